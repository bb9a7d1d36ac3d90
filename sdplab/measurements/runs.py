"""One question takes several runs of the solver. They share a time limit, and Ctrl-C ends all."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from sdplab import arguments
from sdplab.arguments import Seed
from sdplab.families import OutOfTime
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution
from sdplab.run.interrupts import is_interrupt
from sdplab.run.loop import INTERRUPTED, TIMED_OUT
from sdplab.run.methods import TABLE
from sdplab.run.solver import Options, Solver

FAILURE = 1e-7  # the chance that one run's bounds on eigenvalues, which are random, are wrong
MOMENT = 1e-3  # seconds that a run still gets when the time is up
# Where the low-rank method falls short, an interior-point method is tried up to these sizes.
DENSE_SIZE = 128
DENSE_CONSTRAINTS = 2500


class Runs:
    """The runs that answer one question.

    Attributes:
        rng: Their random numbers.
        ending: A sentence on what cut one of them short, or "" if nothing did.
    """

    def __init__(self, time_limit: float | None, rng: Seed) -> None:
        time_limit = arguments.optional_positive(time_limit, "time_limit")
        self.rng = arguments.generator(rng)
        self.ending = ""
        self._deadline = None if time_limit is None else time.perf_counter() + time_limit

    def seconds_left(self, share: float = 1.0) -> float | None:
        """Return a share of the time that is left, or raise if the question is to be given up."""
        if self.ending == INTERRUPTED:
            raise KeyboardInterrupt
        if self._deadline is None:
            return None
        left = self._deadline - time.perf_counter()
        if left <= 0:
            raise OutOfTime
        return max(share * left, MOMENT)

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Leave the block quietly at the time limit or at Ctrl-C, and note which it was."""
        try:
            yield
        except OutOfTime:
            self.ending = TIMED_OUT
        except BaseException as error:
            if not is_interrupt(error):
                raise
            self.ending = INTERRUPTED

    def solutions(
        self, problem: SDP | Game, accuracy: float, subject: str, share: float = 1.0
    ) -> Iterator[Solution]:
        """Solve by the low-rank method, and again if that falls short on a small problem.

        Each run may take a share of the time that is left. The progress bar names the subject.
        """
        found = self.solve(problem, "low-rank", accuracy, subject, share)
        yield found
        is_small = problem.n <= DENSE_SIZE and problem.m <= DENSE_CONSTRAINTS
        if is_small and found.status not in ("solved", "infeasible"):
            yield self.solve(problem, "interior-point", accuracy, subject, share)

    def solve(
        self, problem: SDP | Game, method: str, accuracy: float, subject: str, share: float = 1.0
    ) -> Solution:
        """Run one method, and no other if it stalls."""
        options = Options(accuracy, method, FAILURE, time_limit=self.seconds_left(share))
        solver = Solver(problem, replace(options, custom=TABLE[method]), self.rng)
        solver.run.bracket.subject = subject
        found = solver.solve()
        self.ending = solver.run.ending or self.ending
        return found
