"""What the subcommands share: options, and checks before a run."""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sdplab import arguments


def add_shared(
    command: argparse.ArgumentParser, methods: Sequence[str], *, accuracy: str, out: str
) -> None:
    """Declare the options, given the default accuracy in words and what --out holds."""
    add = command.add_argument
    add("--accuracy", type=float, metavar="E", help=f"additive (default: {accuracy})")
    add("--failure", type=float, metavar="P", help="the chance of a wrong bound (default: 0.01)")
    if methods:
        add("--method", choices=methods, default="auto", help="default: auto")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--time-limit", type=float, metavar="SECONDS", help="then print the result so far")
    add("--json", action="store_true", help="print the result as JSON")
    add("--out", type=Path, metavar="PATH", help=f"also write {out}")


def shared_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Check the shared options, and return them as keyword arguments for the library."""
    seed = arguments.whole(options.seed, "--seed", least=0)
    keywords: dict[str, Any] = {"rng": seed}
    if "method" in options:
        keywords["method"] = options.method
    if options.accuracy is not None:
        keywords["accuracy"] = arguments.positive(options.accuracy, "--accuracy")
    if options.failure is not None:
        keywords["failure"] = arguments.probability(options.failure, "--failure")
    if options.time_limit is not None:
        keywords["time_limit"] = arguments.positive(options.time_limit, "--time-limit")
    return keywords


def check_out(out: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the run, a path that cannot be written or that would replace an input."""
    if out is None:
        return
    if out.exists():
        if not out.is_file():
            raise ValueError(f"--out {out} exists and is not a regular file")
        if any(path is not None and out.samefile(path) for path in inputs):
            raise ValueError(f"--out {out} is an input file; choose another name")
        if not os.access(out, os.W_OK):
            raise ValueError(f"--out {out} is read-only")
    try:
        folder = Path(os.path.realpath(out)).parent
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"--out {out}: cannot write in its folder ({error.strerror})") from None


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Turn a failed import inside the block into an error that names the extra to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ValueError(
            f'{error.name} is missing; in the project\'s folder, run: pip install ".[{extra}]"'
        ) from None
