"""Move constraints ⟨g gᵀ, X⟩ = 0 into the objective, at a high and fixed price.

Such a constraint has no best multiplier: the higher, the better. And its matrix may be dense, as
that of a balanced cut is, while a product with g gᵀ takes only 2n operations.
"""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Operator, SparseFamily
from sdplab.families.projector import Projector
from sdplab.problems.sdp import SDP

PRICE = 100  # in units of ‖C‖. The upper bound then loses at most about ‖C‖·Tr X over this.


class Pinned:
    """A program without some constraints, each a multiple of g gᵀ for a row g of `vectors`.

    Attributes:
        kept: The indices of the other constraints.
        A: Their matrices.
        C: The objective, less the price of each pinned constraint.
    """

    def __init__(self, sdp: SDP, constraints: Array, vectors: Array) -> None:
        self.kept = np.setdiff1d(np.arange(sdp.m), constraints)
        self.A = sdp.A
        self.C: Operator = sdp.C
        self._y = np.zeros(sdp.m)
        if len(constraints) == 0:
            return
        entries = sdp.A.all_entries(self.kept)
        others = SparseFamily.from_entries(sdp.n, len(self.kept), entries, sdp.A.norms[self.kept])
        self.A = others.counted(sdp.A.meter)
        price = PRICE * sdp.objective.omega
        for j, g in zip(constraints, vectors, strict=True):
            self.C = self.C - Projector(g / np.linalg.norm(g)).combine([price])
            _, i, k, values = sdp.A.all_entries(np.array([j]))
            self._y[j] = price / values[i == k].real.sum()  # the trace is its one eigenvalue

    def dual(self, y: Array) -> Array:
        """Return multipliers for all constraints, given those of the kept ones."""
        whole = self._y.copy()
        whole[self.kept] = y
        return whole
