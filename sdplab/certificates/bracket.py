"""The best bounds of a run so far: what games and SDPs share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates.verifier import Verifier
from sdplab.problems.primal import Primal

RITZ_SLACK = 0.03  # the share of the accuracy that Lemma 2.5's ζ may take
CONTRADICTION = (
    "The bounds contradicted each other, so neither is given. Either `norms` is too small, or a "
    "sampled bound erred, which has at most the probability `failure`."
)


class Bracket(ABC):
    """Keeps the best primal and the best dual that it is offered, whatever produced them.

    Attributes are replaced and never changed in place, so a shallow copy is a snapshot.
    """

    subject, may_stall = "optimum", False

    def __init__(self, primal: Primal, dual: Array, verifier: Verifier) -> None:
        self.primal, self.dual, self.verifier = primal, dual, verifier
        self.lower, self.upper = -np.inf, np.inf
        self.objective = self.violation = np.nan  # of `primal`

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
    def width(self) -> float:
        """How wide the bracket is likely to be. It steers the effort, and is no bound."""
        return self.upper - self.lower

    @property
    def slack(self) -> float:
        """What Lemma 2.5's margin may add to `upper`. It is coarser while the bracket is wide."""
        return RITZ_SLACK * max(self.accuracy, self.width / 10)

    @property
    def done(self) -> bool:
        """Whether further rounds have nothing to add."""
        return self.upper - self.lower <= self.accuracy

    def be_dense(self) -> None:
        """Prepare for a method that holds n × n matrices, so that the certificates may too."""
        self.verifier.dense_limit, self.may_stall = self.primal.n, True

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

    def verdict(self, cut_short: bool) -> dict[str, Any]:
        """Return the fields of a `Solution` that the certificates decide."""
        numbers = ("lower", "upper", "objective", "violation")
        found: dict[str, Any] = {name: float(getattr(self, name)) for name in numbers}
        found |= {"primal": self.primal, "dual": self.dual, "notes": []}
        if self.lower > self.upper:
            found |= {"lower": -np.inf, "upper": np.inf, "notes": [CONTRADICTION]}
        closed = self.upper < np.inf and found["upper"] - found["lower"] <= self.accuracy
        return found | {"status": "solved" if closed else "stopped"}
