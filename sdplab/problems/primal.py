"""Primal matrices, held as rank-one factors for as long as that is smaller than n × n."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import Meter, as_family


@dataclass(frozen=True, repr=False, eq=False)
class Primal:
    """A positive semidefinite matrix X = weight·(dense + Σ F F†), summed over blocks F."""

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
        """Tr X."""
        squares = sum(np.einsum("ik,ik", F.conj(), F).real for F in self.factors)
        return self.weight * float(squares + (0 if self.dense is None else self.dense.trace().real))

    def to_dense(self) -> Array:
        """Return X as an n × n array."""
        X = np.zeros((self.n, self.n)) if self.dense is None else self.dense
        for F in self.factors:
            X = X + F @ F.conj().T
        return self.weight * X

    def expectations(self, family: Any) -> Array:
        """Return ⟨A_j, X⟩ exactly, for a family or a list of matrices."""
        family = as_family(family, "family", self.n)
        if family.n != self.n:
            raise ValueError(f"family has matrices of size {family.n}, but X has size {self.n}")
        values = np.zeros(family.m) if self.dense is None else family.traces(self.dense)
        return self.weight * sum((family.quadratic_forms(F) for F in self.factors), values)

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
    return max(8, min(2**31, memory.installed() // 4) // psi.nbytes)


class RunningAverage:
    """The average of rank-one matrices ψψ† that arrive one at a time.

    Once there are more than n of them they are folded into a dense matrix, which is smaller.
    If they outgrow `factor_budget` before that, only every second one is kept, then every
    fourth, and so on. The result is then the average of those kept.
    """

    def __init__(self, n: int, meter: Meter) -> None:
        self._sum, self._count, self._pending = Primal(n), 0, list[Array]()
        self._meter, self._seen, self.stride = meter, 0, 1

    def add(self, psi: Array) -> None:
        """Include one more vector."""
        self._seen += 1
        if (self._seen - 1) % self.stride:
            return
        self._pending.append(psi)
        self._count += 1
        if self._count > factor_budget(psi) and self._sum.dense is None and self._count <= len(psi):
            self._thin()
        if len(self._pending) == 256 or len(self._pending) * len(psi) >= 2**23:
            self._flush()

    def primal(self) -> Primal:
        """Return the average so far. Later additions do not change it."""
        self._flush()
        return self._sum.scaled(1 / self._count)

    def expectations(self, family: Any) -> Array:
        """Return the average's ⟨A_j, X⟩."""
        return self.primal().expectations(family)

    def _thin(self) -> None:
        self._flush()
        starts = np.cumsum([0, *(F.shape[1] for F in self._sum.factors)])
        kept = [F[:, s % 2 :: 2].copy() for F, s in zip(self._sum.factors, starts, strict=False)]
        self._sum = Primal(self._sum.n, tuple(F for F in kept if F.size))
        self._count, self.stride = (self._count + 1) // 2, 2 * self.stride

    def _flush(self) -> None:
        if self._pending:
            block, self._pending = np.stack(self._pending, axis=1), []
            self._sum = replace(self._sum, factors=(*self._sum.factors, block))
        n, columns = self._sum.n, sum(F.shape[1] for F in self._sum.factors)
        if columns > n:
            with self._meter.certifying():  # the paper's output is the factors themselves
                self._sum = Primal(n, dense=self._sum.to_dense())
                self._meter.charge(multiply_adds=columns * n * n)
