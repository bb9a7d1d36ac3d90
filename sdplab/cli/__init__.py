"""The `sdplab` command. Each subcommand is a module, and all failures end here, in one line."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from sdplab import __version__
from sdplab.cli import bench, bound, gibbs, reproduce, solve
from sdplab.cli.output import emit, spell_out_symbols, with_flags

EXIT_ERROR = 2
EXIT_INTERRUPTED = 130  # what a shell reports after Ctrl-C


class _Parser(argparse.ArgumentParser):
    """A parser that reports a mistake in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(EXIT_ERROR, f"{self.prog}: error: {message}\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="sdplab", description="A runnable companion to the sublinear SDP paper.")
    parser.add_argument("--version", action="version", version=f"sdplab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, configure, purpose in [
        ("solve", solve.configure, "bracket the optimum of an SDP in a sparse SDPA file"),
        ("gibbs", gibbs.configure, "estimate thermal expectations for a sum of Pauli strings"),
        (
            "bound",
            bound.configure,
            "bound an observable or a fidelity, from measured Pauli strings",
        ),
        ("reproduce", reproduce.configure, "run the notebooks and check the paper's claims"),
        ("bench", bench.configure, "measure speed beside other solvers"),
    ]:
        configure(commands.add_parser(name, help=purpose, description=purpose))
    return parser


def _tell(kind: str, message: object) -> None:
    """Print an error or a warning on one line of standard error."""
    line = re.sub(r"\s*\n\s*", " ", str(message).strip())
    emit(f"sdplab: {kind}: {with_flags(line)}", sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _tell("warning", message)


def _explain(error: Exception) -> str:
    """Describe an exception to someone who does not see the traceback."""
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    if isinstance(error, OSError):
        about_a_file = error.filename and error.strerror
        return f"{error.filename}: {error.strerror}" if about_a_file else str(error)
    if isinstance(error, ValueError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    spell_out_symbols()
    options = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return options.run(options)
    except Exception as error:
        _tell("error", _explain(error))
        return EXIT_ERROR
    except KeyboardInterrupt:
        emit("sdplab: interrupted", sys.stderr)
        return EXIT_INTERRUPTED
