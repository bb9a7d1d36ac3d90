"""Algorithm 4: the Lánczos approximation of e^K u, for one start or a block of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, special

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families import Operator, as_operator
from sdplab.primitives import lanczos_kernels
from sdplab.primitives.sampling import squared_magnitudes

TOLERANCE = 1e-10  # the relative error of `lanczos_exp` when no number of steps is given


@dataclass(frozen=True)
class Krylov:
    """The result of ℓ steps on each of k starts. Every start has a space of its own."""

    Q: Array  # (ℓ, n, k): the bases
    alpha: Array  # (ℓ, k): the diagonals of the matrices T
    beta: Array  # (ℓ, k): their off-diagonals, and last the norm of the final residual
    lengths: Array  # (k,): the norms of the starts

    @cached_property
    def ritz(self) -> tuple[Array, Array]:
        """The eigenvalues (k, ℓ), in ascending order, and eigenvectors (k, ℓ, ℓ) of each T."""
        size, count = self.alpha.shape
        if size > 16:
            pairs = zip(self.alpha.T, self.beta[:-1].T, strict=True)
            values, vectors = zip(*(linalg.eigh_tridiagonal(*pair) for pair in pairs), strict=True)
            return np.array(values), np.array(vectors)
        T = np.zeros((count, size * size))  # for tiny matrices one batched call is quicker
        T[:, :: size + 1], T[:, size :: size + 1] = self.alpha.T, self.beta[:-1].T
        return np.linalg.eigh(T.reshape(count, size, size))

    def first_column(self, values: Array) -> Array:
        """Return f(T)e₁ as an (ℓ, k) array, given f at the Ritz values."""
        vectors = self.ritz[1]
        return np.ascontiguousarray(np.einsum("kab,kb->ak", vectors, values * vectors[:, 0]))

    def apply(self, f: Callable[[Array], Array]) -> Array:
        """Return ‖u‖·Q f(T) e₁, the approximation of f(K)u in Lemma 4.1."""
        return lanczos_kernels.expand(self.Q, self.lengths * self.first_column(f(self.ritz[0])))


def lanczos(
    K: Operator,
    U: Array,
    steps: int,
    *,
    keep_basis: bool = True,
    done: Callable[[Krylov], bool] | None = None,
) -> Krylov:
    """Run the loop of Algorithm 4 on every column of U, for at most min(steps, n) steps.

    The paper relies on n steps being exact. In floating point that needs an orthogonal
    basis, so a run with steps ≥ n reorthogonalises. A shorter run is the printed recurrence.

    Args:
        K: A Hermitian operator.
        U: Nonzero starts, as the columns of an (n, k) array.
        steps: The iteration budget.
        keep_basis: If false, memory is O(n) and only the Ritz values can be used.
        done: Asked after every step whether to stop early.
    """
    exact, steps = steps >= K.n, min(steps, K.n)
    lengths = np.sqrt(squared_magnitudes(U).sum(axis=0))
    Q = np.empty(
        (steps + 1 if keep_basis or exact else 3, *U.shape), np.result_type(U, K.dtype, 1.0)
    )
    alpha, beta = np.zeros((2, steps + 1, U.shape[1]))
    np.multiply(U, 1 / lengths, out=Q[0])

    def after(size: int) -> Krylov:
        return Krylov(Q[:size], alpha[:size], beta[1 : size + 1], lengths)

    for j in range(steps):
        w = K.product(Q[j % len(Q)])
        goes_on = lanczos_kernels.step(j, w, Q, alpha, beta, exact)
        K.meter.multiply_adds += U.size * (2 * j + 9 if exact else 5)
        if not goes_on or (done is not None and done(after(j + 1))):
            break
    return after(j + 1)


def filtered(
    K: Operator, U: Array, steps: int, scale: float = 1.0, tolerance: float | None = None
) -> tuple[Array, Array]:
    """Return ψ = v/‖v‖ and log ‖v‖² for v = LánczosExp(scale·K, u, steps), column by column.

    The largest exponent is taken out before the exponential, so nothing overflows. With a
    `tolerance`, which the paper does not use, the run ends once the estimated error is below it.
    """
    done = None if tolerance is None else _until_within(tolerance, scale)
    return _exponential(K, lanczos(K, U, steps, done=done), scale)


def _exponential(K: Operator, space: Krylov, scale: float) -> tuple[Array, Array]:
    top = scale * space.ritz[0][:, -1 if scale > 0 else 0]
    V = space.apply(lambda ritz: np.exp(scale * ritz - top[:, None]))
    K.meter.multiply_adds += space.Q.size
    weights = squared_magnitudes(V).sum(axis=0)
    V *= 1 / np.sqrt(weights)
    return V, np.log(weights) + 2 * top


def lanczos_exp(K: Any, u: Any, steps: int | None = None) -> Array:
    """Approximate e^K u by Algorithm 4.

    Args:
        K: A Hermitian matrix: dense, sparse, or the result of `combine`.
        u: A vector, or a block whose columns are treated one by one.
        steps: The number of products with K. By default, enough for a relative error of 1e-10.
            Round-off in u is amplified by e^{λ_max}·‖u‖/‖e^K u‖, as with any method.

    Returns:
        An array of the shape of u.
    """
    K = as_operator(K, "K")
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
        psi, log_weights = _exponential(K, space, 1.0)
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
