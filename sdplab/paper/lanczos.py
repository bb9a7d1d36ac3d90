"""Section 4: the Lánczos approximation of e^K u, for one start or a block of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import Operator, as_operator
from sdplab.kernels.lanczos import eigenpairs, expand, normalise, project_out, subtract_then_dot
from sdplab.paper.sampling import squared_magnitudes


@dataclass(frozen=True)
class Krylov:
    """The result of ℓ steps on each of k starts. Every start has a space of its own."""

    Q: Array  # (ℓ, n, k): the bases
    alpha: Array  # (ℓ, k): the diagonals of the matrices T
    beta: Array  # (ℓ, k): their off-diagonals, and last the norm of the final residual
    lengths: Array  # (k,): the norms of the starts
    again: Callable[..., Any] | None = None  # repeats the run, if Q is only its last few vectors

    @cached_property
    def ritz(self) -> tuple[Array, Array]:
        """The eigenvalues (k, ℓ), in ascending order, and eigenvectors (k, ℓ, ℓ) of each T."""
        return eigenpairs(self.alpha, self.beta[:-1])

    def first_column(self, values: Array) -> Array:
        """Return f(T)e₁ as an (ℓ, k) array, given f at the Ritz values."""
        vectors = self.ritz[1]
        return np.ascontiguousarray(np.einsum("kab,kb->ak", vectors, values * vectors[:, 0]))

    def apply(self, f: Callable[[Array], Array]) -> Array:
        """Return ‖u‖·Q f(T) e₁, the approximation of f(K)u in Lemma 4.1."""
        return self.combined(self.lengths * self.first_column(f(self.ritz[0])))

    def combined(self, c: Array) -> Array:
        """Return Q c. A basis that was not kept is made again, in a second pass."""
        if self.again is None:
            return expand(self.Q, c)
        V = np.zeros_like(self.Q[0])

        def add(so_far: Krylov) -> None:
            j = len(so_far.alpha) - 1
            V[:] += c[j] * so_far.Q[j % len(so_far.Q)]

        self.again(done=add)
        return V


def lanczos(
    K: Operator,
    U: Array,
    steps: int,
    *,
    keep_basis: bool = True,
    done: Callable[[Krylov], bool] | None = None,
) -> Krylov:
    """Algorithm 4, lines 1 to 14, on every column of U, for at most min(steps, n) steps.

    The paper relies on n steps being exact. In floating point that needs an orthogonal basis, so
    a run with steps ≥ n reorthogonalises. Any other holds a ring of vectors: as many as memory
    allows, or three without `keep_basis`. `done` is asked after every step whether to stop early.
    """
    exact, k, dtype = steps >= K.n, min(steps, K.n), np.result_type(U, K.dtype, 1.0)
    room = k + 1 if exact else memory.basis_room(K.n, U.size * dtype.itemsize) if keep_basis else 3
    if exact:
        memory.require(3.0 * k * U.size * dtype.itemsize, f"a run of n = {k:,} Lánczos steps")
    Q = np.empty((min(k + 1, room), *U.shape), dtype)
    alpha, beta = np.zeros((2, k + 1, U.shape[1]))
    lengths = np.sqrt(squares := squared_magnitudes(U).sum(axis=0))
    q = np.multiply(U, 1 / lengths, out=Q[0])  # line 1
    for j in range(k):  # line 3
        previous, q = q, Q[j % len(Q)]
        w = K.product(q)
        subtract_then_dot(w, beta[j], previous, q, alpha[j])  # line 4, and line 5: α = q†w
        subtract_then_dot(w, alpha[j], q, w, squares)  # line 6, and ‖w‖²
        if exact:
            project_out(w, Q[: j + 1], squares)
        K.meter.multiply_adds += U.size * (2 * j + 9 if exact else 5)
        goes_on = normalise(j, w, squares, Q, alpha, beta)  # lines 7 to 12
        stop = done and done(Krylov(Q[: j + 1], alpha[: j + 1], beta[1 : j + 2], lengths))
        if stop or not goes_on:
            break
    again = partial(lanczos, K, U, j + 1, keep_basis=False) if j + 1 >= len(Q) else None
    return Krylov(Q[: j + 1], alpha[: j + 1], beta[1 : j + 2], lengths, again)  # lines 13, 14


def exponential(K: Operator, space: Krylov, scale: float) -> tuple[Array, Array]:
    """Line 15: return ψ = v/‖v‖ and log ‖v‖² for v = ‖u‖·Q e^{scale·T} e₁, without overflow."""
    top = scale * space.ritz[0][:, -1 if scale > 0 else 0]
    V = space.apply(lambda ritz: np.exp(scale * ritz - top[:, None]))
    K.meter.charge(multiply_adds=len(space.alpha) * V.size)
    weights = squared_magnitudes(V).sum(axis=0)
    V *= 1 / np.sqrt(weights)
    return V, np.log(weights) + 2 * top


def filtered(K: Operator, U: Array, steps: int, scale: float = 1.0) -> tuple[Array, Array]:
    """Return ψ = v/‖v‖ and log ‖v‖² for v = LánczosExp(scale·K, u, steps), column by column."""
    return exponential(K, lanczos(K, U, steps), scale)


def exp_times(K: Any, u: Array, steps: int) -> Array:
    """The whole of Algorithm 4: approximate e^K u, for a vector or for each column of a block."""
    operator = as_operator(K, "K")
    psi, log_weights = filtered(operator, operator.as_block(u, "u"), steps)
    return np.reshape(psi * np.exp(log_weights / 2), np.shape(u))


def degree(n: int, norm: float, L: float, C_L: float) -> int:
    """Fact 4.2 and Proposition 4.3: the steps that suffice from a random start."""
    return min(n, math.ceil(C_L * math.sqrt(max(1, norm, L) * L)))
