"""`solve` with its defaults on SDPLIB (B. Borchers, 1999), beside SCS in the same run.

We bracket the optimum to 1%. SCS has to put both of its objectives within 0.5% of the published
optimum, and is tuned on each problem itself.

The files may not be redistributed. SDPLAB_TEST_DATA names a folder with sdplib*/NAME.dat-s.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scs
from threadpoolctl import threadpool_limits

from sdplab.arguments import Array
from sdplab.io.sdpa import read_sdpa
from sdplab.lab.benchmarks import Row, scs_forms
from sdplab.lab.results import Rows
from sdplab.run.solve import solve

PUBLISHED = {"mcp100": 226.1574, "mcp124-1": 141.9905, "theta1": 23.0, "mcp250-1": 317.2643}
NEAR = 0.005  # a peer's relative error: half the width of our bracket
SCS_SCALES = [0.01, 0.1, 1.0, 10.0]
SCS_TOLERANCES = 10 ** -np.arange(1, 6, 0.5)  # loosest first


def path(name: str) -> Path:
    """Find a problem's file."""
    folder = Path(os.environ.get("SDPLAB_TEST_DATA", "."))
    found = next(folder.glob(f"sdplib*/{name}.dat-s"), None)
    if found is None:
        raise FileNotFoundError(f"set SDPLAB_TEST_DATA to a folder that holds sdplib/{name}.dat-s")
    return found


def is_near(objectives: Array, optimum: float) -> bool:
    """Say whether a peer is as accurate as a bracket of 1%. It need not prove so."""
    return bool(abs(objectives - optimum).max() <= NEAR * optimum)


def scs_seconds(
    form: scs_forms.Form, optimum: float, on_start: Callable[[], Any] | None = None, **settings: Any
) -> float:
    """Time SCS at the loosest tolerance that ends near the optimum, or return inf if none does.

    `on_start` is called before each tolerance is tried.
    """
    for eps in SCS_TOLERANCES:
        if on_start is not None:
            on_start()
        started = time.perf_counter()
        info = scs.solve(*form, eps_abs=eps, eps_rel=eps, verbose=False, **settings)["info"]
        if is_near(np.array([info["pobj"], info["dobj"]]), optimum):
            return time.perf_counter() - started
    return np.inf


def best_scs(name: str) -> tuple[float, dict[str, Any]]:
    """Return SCS's best time over its `scale` and the threads, and the settings with that scale."""
    form = scs_forms.sdp_form(read_sdpa(path(name)))
    runs = []
    for scale in SCS_SCALES:
        for threads in (1, None):  # None sets no limit
            with threadpool_limits(threads):
                seconds = scs_seconds(form, PUBLISHED[name], scale=scale)
            runs.append((seconds, scale))
    best_seconds, best_scale = min(runs)
    return best_seconds, {"scale": best_scale}


def solved(name: str, optimum: float, seed: int) -> Row:
    """Bracket a problem to 1%, and return our side of its row."""
    sdp = read_sdpa(path(name))
    solve(sdp, rng=seed)  # load the kernels
    found = solve(sdp, rng=seed)
    return {
        "problem": name,
        "n": sdp.n,
        "published": optimum,
        "seconds": found.cost.seconds,
        "status": found.status,
        "method": found.method,
        "lower": found.lower,
        "upper": found.upper,
    }


def run(full: bool, seed: int) -> Rows:
    """Return a row for each problem.

    Columns:
        problem, published: Its name and its optimum in SDPLIB.
        seconds, scs_seconds: Our time, and SCS's best.
    """
    names = list(PUBLISHED) if full else ["mcp100"]
    rows = []
    for name in names:
        row = solved(name, PUBLISHED[name], seed)
        row["scs_seconds"] = best_scs(name)[0]
        rows.append(row)
    return rows
