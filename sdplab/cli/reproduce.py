"""`sdplab reproduce`: run the notebooks and check the paper's claims."""

import argparse
import importlib.util
import os
from pathlib import Path

from sdplab import arguments
from sdplab.cli.options import needing

MOST_DEFAULT_JOBS = 4  # without --jobs, no more notebooks than this run at a time


def configure(command: argparse.ArgumentParser) -> None:
    """Declare the options."""
    command.set_defaults(run=run)
    add = command.add_argument
    cores = os.cpu_count()
    jobs = 1 if cores is None else min(cores, MOST_DEFAULT_JOBS)
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number, name or path (default: all)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0, the committed one")
    add("--profile", choices=["quick", "full"], default="quick", help="full takes more trials")
    add("--jobs", type=int, default=jobs, metavar="N", help="notebooks at a time")
    add("--time-limit", type=float, metavar="S", help="per notebook (default: 1800; full: 18000)")
    add("--out", type=Path, metavar="DIR", help="default: runs/PROFILE-seed-N")
    add("--update", action="store_true", help="if all goes well, replace the committed outputs")


def run(options: argparse.Namespace) -> int:
    """Run the notebooks, and return the exit status."""
    with needing("notebooks"):
        for package in ("papermill", "ipykernel", "seaborn", "cvxpy"):
            if importlib.util.find_spec(package) is None:
                raise ModuleNotFoundError(name=package)
        from sdplab.lab.runner import reproduce

    seed = arguments.whole(options.seed, "--seed", least=0)
    jobs = arguments.whole(options.jobs, "--jobs")
    limit = arguments.optional_positive(options.time_limit, "--time-limit")
    passed = reproduce(
        options.notebooks, seed, options.profile, jobs, options.out, options.update, limit
    )
    return 0 if passed else 1
