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

from sdplab.lab import claims, faults, first_failure, notebooks, paths, results

Fault = dict[str, Any]


def listed() -> dict[str, Fault]:
    """Return the faults by name."""
    return tomllib.loads(paths.data_path("faults.toml").read_text(encoding="utf-8"))


def plant(fault: Fault, package: Path) -> str:
    """Return the source of the fault's module in this package, with the fault in it."""
    source = (package / "paper" / f"{fault['module']}.py").read_text(encoding="utf-8")
    return faults.edited(source, dict(fault["edits"]))


def trial(name: str, fault: Fault) -> dict[str, Any]:
    """Run the fault's notebooks on a faulty copy, until a check fails. List those that did."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("sdplab", "data"):
            shutil.copytree(paths.ROOT / part, Path(folder, part))  # with the compiled kernels
        package = Path(folder, "sdplab")
        (package / "paper" / f"{fault['module']}.py").write_text(plant(fault, package), "utf-8")
        settings = dict.fromkeys(["PYTHONPATH", paths.OUTPUT_VARIABLE, faults.PLANTED], folder)
        settings |= {f"{tool}_NUM_THREADS": "1" for tool in ("OMP", "OPENBLAS", "NUMBA")}
        for notebook in notebooks.find(fault["notebooks"].split()):
            done = subprocess.run(
                [sys.executable, "-m", first_failure.__name__, notebook],
                cwd=folder,
                env=os.environ | settings | {"MPLBACKEND": "agg"},
                capture_output=True,
            )
            if done.returncode == first_failure.CAUGHT:
                break
        rows = claims.rows_of_run(Path(folder))
    failed = [[row.statement, row.quantity] for row in rows if row.verdict != row.expected]
    print(f"{name}: {len(failed)} of the {len(rows)} checks run fail", flush=True)
    return {"fault": name, "ran": sorted({row.statement for row in rows}), "failed": failed}


def main() -> int:
    """Return 1 if a fault survives that is not known to be harmless."""
    parser, known = argparse.ArgumentParser("make mutants", description=__doc__), listed()
    parser.add_argument(
        "words", nargs="*", help="run only the faults with one of these in its name"
    )
    parser.add_argument("--update", action="store_true", help="replace their stored results")
    options = parser.parse_args()
    names = [name for name in known if any(word in name for word in options.words or [""])]
    if not names or not paths.IN_CHECKOUT:
        parser.error(
            "no fault has such a name" if not names else "this needs a clone of the project"
        )
    jobs = (joblib.delayed(trial)(name, known[name]) for name in names)
    rows = joblib.Parallel(-1, backend="threading")(jobs)
    alive = [
        row["fault"] for row in rows if not (row["failed"] or "harmless" in known[row["fault"]])
    ]
    if options.update:
        earlier = results.load("mutants")[0] if options.words else []
        latest = {row["fault"]: row for row in earlier + rows}
        kept = [latest[name] for name in known if name in latest]
        results.store(
            paths.data_path("results/mutants.json"), kept, "make mutants ARGS=--update", 0
        )
    print("\n".join(f"SURVIVED: {name}" for name in alive) or "Every harmful fault was caught.")
    return int(bool(alive))


if __name__ == "__main__":
    sys.exit(main())
