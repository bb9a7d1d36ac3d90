"""The `sdplab` command."""

import argparse
import importlib.util
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from sdplab import __version__, arguments


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="sdplab", description="A runnable companion to the sublinear SDP paper.")
    parser.add_argument("--version", action="version", version=f"sdplab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser(
        "reproduce", help="run the notebooks and judge the paper's claims"
    )
    command.set_defaults(run=_reproduce)
    command.add_argument(
        "notebooks", nargs="*", metavar="NOTEBOOK", help="a number, name or path (default: all)"
    )
    command.add_argument(
        "--seed", type=int, default=0, metavar="N", help="default: 0, the committed one"
    )
    command.add_argument(
        "--profile", choices=["quick", "full"], default="quick", help="full takes more trials"
    )
    command.add_argument(
        "--jobs",
        type=int,
        default=min(4, os.cpu_count() or 1),
        metavar="N",
        help="notebooks at a time",
    )
    command.add_argument("--out", type=Path, metavar="DIR", help="default: runs/PROFILE-seed-N")
    command.add_argument(
        "--update", action="store_true", help="if all goes well, replace the committed outputs"
    )
    return parser


def _reproduce(options: argparse.Namespace) -> int:
    for package in ("papermill", "ipykernel", "seaborn", "cvxpy"):
        if importlib.util.find_spec(package) is None:
            raise ValueError(
                f'{package} is missing; in the project\'s folder, run: pip install ".[notebooks]"'
            )
    from sdplab.lab.runner import reproduce

    seed, jobs = (
        arguments.whole(options.seed, "--seed", least=0),
        arguments.whole(options.jobs, "--jobs"),
    )
    return (
        0
        if reproduce(options.notebooks, seed, options.profile, jobs, options.out, options.update)
        else 1
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may not have Greek letters
    options = _parser().parse_args(argv)
    try:
        return options.run(options)
    except (ValueError, OSError) as error:
        print(f"sdplab: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("sdplab: interrupted", file=sys.stderr)
        return 130
