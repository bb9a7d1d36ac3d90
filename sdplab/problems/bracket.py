"""The best bounds of a run so far, and the bookkeeping that games and SDPs share."""

import math
from abc import ABC, abstractmethod

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family, Meter
from sdplab.primitives.eigenvalue import eigenvalue_ceiling
from sdplab.problems.primal import Primal
from sdplab.problems.progress import Progress
from sdplab.problems.solution import HISTORY, Solution

RITZ_SLACK = 0.03  # the share of the accuracy that Lemma 2.5's ζ may take


class Run:
    """One call of a solver: its meter, its random numbers, its clock and its failure budget."""

    def __init__(self, failure: float, time_limit: float | None, rng: np.random.Generator) -> None:
        self.failure, self.rng, self.meter = failure, rng, Meter(time_limit)
        self.rounds = 0
        self.notes: list[str] = []
        self.progress, self.dense_limit, self._looks = Progress(), 128, 0
        # Certificates have a stream of their own, so looking never changes a trajectory.
        self.certificate_rng = np.random.default_rng(rng.integers(2**63))

    def tick(self) -> None:
        """Count one round, and check the clock."""
        self.rounds += 1
        self.progress.refresh()
        self.meter.check_clock()

    def ceiling(self, family: Family, weights: Array, zeta: float) -> float:
        """Bound λ_max(Σ w_j A_j) from above, within ζ. Up to `dense_limit` it is exact."""
        if family.n <= self.dense_limit:
            spectrum = np.linalg.eigvalsh(family.dense_sum(weights))
            return float(spectrum[-1] + 1e-13 * abs(spectrum).max())
        return eigenvalue_ceiling(
            family.combine(weights), zeta, self.allowance(), self.certificate_rng
        )

    def allowance(self) -> float:
        """Return the k-th randomised bound's share δ/(k(k + 1)) of the failure probability δ."""
        self._looks += 1
        return self.failure / (self._looks * (self._looks + 1))


class Looks:
    """When to compute certificates: at rounds that grow geometrically, so seldom."""

    def __init__(self, last: float = math.inf, first: int = 16, growth: float = 1.15) -> None:
        self._next, self._last, self._growth = first, last, growth

    def due(self, t: int) -> bool:
        """Say whether to look after round t."""
        if t < self._next and t < self._last:
            return False
        self._next = math.ceil(t * self._growth)
        return True


class Bracket(ABC):
    """Keeps the best primal and the best dual that it is offered, whatever produced them."""

    primal: Primal
    dual: Array
    lower: float
    upper: float

    def __init__(self, run: Run) -> None:
        self.run = run
        self._history: list[tuple[int, float, int, float, float]] = []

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
        """Whether further rounds have nothing to add."""
        return self.upper - self.lower <= self.accuracy

    @property
    def settled(self) -> bool:
        """Whether the run is finished, and no assumption is left that more rounds could remove."""
        return self.finished

    @property
    def trusted_lower(self) -> float:
        """The lower bound that may be shown now."""
        return self.lower

    def goal(self, likely: float) -> float | None:
        """Return the width worth certifying when a probe suggests `likely`, or None for none.

        Short of the accuracy, a certificate is bought only when the bracket is far too wide, so
        that a run which is stopped has something to show.
        """
        if likely <= 0.9 * self.accuracy:
            return self.accuracy
        return 1.5 * likely if self.accuracy < likely < (self.upper - self.lower) / 2.5 else None

    def has_stalled(self) -> bool:
        """Whether neither bound has moved over the last nine tenths of a long run."""
        rounds = self.run.rounds
        then = next((row for row in self._history if row[0] >= rounds / 10), self._history[-1])
        stalled = rounds > 20_000 and (self.trusted_lower, self.upper) == then[3:]
        if stalled:
            self.run.notes.append("The bounds stopped improving, probably because of round-off.")
        return stalled

    def record(self) -> None:
        """Add the current bounds to the history."""
        meter, lower, upper = self.run.meter, self.trusted_lower, self.upper
        self.run.progress.show(
            f"{lower:.6g} <= optimum <= {upper:.6g}", upper - lower, self.accuracy
        )
        self._history.append((self.run.rounds, meter.seconds, meter.entries_read, lower, upper))

    def solution(self, method: str, constants: str) -> Solution:
        """Return the best pair, with its bounds."""
        return Solution(
            status="solved" if self.finished else "stopped",
            lower=float(self.lower),
            upper=float(self.upper),
            primal=self.primal,
            dual=self.dual,
            cost=self.run.meter.cost(),
            history=np.array(self._history, HISTORY),
            notes=list(self.run.notes),
            method=method,
            constants=constants,
        )
