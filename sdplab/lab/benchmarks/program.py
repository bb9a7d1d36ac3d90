"""`solve` with its defaults and no `dual_bound`, on a least energy under many inequalities.

Its work and time are compared with one pass over the input, and its bounds with a shortcut: X on
C's top eigenvector, and y = 0.
"""

import numpy as np

from sdplab.instances import saddle_program
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.results import Rows
from sdplab.run.solve import solve

ACCURACY = 0.05  # C has a norm bound of 1. The accuracy is this share of its true norm.


def run(full: bool, seed: int) -> Rows:
    """Return one row.

    Columns:
        optimum: The known optimum, which `lower` and `upper` must enclose.
        active: The number of constraints whose multiplier is not 0.
        shortcut_upper: The upper bound that y = 0 gives, which is C's top eigenvalue.
        shortcut_violation: The most by which its eigenvector breaks an active constraint.
    """
    warm_up()
    sdp, optimum = saddle_program(18 if full else 12, rng=seed)
    norm, eigenvector = shortcuts.top(sdp.objective, np.ones(1))
    with peak_memory() as peak:
        found = solve(sdp, accuracy=ACCURACY * norm, rng=seed)

    rounds = int(found.history["round"][-1])
    shares = passes.beside_a_pass(found.cost, sdp.A, rounds)
    active = np.flatnonzero(found.dual)
    violations = sdp.A.selected_forms(active, eigenvector[:, 0]) - sdp.b[active]
    row = {
        "n": sdp.n,
        "m": sdp.m,
        "rounds": rounds,
        **shares,
        "method": found.method,
        "status": found.status,
        "lower": found.lower,
        "upper": found.upper,
        "optimum": optimum,
        "active": len(active),
        "peak_bytes": peak.bytes,
        "shortcut_upper": norm,
        "shortcut_violation": violations.max(),
    }
    return [row]
