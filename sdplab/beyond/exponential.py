"""Algorithm 4 with a stopping rule of ours, in place of the paper's fixed number of steps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.beyond.spectrum import bounded_operator
from sdplab.families import Operator
from sdplab.paper.lanczos import Krylov, exponential, lanczos

TOLERANCE = 1e-10  # the relative error of `lanczos_exp` when no number of steps is given


def filtered_within(
    K: Operator, U: Array, steps: int, scale: float = 1.0, tolerance: float | None = None
) -> tuple[Array, Array]:
    """Return what `filtered` does, but stop once the estimated error is below the tolerance."""
    done = None if tolerance is None else _until_within(tolerance, scale)
    return exponential(K, lanczos(K, U, steps, done=done), scale)


def lanczos_exp(K: Any, u: Any, steps: int | None = None) -> Array:
    """Approximate e^K u by Algorithm 4.

    Args:
        K: A Hermitian operator: a matrix, a Pauli sum, or a `LinearOperator` (docs/files.md).
        u: A vector, or a block whose columns are treated one by one.
        steps: The number of products with K. By default, enough for a relative error of 1e-10.
            Round-off in u is amplified by e^{λ_max}·‖u‖/‖e^K u‖, as with any method.

    Returns:
        An array of the shape of u.
    """
    u = arguments.floats(u.full() if hasattr(u, "full") else u, "u")  # QuTiP's ket is a column
    K = bounded_operator(K, "K", len(np.atleast_1d(u)))
    U = K.as_block(u, "u")
    steps = None if steps is None else arguments.whole(steps, "steps")
    sizes, out = abs(U).max(axis=0), np.zeros_like(U)
    if (live := sizes > 0).any():
        starts = np.ascontiguousarray(U[:, live] / sizes[live])
        if steps is None:
            lowest, highest = K.interval()
            budget = exp_degree(highest - lowest, 1e-30) + 1
            space = lanczos(K, starts, budget, done=_until_within(TOLERANCE / 5, 1.0))
        else:
            space = lanczos(K, starts, steps)
        psi, log_weights = exponential(K, space, 1.0)
        log_norms = log_weights / 2 + np.log(sizes[live])
        if log_norms.max() > math.log(np.finfo(float).max):
            raise ValueError(
                f"exp(K) @ u overflows: its norm is about e^{log_norms.max():.0f}. "
                "Subtract a multiple of the identity from K."
            )
        out[:, live] = psi * np.exp(log_norms)
    return out.reshape(np.shape(u))


def _until_within(tolerance: float, scale: float) -> Callable[[Krylov], bool]:
    """Return a test of the usual error estimate, β_ℓ·|e_ℓᵀ φ(T) e₁| with φ(x) = (eˣ − 1)/x.

    The estimate cannot see an eigenvalue that the start barely touches, so it is not trusted
    before such an eigenvalue would have surfaced. Each test solves a small eigenproblem, so the
    next waits for as long as the missing digits will take.
    """
    due = 6

    def done(space: Krylov) -> bool:
        nonlocal due
        if (size := len(space.alpha)) < due:
            return False
        shifted = scale * space.ritz[0] - (scale * space.ritz[0]).max(axis=1, keepdims=True)
        errors = space.beta[-1] * abs(scale * space.first_column(special.exprel(shifted))[-1])
        norms = np.linalg.norm(space.first_column(np.exp(shifted)), axis=0)
        excess = (errors / (tolerance * norms + 1e-300)).max()
        due = size + max(1 + size // 32, int(math.log10(min(max(excess, 1), 1e12))))
        return bool(excess <= 1)

    return done


def exp_degree(width: float, error: float) -> int:
    """Return a degree at which a polynomial is within error·e^b of eˣ on [b − width, b].

    It is the first d at which the tail of the Chebyshev series, 2·Σ_{k>d} e^{−z} I_k(z) with
    z = width/2, is at most `error`. By Lemma 4.1, d + 1 steps then err by at most 2·error·e^b·‖u‖.
    """
    z, log = width / 2, math.log(2 / error) + 10
    enough = math.ceil(math.sqrt(2 * z * log) + log)  # Bernstein's bound on that tail
    if z > 1e8:  # beyond the range of SciPy's Bessel function
        return enough
    tails = 2 * np.cumsum(special.ive(np.arange(enough + 1, 0, -1), z))
    return int(np.count_nonzero(tails > error))
