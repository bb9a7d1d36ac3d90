"""When an infeasible point is worth a repair, which can cost more than many rounds."""

import math
from dataclasses import dataclass, replace
from typing import Self

PROGRESS = 5  # a likely gap that has shrunk by this factor earns another attempt


@dataclass(frozen=True)
class RepairSchedule:
    """Repair a point that would close the bracket, and now and then one that would not.

    Attributes:
        offers: The points that were offered so far.
        last_gap: The likely gap at the last attempt.
        failures: The attempts that should have closed the bracket, and found no feasible point.
        resume_at: The offer at which such attempts go on. Each failure makes the pause longer.
    """

    offers: int = 0
    last_gap: float = math.inf
    failures: int = 0
    resume_at: int = 0

    @property
    def is_paused(self) -> bool:
        """Whether a recent failure holds back the attempts to close the bracket."""
        return self.offers < self.resume_at

    def is_due(self, gap: float) -> bool:
        """Whether to try although the bracket would stay open: on progress, and at 1, 2, 4, …"""
        return gap < self.last_gap / PROGRESS or self.offers.bit_count() == 1

    def after_offer(self) -> Self:
        """Count a point."""
        return replace(self, offers=self.offers + 1)

    def after_attempt(self, gap: float) -> Self:
        """Note an attempt at this likely gap."""
        return replace(self, last_gap=gap)

    def after_failure(self) -> Self:
        """Pause for one offer more than last time."""
        failures = self.failures + 1
        return replace(self, failures=failures, resume_at=self.offers + failures)
