"""Our problems in the form that SCS takes: minimise c·x, with b − Ax in a product of cones.

SCS holds a symmetric matrix as a vector. That lists the upper triangle row by row, with the entries
off the diagonal multiplied by √2, so that inner products stay the same.
"""

from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP

Form = tuple[dict[str, Any], dict[str, Any]]  # the data A, b and c, and the sizes of the cones


def _packed_size(n: int) -> int:
    return n * (n + 1) // 2


def _packed(
    n: int, j: Array, i: Array, k: Array, values: Array
) -> tuple[Array, tuple[Array, Array]]:
    """Turn entries (i, k) of matrices j into those of one matrix, whose column j is j's vector.

    The result is the (values, (rows, columns)) that SciPy's sparse matrices are built from.
    """
    scaled = values * np.where(i == k, 1, 2**0.5)
    places = i * n - i * (i + 1) // 2 + k
    upper = i <= k
    return scaled[upper], (places[upper], j[upper])


def _negated_columns(family: Family) -> Any:
    """Return the sparse matrix whose column j is the vector of −A_j."""
    j, i, k, values = family.all_entries()
    shape = (_packed_size(family.n), family.m)
    return sparse.csc_matrix(_packed(family.n, j, i, k, -values), shape)


def sdp_form(sdp: SDP) -> Form:
    """Return the dual of a program of equalities: min b·y over Σ y_j A_j ⪰ C."""
    data = {
        "A": _negated_columns(sdp.A),
        "b": _negated_columns(sdp.objective).toarray()[:, 0],
        "c": sdp.b,
    }
    return data, {"s": [sdp.n]}


def game_form(game: Game) -> Form:
    """Return a compact form of a game whose payoffs are Pauli strings and then their negatives.

    It is min λ + offsets·w over Σ w_j P_j ⪯ λI and ‖w‖₁ ≤ 1, whose multiplier is the state. SCS's
    variables are w, bounds t on |w|, and λ.
    """
    n = game.n
    count = game.m // 2  # of strings
    size = _packed_size(n)

    i, k, values = game.family.entries(np.arange(count), np.ones(count))
    j = np.arange(count).repeat(n)  # a string has n entries
    strings = sparse.coo_array(_packed(n, j, i, k, values), (size, count))

    diagonal = np.arange(n)
    identity_entries = _packed(n, np.zeros_like(diagonal), diagonal, diagonal, np.ones(n))
    identity = sparse.coo_array(identity_entries, (size, 1))

    I = sparse.eye_array(count)
    ones = sparse.coo_array(np.ones((1, count)))
    A = sparse.block_array(
        [
            [I, -I, None],  # w − t ≤ 0
            [-I, -I, None],  # −w − t ≤ 0
            [None, ones, None],  # Σ t ≤ 1
            [strings, None, -identity],  # Σ w_j P_j − λI ⪯ 0
        ]
    )
    b = np.concatenate([np.zeros(2 * count), [1.0], np.zeros(size)])
    c = np.concatenate([game.offsets[:count], np.zeros(count), [1.0]])
    return {"A": sparse.csc_matrix(A), "b": b, "c": c}, {"l": 2 * count + 1, "s": [n]}


def game_pair(game: Game, result: dict[str, Any]) -> tuple[Array, Array] | None:
    """Return the X and y in SCS's result for `game_form`, or None if they cannot be normalised."""
    count = game.m // 2
    w = result["x"][:count]
    packed_state = result["y"][2 * count + 1 :]  # it follows the inequalities' multipliers

    i, k = np.triu_indices(game.n)
    U = np.zeros((game.n, game.n))
    U[i, k] = packed_state * np.where(i == k, 0.5, 0.5**0.5)  # so that the state is U + Uᵀ

    can_be_normalised = np.isfinite(w).all() and w.any() and U.trace() > 0
    if not can_be_normalised:
        return None
    X = (U + U.T) / (2 * U.trace())
    y = np.concatenate([w.clip(0), (-w).clip(0)]) / abs(w).sum()
    return X, y
