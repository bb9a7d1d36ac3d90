"""One Lánczos run, and the filtered vectors e^{−βH/2}u that it gives at every temperature.

The run does not depend on β. It gives a basis Q and a small tridiagonal T, and then
e^{−βH/2}u ≈ ‖u‖·Q·e^{−βT/2}e₁. The weight ‖e^{−βH/2}u‖² needs only T. A vector costs a pass over Q,
and reading it costs more, so few are made: the state ψψ† changes smoothly with β, and is nearly a
linear combination of the states at a few *anchor* temperatures. This is not from the paper.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from sdplab.arguments import Array
from sdplab.beyond.exponential import StoppingRule
from sdplab.families import Operator
from sdplab.kernels.lanczos import combinations
from sdplab.kernels.threads import in_parallel
from sdplab.paper.lanczos import Krylov, lanczos

AT_ONCE = 8  # the temperatures whose vectors are made in one pass over the basis
CACHED_SIZE = 2**15  # from this n on, a block of starts does not fit in the cache
RESOLVED = 1e-13  # a smaller squared distance between two states is lost in round-off


class Filtered:
    """A Lánczos run from k starts, which may be asked about any β that it has converged for."""

    def __init__(self, H: Operator, space: Krylov) -> None:
        self._meter = H.meter
        self._space = space
        self.steps, self.columns = space.alpha.shape

    def log_weights(self, betas: Array) -> Array:
        """Return log ‖e^{−βH/2}u‖², with a row for each β and a column for each start."""
        _, log_weights = self._in_ritz_basis(betas)
        return log_weights

    def vectors(self, betas: Array) -> Iterator[Array]:
        """Yield, for each β, a (k, n) array whose rows are the filtered unit vectors."""
        coordinates, _ = self._in_ritz_basis(betas)
        in_basis = np.einsum("kab,tkb->tak", self._space.ritz[1], coordinates, order="C")
        for first in range(0, len(betas), AT_ONCE):
            for block in self._combined(in_basis[first : first + AT_ONCE]):
                self._meter.charge(multiply_adds=self.steps * block.size)
                rows = np.ascontiguousarray(block.T)
                parts = rows.view(float)
                parts *= 1 / np.sqrt(np.einsum("ki,ki->k", parts, parts))[:, None]
                yield rows

    def anchors(self, betas: Array, tolerance: float) -> tuple[Array, Array]:
        """Choose a few of the temperatures, from which the states at all the others follow.

        Returns:
            The anchors, and a matrix with a row for each β. That row combines the anchors' ψψ†
            into the one at β, to within `tolerance` in trace norm, for every start.
        """
        # A difference of states has rank at most `steps`, which relates the two norms.
        squared_distance = tolerance**2 / self.steps
        if len(betas) <= 2 or squared_distance < RESOLVED:
            return betas, np.eye(len(betas))
        coordinates, _ = self._in_ritz_basis(betas)
        overlaps = np.einsum("ska,tka->kst", coordinates, coordinates)
        gram = (overlaps**2).sum(axis=0)  # of the states, in the Frobenius inner product

        # Pivoted Cholesky takes the state farthest from the span so far, until none is far.
        factor, pivots, rank, _ = linalg.lapack.dpstrf(gram, tol=squared_distance)
        order = pivots - 1
        factor = np.triu(factor[:rank])
        mixing = np.empty((len(betas), rank))
        mixing[order] = linalg.solve_triangular(factor[:, :rank], factor, check_finite=False).T
        return betas[order[:rank]], mixing

    def _in_ritz_basis(self, betas: Array) -> tuple[Array, Array]:
        """Return the unit vectors in the eigenbasis of T, as (β, k, steps), and the log weights."""
        energies, eigenvectors = self._space.ritz
        exponents = -betas[:, None, None] / 2 * energies
        largest = exponents.max(axis=2)  # it is taken out, so that nothing overflows
        coordinates = eigenvectors[:, 0] * np.exp(exponents - largest[:, :, None])
        lengths = np.linalg.norm(coordinates, axis=2)
        log_weights = 2 * (np.log(lengths * self._space.lengths) + largest)
        return coordinates / lengths[:, :, None], log_weights

    def _combined(self, coefficients: Array) -> Array:
        """Return Q·c for each (steps, k) array c."""
        space = self._space
        out = np.zeros((len(coefficients), *space.Q.shape[1:]), space.Q.dtype)
        if space.again is not None:  # the basis was too large to keep, so the run is repeated

            def add_latest(so_far: Krylov) -> None:
                j = len(so_far.alpha) - 1
                for block, c in zip(out, coefficients, strict=True):
                    block += c[j] * so_far.Q[j % len(so_far.Q)]

            space.again(done=add_latest)
        elif self.columns == 1:
            basis = space.Q[:, :, 0].view(float)
            rows = out[:, :, 0].view(float)
            factors = np.ascontiguousarray(coefficients[:, :, 0])
            work = len(factors) * basis.size
            in_parallel(combinations, basis.shape[1], work, basis, factors, rows)
        else:
            for block, c in zip(out, coefficients, strict=True):
                block[:] = space.combined(c)
        return out


def columns_at_once(n: int) -> int:
    """Return how many columns share a Lánczos run, so that the block stays in the cache."""
    return 1 if n >= CACHED_SIZE else min(32, 2**18 // n)


@dataclass(frozen=True)
class Filter:
    """Runs Lánczos on H for at most `steps` steps, to a relative `tolerance` in each vector."""

    H: Operator
    steps: int
    tolerance: float

    def runs(self, starts: Array, betas: Array) -> Iterator[Filtered]:
        """Filter the columns of `starts`, a few at a time, well enough for every one of `betas`."""
        n, count = starts.shape
        width = columns_at_once(n)
        extremes = sorted({-betas.min() / 2, -betas.max() / 2})  # they converge last
        for U in np.array_split(starts, math.ceil(count / width), axis=1):
            done = StoppingRule(self.tolerance, *extremes)
            yield Filtered(self.H, lanczos(self.H, np.ascontiguousarray(U), self.steps, done=done))
