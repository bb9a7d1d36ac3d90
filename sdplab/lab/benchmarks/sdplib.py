"""`solve` with its defaults on SDPLIB (B. Borchers, 1999), beside SCS in the same run.

The files may not be redistributed. SDPLAB_TEST_DATA names a folder with sdplib/NAME.dat-s.
"""

import os
import time
from pathlib import Path

import numpy as np
import scs
from scipy import sparse

from sdplab.io.sdpa import read_sdpa
from sdplab.lab.results import Rows
from sdplab.problems.sdp import SDP
from sdplab.run.solve import solve

PUBLISHED = {"mcp100": 226.1574, "mcp124-1": 141.9905, "theta1": 23.0, "mcp250-1": 317.2643}


def _scs_seconds(sdp: SDP, optimum: float) -> float:
    """Time SCS at the loosest tolerance that puts both its objectives within 0.5%."""
    rows, columns = np.triu_indices(sdp.n)
    weights, family = np.where(rows == columns, 1, 2**0.5), sdp.matrices
    M = sparse.csr_array([family.matrix(j)[rows, columns] * weights for j in range(family.m)])
    data = {"A": sparse.csc_matrix(-M[1:].T), "b": -M[[0]].toarray()[0], "c": sdp.b}
    for tolerance in 10 ** -np.arange(1, 6, 0.5):
        started = time.perf_counter()
        found = scs.solve(data, {"s": [sdp.n]}, eps_abs=tolerance, eps_rel=tolerance, verbose=False)
        if max(abs(found["info"][side] - optimum) for side in ("pobj", "dobj")) <= 0.005 * optimum:
            return time.perf_counter() - started
    return float("inf")


def run(full: bool, seed: int) -> Rows:
    """Bracket each problem to 1%."""
    folder, rows = Path(os.environ.get("SDPLAB_TEST_DATA", "."), "sdplib"), []
    if not folder.is_dir():
        raise FileNotFoundError("set SDPLAB_TEST_DATA to a folder that holds sdplib/mcp100.dat-s")
    solve(read_sdpa(folder / "mcp100.dat-s"), time_limit=0.2)  # load the compiled kernels
    for name, optimum in list(PUBLISHED.items())[: 4 if full else 1]:
        sdp = read_sdpa(folder / f"{name}.dat-s")
        found = solve(sdp, rng=seed)
        bounds = {"lower": found.lower, "published": optimum, "upper": found.upper}
        times = {"seconds": found.cost.seconds, "scs_seconds": _scs_seconds(sdp, optimum)}
        rows.append({"problem": name, "status": found.status, **bounds, **times})
    return rows
