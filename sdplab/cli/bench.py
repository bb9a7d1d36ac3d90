"""`sdplab bench`: measure speed beside peers, and store the result."""

import argparse
import importlib
from pathlib import Path
from typing import Any

from sdplab import arguments
from sdplab.cli.options import needing
from sdplab.cli.output import emit
from sdplab.lab import paths, results
from sdplab.lab.benchmarks import NAMES, OUTSIDE


def configure(command: argparse.ArgumentParser) -> None:
    """Declare the options."""
    command.set_defaults(run=run)
    add = command.add_argument
    names = ", ".join(NAMES)
    default = f"default: all but {', '.join(OUTSIDE)}"
    add("names", nargs="*", metavar="NAME", help=f"{names} ({default})")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--profile", choices=["quick", "full"], default="quick", help="quick runs small versions")
    add("--out", type=Path, default=Path("runs/bench"), metavar="DIR", help="default: runs/bench")
    add("--update", action="store_true", help="replace the stored results; needs --profile full")


def run(options: argparse.Namespace) -> int:
    """Run the benchmarks one after another, and return the exit status."""
    names = [arguments.one_of(name, "NAME", NAMES) for name in options.names]
    if not names:
        names = [name for name in NAMES if name not in OUTSIDE]
    seed = arguments.whole(options.seed, "--seed", least=0)
    full = options.profile == "full"
    may_update = full and paths.IN_CHECKOUT
    if options.update and not may_update:
        raise ValueError("--update needs --profile full, and a clone of the project")
    folder = paths.data_path("results") if options.update else options.out
    folder.mkdir(parents=True, exist_ok=True)

    for name in names:
        with needing("peers"):
            benchmark = importlib.import_module(f"sdplab.lab.benchmarks.{name}")
            rows = benchmark.run(full, seed)
        command = f"sdplab bench {name} --profile {options.profile} --seed {seed}"
        if options.update:
            command += " --update"
        path = folder / f"{name}.json"
        results.store(path, rows, command, seed)
        emit(f"{name}, stored in {path}")
        for row in rows:
            emit("  " + "; ".join(_cell(key, value) for key, value in row.items()))
    return 0


def _cell(key: str, value: Any) -> str:
    return f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
