"""Algorithm 4 with a stopping rule of ours, in place of the paper's fixed number of steps.

Lánczos approximates e^K u in the space of u, Ku, K²u, …, which grows by one vector a step. The
paper takes as many steps as the worst case needs. Here the residual of the last step gives an
estimate of the error, and the run stops once that is small enough.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.beyond.spectrum import bounded_operator
from sdplab.families import Operator
from sdplab.paper.lanczos import Krylov, exponential, lanczos

TOLERANCE = 1e-10  # the relative error of `lanczos_exp` when no number of steps is given
FEWEST_STEPS = 6  # before the estimate of the error is trusted


def filtered_within(
    K: Operator, U: Array, steps: int, scale: float = 1.0, tolerance: float | None = None
) -> tuple[Array, Array]:
    """Return what `filtered` does, but stop once the estimated error is below the tolerance."""
    return exponential(K, lanczos_within(K, U, steps, scale, tolerance), scale)


def lanczos_within(
    K: Operator, U: Array, steps: int, scale: float, tolerance: float | None
) -> Krylov:
    """Run Lánczos for so many steps, or until e^{scale·K} U seems to be within the tolerance."""
    done = None if tolerance is None else StoppingRule(tolerance, scale)
    return lanczos(K, U, steps, done=done)


def lanczos_exp(K: Any, u: Any, steps: int | None = None) -> Array:
    """Approximate e^K u by Algorithm 4.

    Args:
        K: A Hermitian operator: a matrix, a Pauli sum, or a `LinearOperator` (docs/files.md).
        u: A vector, or a block whose columns are treated one by one.
        steps: The number of products with K. By default, enough for a relative error of 1e-10.
            Round-off in u is amplified by e^{λ_max}·‖u‖/‖e^K u‖, as with any method.

    Returns:
        An array of the shape of u.

    Raises:
        ValueError: If K is not Hermitian, u is not finite or does not fit K, `steps` is not a
            positive integer, or the result overflows.

    Example:
        The Pauli matrix X has e^X = cosh(1)·I + sinh(1)·X.

        >>> from sdplab import lanczos_exp
        >>> X = [[0, 1], [1, 0]]
        >>> lanczos_exp(X, [1, 0]).round(4).tolist()
        [1.5431, 1.1752]

        One step sees only u†Xu, which is 0 here.

        >>> lanczos_exp(X, [1, 0], steps=1).round(4).tolist()
        [1.0, 0.0]
    """
    if hasattr(u, "full"):  # QuTiP's ket, which becomes a column
        u = u.full()
    u = arguments.floats(u, "u")
    K = bounded_operator(K, "K", len(np.atleast_1d(u)))
    U = K.as_block(u, "u")
    if steps is not None:
        steps = arguments.whole(steps, "steps")
    out = np.zeros_like(U)
    nonzero = U.any(axis=0)
    if nonzero.any():
        out[:, nonzero] = _exp_of_columns(K, U[:, nonzero], steps)
    return out.reshape(np.shape(u))


def _exp_of_columns(K: Operator, U: Array, steps: int | None) -> Array:
    """Return e^K U for nonzero columns. Each is scaled first, so that its norm is in range."""
    sizes = abs(U).max(axis=0)
    starts = np.ascontiguousarray(U / sizes)
    if steps is None:
        lowest, highest = K.interval()
        most_steps = exp_degree(highest - lowest, 1e-30) + 1
        # The rule has only an estimate of the error, so it is asked for a fifth.
        space = lanczos_within(K, starts, most_steps, 1.0, TOLERANCE / 5)
    else:
        space = lanczos(K, starts, steps)
    psi, log_weights = exponential(K, space, 1.0)
    log_norms = log_weights / 2 + np.log(sizes)
    if log_norms.max() > math.log(np.finfo(float).max):
        raise ValueError(
            f"exp(K) @ u overflows: its norm is about e^{log_norms.max():.0f}. "
            "Subtract a multiple of the identity from K."
        )
    return psi * np.exp(log_norms)


class StoppingRule:
    """Tells one Lánczos run when e^{scale·K} u is within a relative tolerance, at every scale.

    The estimate of the error cannot see an eigenvalue that the start barely touches, so it is not
    trusted before such an eigenvalue would have surfaced. Each test solves a small eigenproblem,
    so the next waits for as long as the missing digits will take, at one step a digit.
    """

    def __init__(self, tolerance: float, *scales: float) -> None:
        self._tolerance = tolerance
        self._scales = scales
        self._next_test = FEWEST_STEPS

    def __call__(self, space: Krylov) -> bool:
        """Test the space if a test is due, schedule the next one, and return whether to stop."""
        steps = len(space.alpha)
        if steps < self._next_test:
            return False
        excess = max(self._error_over_tolerance(space, scale) for scale in self._scales)
        missing_digits = int(math.log10(min(max(excess, 1), 1e12)))
        self._next_test = steps + max(1 + steps // 32, missing_digits)
        return bool(excess <= 1)

    def _error_over_tolerance(self, space: Krylov, scale: float) -> float:
        """Use the usual estimate, β_ℓ·|e_ℓᵀ φ(T) e₁| with φ(x) = (eˣ − 1)/x, on the worst start."""
        exponents = scale * space.ritz[0]
        exponents = exponents - exponents.max(axis=1, keepdims=True)  # so that nothing overflows
        last_entries = space.first_column(special.exprel(exponents))[-1]
        errors = space.beta[-1] * abs(scale * last_entries)
        norms = np.linalg.norm(space.first_column(np.exp(exponents)), axis=0)
        return (errors / (self._tolerance * norms + 1e-300)).max()


def exp_degree(width: float, error: float) -> int:
    """Return a degree at which a polynomial is within error·e^b of eˣ on [b − width, b].

    It is the first d at which the tail of the Chebyshev series, 2·Σ_{k>d} e^{−z} I_k(z) with
    z = width/2, is at most `error`. By Lemma 4.1, d + 1 steps then err by at most 2·error·e^b·‖u‖.
    """
    z = width / 2
    exponent = math.log(2 / error) + 10  # so the terms beyond `enough` are negligible
    enough = math.ceil(math.sqrt(2 * z * exponent) + exponent)  # Bernstein's bound on that tail
    if z > 1e8:  # beyond the range of SciPy's Bessel function
        return enough
    tails = 2 * np.cumsum(special.ive(np.arange(enough + 1, 0, -1), z))
    return int(np.count_nonzero(tails > error))
