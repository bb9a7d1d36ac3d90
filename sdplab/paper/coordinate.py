"""Section 3: every ψ†A_jψ from one row of each matrix."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family


def coordinate_estimates(family: Family, psi: Array, rows: Array) -> Array:
    """Return Z[t, j] = Re((A_j ψ)_i / ψ_i) at i = rows[t].

    `psi` is one vector, or a block with a column for each t. If i is drawn with probability
    |ψ_i|², then Z has mean ψ†A_jψ and second moment at most ‖A_j‖² (Lemma 3.1).
    """
    V = np.ascontiguousarray(psi.reshape(family.n, -1), np.promote_types(psi.dtype, float))
    amplitudes = V[rows, 0] if V.shape[1] == 1 else V[rows, np.arange(len(rows))]
    return np.asarray((family.row_products(rows, V) / amplitudes[:, None]).real)


def clip(z: Array, bound: float) -> Array:
    """Return clip_B(z). Clipping biases the estimator by at most ‖A‖²/B (Lemma 3.2)."""
    return np.asarray(np.minimum(np.maximum(z, -bound), bound))
