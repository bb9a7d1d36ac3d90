"""Take the heaviest states of a Gibbs state out of the sampling. This is not from the paper.

With F = e^{−βH/2} and any orthonormal Q, F² = F·QQ†·F + F·(I − QQ†)·F. The first part is a few
fixed vectors, the *head*, and only the second needs random starts. Q spans some filtered vectors,
so it leans to the low states, as in Hutch++ (Meyer, Musco, Musco and Woodruff, 2021).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, special

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.paper.sampling import sample_coordinates

# It takes a block U to the unit vectors along the columns of F·U, and their log squared lengths.
Filter = Callable[[Array], tuple[Array, Array]]


class Head:
    """The fixed vectors F·q/√n, for the columns q of Q.

    A random unit start u has E[uu†] = I/n, so the 1/√n puts the head on the scale of one start.

    Args:
        H: The Hamiltonian.
        spanning: Complex columns, from which Q is made.
        filtered: It applies F.
        block: The most columns to filter together.

    Attributes:
        log_weight: The logarithm of the vectors' summed squared lengths.
    """

    def __init__(self, H: Operator, spanning: Array, filtered: Filter, block: int) -> None:
        self._meter = H.meter
        # For a real H, the real and imaginary parts are twice the columns at no more cost.
        Y = spanning if H.dtype.kind == "c" else spanning.view(float)
        columns = Y.shape[1]
        self._meter.charge(multiply_adds=2 * Y.size * columns)
        self._Q = linalg.qr(Y, mode="economic", check_finite=False)[0]

        self._psis: list[Array] = []
        log_weights_by_block = []
        for starts in np.array_split(self._Q, math.ceil(columns / block), axis=1):
            psis, log_weights = filtered(np.ascontiguousarray(starts))
            self._psis.extend(psis.T.copy())
            log_weights_by_block.append(log_weights)
        log_weights = np.concatenate(log_weights_by_block)
        self._shares = special.softmax(log_weights)
        self.log_weight = float(special.logsumexp(log_weights)) - math.log(H.n)

    def project_out(self, U: Array) -> Array:
        """Return (I − QQ†)U for complex starts U."""
        Q = self._Q
        W = U.view(Q.dtype)  # a real Q acts on the real and imaginary parts alike
        self._meter.charge(multiply_adds=2 * Q.size * U.shape[1])
        overlaps = W.conj().T.copy() @ Q
        projection = (overlaps.conj() @ Q.T).T
        return np.ascontiguousarray(W - projection).view(complex)

    def read(
        self, family: Family, allowed_error: float, L: float, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """Return the head's expectations and their error. Errors are shares of each norm.

        Rows are sampled if that is cheaper. Catoni's bound then fails for one matrix, on one side,
        with probability e^−L.
        """
        rows = math.ceil(2 * L / allowed_error**2)
        if rows >= family.n * len(self._psis):
            factor = np.stack(self._psis, axis=1) * np.sqrt(self._shares)
            return family.quadratic_forms(factor), 0.0
        sums = np.zeros(family.m)
        for psi, count in zip(self._psis, rng.multinomial(rows, self._shares), strict=True):
            if count > 0:
                sums += family.soft_sums(sample_coordinates(psi, rng, count), psi, allowed_error)
        return sums / rows, allowed_error
