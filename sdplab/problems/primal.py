"""Primal matrices, held as rank-one factors for as long as that is smaller than n × n."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import Meter, as_family

FACTOR_BYTES = 2**31  # the most memory that the factors of one primal may take
FEWEST_FACTORS = 8  # so many vectors are allowed however long they are

# A running average stacks its new vectors into one block once they reach either of these.
BLOCK_COLUMNS = 256
BLOCK_ENTRIES = 2**23


@dataclass(frozen=True, repr=False, eq=False)
class Primal:
    """A positive semidefinite matrix X = weight·(dense + Σ F F†), summed over blocks F.

    This is the type of `Solution.primal`. For large n it holds only a few vectors, and `trace`
    and `expectations` never form the n × n matrix.

    Attributes:
        n: The size of X.
        factors: The blocks F. Each has n rows, and a column for each rank-one term.
        dense: An n × n array, or None if X has only factors.
        weight: The number that multiplies the whole sum.

    Example:
        >>> import numpy as np
        >>> from sdplab.problems.primal import Primal
        >>> F = np.array([[1.0], [1.0]])
        >>> X = Primal(2, factors=(F,), weight=0.5)
        >>> X
        <Primal of size 2, trace 1, 1 rank-one factors>
        >>> X.to_dense().tolist()
        [[0.5, 0.5], [0.5, 0.5]]
    """

    n: int
    factors: tuple[Array, ...] = ()
    dense: Array | None = None
    weight: float = 1.0

    def __repr__(self) -> str:
        count = sum(F.shape[1] for F in self.factors)
        form = f"{count} rank-one factors" if self.dense is None else "dense"
        return f"<Primal of size {self.n}, trace {self.trace:.6g}, {form}>"

    @property
    def trace(self) -> float:
        """The trace of X.

        Returns:
            Tr X, computed without forming X.

        Example:
            >>> import numpy as np
            >>> from sdplab.problems.primal import Primal
            >>> Primal(2, factors=(np.array([[3.0], [4.0]]),)).trace
            25.0
        """
        total = sum(np.einsum("ik,ik", F.conj(), F).real for F in self.factors)
        if self.dense is not None:
            total += self.dense.trace().real
        return self.weight * float(total)

    def to_dense(self) -> Array:
        """Form the whole matrix. For large n, `expectations` needs far less memory.

        Returns:
            X, as a new n × n array.

        Example:
            >>> import numpy as np
            >>> from sdplab.problems.primal import Primal
            >>> F = np.array([[1.0], [2.0]])
            >>> Primal(2, factors=(F,), dense=np.eye(2)).to_dense().tolist()
            [[2.0, 2.0], [2.0, 5.0]]
        """
        X = np.zeros((self.n, self.n)) if self.dense is None else self.dense
        for F in self.factors:
            X = X + F @ F.conj().T
        return self.weight * X

    def expectations(self, family: Any) -> Array:
        """Compute ⟨A_j, X⟩ = Tr(A_j X) for many matrices, without sampling.

        Args:
            family: The Hermitian matrices A_j: a family, or a list of matrices or Pauli labels.

        Returns:
            One real number for each matrix.

        Raises:
            ValueError: The matrices are not Hermitian, or their size is not n.

        Example:
            The unit vector (1, 1)/√2 gives Pauli X the value 1, and Pauli Z the value 0.

            >>> import numpy as np
            >>> from sdplab.problems.primal import Primal
            >>> plus = Primal(2, factors=(np.array([[1.0], [1.0]]),), weight=0.5)
            >>> plus.expectations(["X", "Z"]).tolist()
            [1.0, 0.0]
        """
        family = as_family(family, "family", self.n)
        if family.n != self.n:
            raise ValueError(f"family has matrices of size {family.n}, but X has size {self.n}")
        values = np.zeros(family.m) if self.dense is None else family.traces(self.dense)
        for F in self.factors:
            values = values + family.quadratic_forms(F)
        return self.weight * values

    def scaled(self, factor: float) -> "Primal":
        """Return factor·X, sharing the data."""
        return replace(self, weight=factor * self.weight)


def gibbs_state(H: Array) -> Array:
    """Return e^{−H}/Tr e^{−H} for a dense H, by diagonalising it."""
    energies, vectors = np.linalg.eigh(H)
    weights = np.exp(energies[0] - energies)
    return np.asarray((vectors * (weights / weights.sum())) @ vectors.conj().T)


def factor_budget(psi: Array) -> int:
    """Return how many vectors like ψ a primal may hold: 2 GB, or a quarter of a small machine."""
    allowed_bytes = min(FACTOR_BYTES, memory.installed() // 4)
    return max(FEWEST_FACTORS, allowed_bytes // psi.nbytes)


class RunningAverage:
    """The average of rank-one matrices ψψ† that arrive one at a time.

    Once there are more than n of them they are folded into a dense matrix, which is smaller.
    If they outgrow `factor_budget` before that, only every second one is kept, then every
    fourth, and so on. The result is then the average of those kept.
    """

    def __init__(self, n: int, meter: Meter) -> None:
        self._meter = meter
        self._sum = Primal(n)
        self._pending: list[Array] = []  # vectors that are kept, but are not yet in the sum
        self._seen = 0
        self._kept = 0
        self.stride = 1  # one vector in so many is kept

    def add(self, psi: Array) -> None:
        """Include one more vector."""
        position = self._seen
        self._seen += 1
        if position % self.stride != 0:
            return
        self._pending.append(psi)
        self._kept += 1

        n = len(psi)
        held_as_factors = self._sum.dense is None and self._kept <= n
        if held_as_factors and self._kept > factor_budget(psi):
            self._drop_every_second()
        if len(self._pending) == BLOCK_COLUMNS or len(self._pending) * n >= BLOCK_ENTRIES:
            self._flush()

    def primal(self) -> Primal:
        """Bring the sum up to date, and return the average. Later additions do not change it."""
        self._flush()
        return self._sum.scaled(1 / self._kept)

    def expectations(self, family: Any) -> Array:
        """Return the average's ⟨A_j, X⟩."""
        return self.primal().expectations(family)

    def _drop_every_second(self) -> None:
        """Keep the vectors at even positions, counted across the blocks, and double the stride."""
        self._flush()
        blocks = []
        position = 0
        for F in self._sum.factors:
            first_even = position % 2
            block = F[:, first_even::2].copy()
            if block.size > 0:
                blocks.append(block)
            position += F.shape[1]
        self._sum = Primal(self._sum.n, tuple(blocks))
        self._kept = (self._kept + 1) // 2
        self.stride *= 2

    def _flush(self) -> None:
        """Move the pending vectors into the sum, and make it dense if that is smaller."""
        if self._pending:
            block = np.stack(self._pending, axis=1)
            self._pending = []
            self._sum = replace(self._sum, factors=(*self._sum.factors, block))
        n = self._sum.n
        columns = sum(F.shape[1] for F in self._sum.factors)
        if columns > n:
            with self._meter.certifying():  # the paper's output is the factors themselves
                self._sum = Primal(n, dense=self._sum.to_dense())
                self._meter.charge(multiply_adds=columns * n * n)
