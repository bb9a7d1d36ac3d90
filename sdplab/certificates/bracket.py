"""The best bounds of a run so far: what games and SDPs share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates.eigenvalue import eigenvalue_ceiling
from sdplab.families import Family
from sdplab.problems.primal import Primal

RITZ_SLACK = 0.03  # the share of the accuracy that Lemma 2.5's ζ may take


class Verifier:
    """The arithmetic behind one run's bounds, with its random numbers and its failure budget."""

    def __init__(self, failure: float, rng: np.random.Generator) -> None:
        self.failure, self.dense_limit, self._looks = failure, 128, 0
        # Certificates have a stream of their own, so looking never changes a trajectory.
        self.rng = np.random.default_rng(rng.integers(2**63))
        self._seen: tuple[Primal, Array] | None = None

    def allowance(self) -> float:
        """Return the k-th randomised bound's share δ/(k(k + 1)) of the failure probability δ."""
        self._looks += 1
        return self.failure / (self._looks * (self._looks + 1))

    def ceiling(self, family: Family, weights: Array, zeta: float) -> float:
        """Bound λ_max(Σ w_j A_j) from above, within ζ. Up to `dense_limit` it is exact."""
        if family.n <= self.dense_limit:
            spectrum = np.linalg.eigvalsh(family.dense_sum(weights))
            return float(spectrum[-1] + 1e-13 * abs(spectrum).max())
        return eigenvalue_ceiling(family.combine(weights), zeta, self.allowance(), self.rng)

    def expectations(self, family: Family, X: Primal) -> Array:
        """Return every ⟨A_j, X⟩. If X adds factors to the last one, only those are evaluated."""
        old, values = self._seen or (Primal(X.n), np.zeros(family.m))
        known = len(old.factors)
        if _places(old.dense, *old.factors) == _places(X.dense, *X.factors[:known]):
            values = values + Primal(X.n, X.factors[known:]).expectations(family)
        else:
            values = Primal(X.n, X.factors, X.dense).expectations(family)
        self._seen = X, values
        return X.weight * values


def _places(*arrays: Array | None) -> list[Any]:
    return [a if a is None else a.__array_interface__ for a in arrays]  # equal for equal views


class Bracket(ABC):
    """Keeps the best primal and the best dual that it is offered, whatever produced them.

    Attributes are replaced and never changed in place, so a shallow copy is a snapshot.
    """

    subject = "optimum"

    def __init__(self, primal: Primal, dual: Array, verifier: Verifier) -> None:
        self.primal, self.dual, self.verifier = primal, dual, verifier
        self.lower, self.upper = -np.inf, np.inf

    @abstractmethod
    def open(self) -> None:
        """Find the first bounds, from guesses that cost little."""

    @abstractmethod
    def offer(self, candidate: Candidate) -> float | None:
        """Consider a candidate. If it has a hint, return the width that it likely leaves."""

    @property
    @abstractmethod
    def accuracy(self) -> float:
        """The width at which the bracket counts as closed."""

    @property
    def slack(self) -> float:
        """What Lemma 2.5's margin may add to `upper`. It is coarser while the bracket is wide."""
        return RITZ_SLACK * max(self.accuracy, (self.upper - self.lower) / 10)

    @property
    def finished(self) -> bool:
        """Whether the bracket has closed."""
        return self.upper - self.lower <= self.accuracy

    @property
    def settled(self) -> bool:
        """Whether the run is finished, and no assumption is left that more rounds could remove."""
        return self.finished

    def done(self, rounds: int) -> bool:
        """Whether further rounds have nothing to add."""
        return self.finished

    @property
    def ends(self) -> tuple[float, float]:
        """The bounds that may be shown now."""
        return self.lower, self.upper

    def goal(self, likely: float) -> float | None:
        """Return the width worth certifying when a probe suggests `likely`, or None for none.

        Short of the accuracy, a certificate is bought only when the bracket is far too wide, so
        that a run which is stopped has something to show.
        """
        if likely <= 0.9 * self.accuracy:
            return self.accuracy
        return 1.5 * likely if self.accuracy < likely < (self.upper - self.lower) / 2.5 else None

    def verdict(self) -> dict[str, Any]:
        """Return the fields of a `Solution` that the certificates decide."""
        status = "solved" if self.upper < np.inf and self.finished else "stopped"
        bounds = {"lower": float(self.lower), "upper": float(self.upper)}
        return {"status": status, **bounds, "primal": self.primal, "dual": self.dual, "notes": []}
