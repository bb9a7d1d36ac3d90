"""Corollary 7.11's whole schedule: every game of the search, for all its prescribed rounds.

The program is 4 × 4 with a known optimum, and ε = 0.95. The whole run is compared with a control
that ends every game early. The full profile uses the proof's constants, and the quick one the
calibrated ones.
"""

from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from scipy import linalg

from sdplab.arguments import Array
from sdplab.lab import truth
from sdplab.lab.benchmarks import Row
from sdplab.lab.results import Rows
from sdplab.paper import two_sided as solver
from sdplab.paper.constants import SOLVER
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP

EPSILON = 0.95
FAILURE = 0.1
CONTROL_SHARE = {"proof": 0.001, "calibrated": 0.015}  # of each game's rounds


def _in_hidden_basis(M: Array) -> Array:
    basis = linalg.hadamard(4) / 2
    return basis @ M @ basis


# In a hidden basis, the objective rewards the first two coordinates. The second constraint leaves
# the first at most a quarter, and the third, which commutes with neither, keeps it from getting
# much less. y = (0.99, 0.01, 0) proves the optimum, and R = r = 1.
C = _in_hidden_basis(np.diag([1, 0.98, -1, -1]))
A = [
    _in_hidden_basis(np.eye(4)),
    _in_hidden_basis(np.diag([1, -1, -1, 1])),
    _in_hidden_basis(np.pad([[-0.96, 0.28], [0.28, 0.96]], (0, 2))),
]
b = np.array([1, -0.5, 0.5])
OPTIMUM = 0.985


def errors(X: Array) -> dict[str, float]:
    """Return how far X is from each of the corollary's promises.

    Columns:
        shortfall: The optimum less ⟨C, X⟩.
        violation: The largest ⟨A_j, X⟩ − b_j.
        outside: How far X is from Tr X ≤ 1 and X ⪰ 0. It is negative if both hold strictly.
    """
    objective, *constraint_values = truth.traces([C, *A], X)
    least_eigenvalue = np.linalg.eigvalsh(X)[0]
    return {
        "shortfall": OPTIMUM - objective,
        "violation": max(constraint_values - b),
        "outside": max(X.trace() - 1, -least_eigenvalue),
    }


def _rounds_played(share: float, T: int) -> int:
    return max(1, round(share * T))


def _play_share(two_sided: Callable[..., Any], share: float, game: Game, T: int, *rest: Any) -> Any:
    """Run `two_sided` with the step sizes for T rounds, but end it after a share of them."""
    last = _rounds_played(share, T)
    return two_sided(game, T, *rest, lambda now: now.t == last)


def search(constants: str, share: float, rng: np.random.Generator) -> Row:
    """Run `two_sided_sdp`, with every game ended after this share of its rounds."""
    sdp = SDP(C, A, b, trace_bound=1, dual_bound=1)
    shortened = partial(_play_share, solver.two_sided, share)
    with mock.patch.object(solver, "two_sided", side_effect=shortened) as games:
        _, X = solver.two_sided_sdp(sdp, EPSILON, FAILURE, SOLVER[constants], rng)
    prescribed = [call.args[1] for call in games.call_args_list]  # each game's T
    rounds = sum(_rounds_played(share, T) for T in prescribed)
    return {"constants": constants, "share": share, "rounds": rounds, **errors(X.to_dense())}


def run(full: bool, seed: int) -> Rows:
    """Return a row for the whole run, and then one for the control.

    Columns, besides those of `errors`:
        constants: "proof" or "calibrated".
        share: The share of each game's rounds that was played.
        rounds: The rounds of all games together.
    """
    rng = np.random.default_rng(seed)
    constants = "proof" if full else "calibrated"
    whole = search(constants, 1.0, rng)
    control = search(constants, CONTROL_SHARE[constants], rng)
    return [whole, control]
