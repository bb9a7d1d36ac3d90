"""What games and SDPs share. A bracket takes a method's candidates, and decides which to certify.

It holds the proved bounds, but only `sdplab.certificates` computes them.
"""

from abc import ABC, abstractmethod

from sdplab.candidates import Candidate
from sdplab.certificates.verdict import Verdict
from sdplab.certificates.verifier import Verifier

RITZ_SLACK = 0.03  # the share of the accuracy that Lemma 2.5's ζ may take
CLOSE_ENOUGH = 0.9  # a likely gap within this share of the accuracy leaves room for sampling error
TOO_WIDE = 2.5  # a bracket this many times wider than the likely gap is worth narrowing early
EARLY_GOAL = 1.5  # and is then narrowed to this multiple of the likely gap


class Bracket(ABC):
    """The search for bounds on one problem, whatever method offers the candidates.

    Attributes are replaced and never changed in place, so a shallow copy is a snapshot.
    """

    subject = "optimum"  # what the progress bar calls it

    def __init__(self, n: int, verifier: Verifier) -> None:
        self.n = n
        self.verifier = verifier
        self.may_stall = False  # whether the bounds could stop moving before they close

    @abstractmethod
    def open(self) -> None:
        """Find the first bounds, from guesses that cost little."""

    def tighten(self) -> None:  # noqa: B027 (a bracket need not)
        """Spend more on the first guesses, if that may close the bracket."""

    @abstractmethod
    def offer(self, candidate: Candidate) -> float | None:
        """Consider a candidate. If it has a hint, return the gap that it likely leaves."""

    @abstractmethod
    def verdict(self, cut_short: bool) -> Verdict:
        """Return what has been shown. `cut_short` says that the clock or Ctrl-C ended the run."""

    @property
    @abstractmethod
    def lower(self) -> float:
        """The best proved lower bound."""

    @property
    @abstractmethod
    def upper(self) -> float:
        """The best proved upper bound."""

    @property
    @abstractmethod
    def accuracy(self) -> float:
        """The width at which the bracket counts as closed."""

    @property
    def ends(self) -> tuple[float, float]:
        """Both bounds."""
        return self.lower, self.upper

    @property
    def likely_width(self) -> float:
        """How wide the bracket is likely to be. It steers the effort, and is no bound."""
        return self.upper - self.lower

    @property
    def slack(self) -> float:
        """What Lemma 2.5's margin may add to `upper`. It is coarser while the bracket is wide."""
        return RITZ_SLACK * max(self.accuracy, self.likely_width / 10)

    @property
    def done(self) -> bool:
        """Whether further rounds have nothing to add."""
        return self.upper - self.lower <= self.accuracy

    def allow_dense(self) -> None:
        """Prepare for a method that holds n × n matrices, so that the certificates may too."""
        self.verifier.dense_limit = self.n
        self.may_stall = True

    def goal(self, likely_gap: float) -> float | None:
        """Return the width worth certifying when a probe suggests this gap, or None for none.

        Short of the accuracy, a certificate is bought only when the bracket is far too wide, so
        that a run which is stopped has something to show.
        """
        if likely_gap <= CLOSE_ENOUGH * self.accuracy:
            return self.accuracy
        if self.accuracy < likely_gap < (self.upper - self.lower) / TOO_WIDE:
            return EARLY_GOAL * likely_gap
        return None
