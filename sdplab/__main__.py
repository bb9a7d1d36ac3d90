"""`python -m sdplab`, the same as the `sdplab` command."""

from sdplab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
