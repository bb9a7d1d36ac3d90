"""`make mutants`: plant each fault of `data/faults.toml` in a copy, and see which checks fail.

A fault is caught only if a check gives another verdict than it should. A control that passes, an
assertion, a crash and a time-out do not count.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import joblib

from sdplab.lab import claims, execution, faults, first_failure, notebooks, paths, results

TIME_LIMIT = 1800  # seconds for a notebook; the limit on each cell cannot stop a compiled loop

Fault = dict[str, Any]  # an entry of the file: "module", "edits", "notebooks", perhaps "harmless"


def listed() -> dict[str, Fault]:
    """Return the faults by name."""
    return tomllib.loads(paths.data_path("faults.toml").read_text(encoding="utf-8"))


def plant(fault: Fault, package: Path) -> str:
    """Return the source of the fault's module in this package, with the fault in it."""
    source = (package / "paper" / f"{fault['module']}.py").read_text(encoding="utf-8")
    return faults.edited(source, dict(fault["edits"]))


def trial(name: str, fault: Fault) -> dict[str, Any]:
    """Run the fault's notebooks on a faulty copy, until a check fails. List those that did."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        _make_faulty_copy(fault, folder)
        for notebook in notebooks.find(fault["notebooks"].split()):
            if _run_checks(notebook, folder):
                break
        rows = claims.rows_of_run(folder)
    ran = sorted({row.statement for row in rows})
    failed = [[row.statement, row.quantity] for row in rows if row.verdict != row.expected]
    print(f"{name}: {len(failed)} of the {len(rows)} checks run fail", flush=True)
    return {"fault": name, "ran": ran, "failed": failed}


def _make_faulty_copy(fault: Fault, folder: Path) -> None:
    for part in ("sdplab", "data"):
        shutil.copytree(paths.ROOT / part, folder / part)  # with the compiled kernels
    package = folder / "sdplab"
    module = package / "paper" / f"{fault['module']}.py"
    module.write_text(plant(fault, package), encoding="utf-8")


def _run_checks(notebook: Path, folder: Path) -> bool:
    """Run `first_failure` on the copy in this folder, and return whether a check failed."""
    environment = {
        **os.environ,
        "PYTHONPATH": str(folder),
        paths.OUTPUT_VARIABLE: str(folder),
        faults.PLANTED: str(folder),
        "MPLBACKEND": "agg",
        **dict.fromkeys(execution.THREAD_VARIABLES, "1"),  # as each core runs a fault of its own
    }
    command = [sys.executable, "-m", first_failure.__name__, str(notebook)]
    try:
        ended = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, timeout=TIME_LIMIT
        )
    except subprocess.TimeoutExpired:
        print(f"{notebook.stem} was stopped after {TIME_LIMIT} s", flush=True)
        return False
    return ended.returncode == first_failure.CAUGHT


def _store(rows: results.Rows, keep_others: bool) -> None:
    """Store these results in the faults' order, perhaps among the stored ones of the others."""
    if keep_others:
        stored, _ = results.load("mutants")
        rows = stored + rows
    latest = {row["fault"]: row for row in rows}
    in_order = [latest[name] for name in listed() if name in latest]
    path = paths.data_path("results/mutants.json")
    results.store(path, in_order, command="make mutants ARGS=--update", seed=0)


def main() -> int:
    """Return 1 if a fault survives that is not known to be harmless."""
    parser = argparse.ArgumentParser("make mutants", description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="run only the faults with one of these in its name"
    )
    parser.add_argument("--update", action="store_true", help="replace their stored results")
    options = parser.parse_args()

    known = listed()
    names = list(known)
    if options.words:
        names = [name for name in names if any(word in name for word in options.words)]
    if not names:
        parser.error("no fault has such a name")
    if not paths.IN_CHECKOUT:
        parser.error("this needs a clone of the project")

    jobs = (joblib.delayed(trial)(name, known[name]) for name in names)
    rows = joblib.Parallel(n_jobs=-1, backend="threading")(jobs)
    if options.update:
        _store(rows, keep_others=bool(options.words))

    uncaught = [row["fault"] for row in rows if not row["failed"]]
    survivors = [name for name in uncaught if "harmless" not in known[name]]
    for name in survivors:
        print(f"SURVIVED: {name}")
    if survivors:
        return 1
    print("Every harmful fault was caught.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
