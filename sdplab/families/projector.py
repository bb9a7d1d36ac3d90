"""The projector on one vector, which is applied and never formed."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families.base import Entries, Operator, concatenated
from sdplab.families.source import Source
from sdplab.round_off import gamma, rounded_up


class Projector(Source):
    """A family of the one matrix ψψ†, for a vector ψ of length about 1.

    Its rows are full, and yet its `sparsity` is 1. That number sets the cost of a product and the
    allowance for round-off, and both are those of a matrix with one entry in a row: every read is
    at most two sums of n terms, and taking the entries' magnitudes leaves the norm as it is.
    """

    _checks_rows = False

    def __init__(self, psi: Array) -> None:
        self.psi = psi
        norm = rounded_up(float(np.vdot(psi, psi).real), len(psi))
        super().__init__(len(psi), 1, norms=norm, dtype=psi.dtype, sparsity=1)

    @property
    def matrix_free(self) -> bool:
        return True

    def overlaps(self, V: Array) -> Array:
        """Return ψ†v for each column v."""
        self.meter.charge(self.n, V.size)
        self.mark(matrices=slice(None))
        return np.einsum("i,ik->k", self.psi.conj(), V)

    def fetch_row(self, j: int, i: int) -> tuple[Array, Array]:
        return np.arange(self.n), self.psi[i] * self.psi.conj()

    def row_products(self, rows: Array, V: Array) -> Array:
        return (self.psi[rows] * self.overlaps(V))[:, None]

    def entries(self, indices: Array, weights: Array) -> Entries:
        rows, columns = np.divmod(np.arange(self.n**2), self.n)
        values = np.outer(self.psi, self.overlaps(np.eye(self.n))).ravel()
        return concatenated([(rows, columns, weight * values) for weight in weights])

    def selected_forms(self, indices: Array, v: Array) -> Array:
        return np.repeat(self.quadratic_forms(v[:, None]), len(indices))

    def quadratic_forms(self, V: Array) -> Array:
        return np.array([(abs(self.overlaps(V)) ** 2).sum()])

    def traces(self, X: Array) -> Array:
        return np.array([(self.overlaps(X) * self.psi).sum().real])

    def empty_sum(self) -> Operator:
        return _Multiple(self)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        return self.n if matrices.any() or len(rows) > 0 else 0


class _Multiple(Operator):
    """A real multiple of the projector."""

    def __init__(self, projector: Projector) -> None:
        super().__init__(projector)
        self._projector = projector

    def _merge(self, indices: Array, weights: Array) -> None:
        """There is nothing to merge, since `weights` holds the factor."""

    def product(self, V: Array) -> Array:
        return np.outer(self._projector.psi, self.weights[0] * self._projector.overlaps(V))

    def interval(self) -> tuple[float, float]:
        end = self.weights[0] * self._projector.omega * (1 + gamma(0))
        return min(end, 0.0), max(end, 0.0)
