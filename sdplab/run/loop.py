"""The one loop. It owns the clock, Ctrl-C, the progress bar, when to certify, and the history."""

import copy
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from sdplab import arguments
from sdplab.candidates import Step, Steps
from sdplab.certificates.error_bars import ErrorBars
from sdplab.families import Meter, OutOfTime
from sdplab.run.interrupts import CtrlC, is_interrupt
from sdplab.run.progress import Progress
from sdplab.steering.bracket import Bracket

AnyBracket = TypeVar("AnyBracket", bound=Bracket | ErrorBars)
Result = TypeVar("Result")
TIMED_OUT = "The time limit ended the run."
INTERRUPTED = "The run was interrupted."
LONG_RUN = 20_000  # rounds; a shorter run is never said to have stalled


class CertificateSchedule(NamedTuple):
    """Certify at round `first`, at rounds that then grow by `growth`, and at the last."""

    first: int = 1
    growth: float = 1.15


SELDOM = CertificateSchedule()
EVERY_ROUND = CertificateSchedule(growth=1)


class Record(NamedTuple):
    """A row of the history."""

    round: int
    seconds: float
    entries_read: int
    lower: float
    upper: float


def is_due(step: Step, next_certificate: int) -> bool:
    """Whether to certify this step. Step 0 is a result, and is always certified."""
    return step.t == 0 or step.t >= min(next_certificate, step.last)


class Run(Generic[AnyBracket]):
    """One call of a solver or of the estimator, whose candidates are offered to `bracket`.

    Ctrl-C and the time limit can strike anywhere, even halfway through an offer. So a result is
    never made from `bracket`, but from `snapshot`, a copy taken after each complete certificate.

    Attributes:
        rounds: The rounds played so far, by all methods together.
        ending: A sentence on what cut the run short, or "" if nothing did.
    """

    def __init__(self, bracket: AnyBracket, meter: Meter, time_limit: float | None) -> None:
        self.bracket = bracket
        self.meter = meter
        self.time_limit = arguments.optional_positive(time_limit, "time_limit")
        self.rounds = 0
        self.ending = ""
        # One attribute holds both, so that an interrupt cannot fall between their updates.
        self._saved: tuple[AnyBracket, tuple[Record, ...]] = (copy.copy(bracket), ())
        self._progress = Progress()
        self._ctrl_c = CtrlC()

    @property
    def snapshot(self) -> AnyBracket:
        """The bracket as it stood after the last complete certificate."""
        bracket, _ = self._saved
        return copy.copy(bracket)

    @property
    def history(self) -> tuple[Record, ...]:
        """A row for each complete certificate."""
        _, history = self._saved
        return history

    def until_stopped(self, work: Callable[[], Any], result: Callable[[], Result]) -> Result:
        """Do the work, or as much as the clock and Ctrl-C allow, and then make the result."""
        try:
            with self._ctrl_c.watching():
                work()
            return self._close(result)  # inside the `try`, since Ctrl-C may land here too
        except OutOfTime:
            self.ending = TIMED_OUT
        except BaseException as error:
            if not is_interrupt(error):
                self._progress.close()
                raise
            self.ending = INTERRUPTED
        return self._close(result)

    def play(self, steps: Steps, schedule: CertificateSchedule) -> None:
        """Take a method's steps until the bracket closes or stalls, or the method ends."""
        self.meter.time_limit = self.time_limit
        next_certificate = schedule.first
        likely_gap = None
        while not self.bracket.done:
            self._ctrl_c.raise_if_pressed()
            try:
                step = steps.send(likely_gap)
            except StopIteration:
                return
            if step.t > 0:
                self.rounds += 1
            if step.t == 1:  # the method has started afresh
                next_certificate = schedule.first
            self._progress.refresh()

            if step.candidates is None or not is_due(step, next_certificate):
                likely_gap = None
                self.meter.check_clock()
                continue
            next_certificate = math.ceil(step.t * schedule.growth)
            likely_gap = self.certify(step.candidates)
            if self.bracket.may_stall and self._has_stalled():
                return

    def while_time_lasts(self, work: Callable[[], None]) -> None:
        """Do some certifying that may be dropped, and save the bracket if it changed."""
        before = self.bracket.ends
        self.meter.time_limit = self.time_limit
        with suppress(OutOfTime), self.meter.certifying():
            work()
        self.meter.time_limit = None
        if self.bracket.ends != before:
            self.save()

    def certify(self, candidates: Callable[[], Iterable[Any]]) -> float | None:
        """Offer candidates to the bracket, save it, and return the last one's likely gap."""
        likely_gap = None
        with self.meter.certifying():
            for candidate in candidates():
                likely_gap = self.bracket.offer(candidate)
        self.save()
        return likely_gap

    def save(self) -> None:
        """Take a snapshot of the bracket, and add its bounds to the history and the bar."""
        bracket = self.bracket
        lower, upper = bracket.ends
        record = Record(self.rounds, self.meter.seconds, self.meter.entries_read, lower, upper)
        self._saved = (copy.copy(bracket), (*self.history, record))
        self._progress.show(bracket.subject, lower, upper, bracket.accuracy)

    def _has_stalled(self) -> bool:
        """Whether neither bound has moved over the last nine tenths of a long run."""
        if self.rounds <= LONG_RUN:
            return False
        then = next(record for record in self.history if record.round >= self.rounds / 10)
        tolerance = self.bracket.accuracy / 10
        return np.allclose((then.lower, then.upper), self.bracket.ends, rtol=0, atol=tolerance)

    def _close(self, result: Callable[[], Result]) -> Result:
        self.meter.time_limit = None
        self._progress.close()
        return result()
