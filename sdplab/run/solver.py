"""The way from a problem to its `Solution`: open a bracket, choose a method, play it, report."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from sdplab import arguments, memory
from sdplab.arguments import Seed
from sdplab.beyond.interior_point import definite_combination
from sdplab.candidates import Steps
from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter
from sdplab.paper.constants import SOLVER
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.results.solution import HISTORY, Solution
from sdplab.run import blas, choice
from sdplab.run.loop import Run
from sdplab.run.methods import METHODS, TABLE, Method
from sdplab.run.shape import Shape, shape_of
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket

# Up to both of these sizes, a problem's dense matrices are quicker on one thread.
SMALL_N = 1000
SMALL_M = 2000


@dataclass(frozen=True)
class Options:
    """The arguments of `solve`. `custom` is run under the name `method`, and no other after it."""

    accuracy: float | None
    method: str
    failure: float = 0.01
    constants: str = "calibrated"
    time_limit: float | None = None
    custom: Method | None = None


class Solver:
    """One call of `solve` or `solve_game`.

    Attributes:
        method: The method at work, which is "auto" until one has been chosen.
        notes: What the caller is told about that choice.
    """

    def __init__(self, problem: Game | SDP, options: Options, rng: Seed) -> None:
        if options.custom is None:
            arguments.one_of(options.method, "method", METHODS)
        arguments.one_of(options.constants, "constants", SOLVER)
        memory.require_vectors(problem.n)
        self.options = options
        self.method = "auto" if options.method == "dense" else options.method
        self.notes: list[str] = []
        self.rng = arguments.generator(rng)
        self._is_small = problem.n <= SMALL_N and problem.m <= SMALL_M
        meter = Meter()
        self.run = Run(self._new_bracket(problem.counted(meter)), meter, options.time_limit)

    def solve(self) -> Solution:
        """Work until the bracket closes or the run is stopped, and return the best bounds."""
        return self.run.until_stopped(self._work, self._solution)

    def _new_bracket(self, problem: Game | SDP) -> GameBracket | SDPBracket:
        verifier = Verifier(arguments.probability(self.options.failure, "failure"), self.rng)
        if isinstance(problem, Game):
            assert self.options.accuracy is not None
            return GameBracket(problem, self.options.accuracy, verifier)
        # The other methods cannot do without a trace bound, so a longer search for one is worth it.
        search = None if self.method in ("auto", "interior-point") else definite_combination
        return SDPBracket(problem, self.options.accuracy, verifier, search)

    def _work(self) -> None:
        with blas.one_thread() if self._is_small else nullcontext():
            self._close_bracket()

    def _close_bracket(self) -> None:
        bracket = self.run.bracket
        self._find_first_bounds()
        shape = shape_of(bracket, self.method)
        if self.method == "auto":
            self._choose(shape)
        self._set_precision(shape)
        if bracket.done:
            self.notes.append("The first guess was enough, so no round was played.")
            return
        self._play(shape)

        may_change_method = self.method == "low-rank" and self.options.custom is None
        if may_change_method and not bracket.done and self._another_may_help(shape):
            self._choose(shape, stalled="low-rank")
            self._set_precision(shape)
            if not bracket.done:
                self._play(shape)

    def _another_may_help(self, shape: Shape) -> bool:
        """Once X has converged only a proof is missing, which is worth just a quick run."""
        bracket = self.run.bracket
        method, _ = choice.choose(shape, self.run.time_limit, stalled="low-rank")
        if shape.lacks_trace_bound(method):
            return False
        has_converged = isinstance(bracket, SDPBracket) and bracket.has_converged
        return not has_converged or (
            method == "interior-point" and shape.seconds(method) < choice.QUICK
        )

    def _find_first_bounds(self) -> None:
        bracket = self.run.bracket
        with self.run.meter.certifying():
            bracket.open()
        self.run.save()
        self.run.while_time_lasts(bracket.tighten)
        may_be_low_rank = self.method in ("auto", "low-rank")
        if isinstance(bracket, GameBracket) and may_be_low_rank and not bracket.done:
            self.run.certify(bracket.shortcuts)

    def _choose(self, shape: Shape, stalled: str = "") -> None:
        self.method, reason = choice.choose(shape, self.run.time_limit, stalled)
        self.notes.append(reason)

    def _set_precision(self, shape: Shape) -> None:
        """Ask an SDP's bracket for more digits where the method makes them cheap."""
        bracket = self.run.bracket
        if isinstance(bracket, SDPBracket) and self.method == "interior-point":
            bracket.high_precision = shape.seconds(self.method) < choice.LONG

    def _play(self, shape: Shape) -> None:
        choice.check(shape, self.method)
        if self.options.custom is None:
            choice.warn_if_long(shape, self.method, self.run.time_limit)
        method = self.options.custom or TABLE[self.method]
        if method.dense:
            self.run.bracket.allow_dense()
        self.run.play(self._start(method), method.schedule)

    def _start(self, method: Method) -> Steps:
        bracket = self.run.bracket
        if isinstance(bracket, GameBracket):
            return method.game(bracket, self.options.constants, self.rng)
        if method.sdp is None:
            raise ValueError(f"method={self.method!r} solves only games; use it with `solve_game`")
        return method.sdp(bracket, self.options.constants, self.rng)

    def _solution(self) -> Solution:
        run = self.run
        verdict = run.snapshot.verdict(cut_short=bool(run.ending))
        history = np.array(list(run.history), HISTORY)
        history["lower"] = np.minimum(history["lower"], verdict.lower)  # if one was withdrawn

        notes = list(self.notes)
        if run.ending:
            notes.append(run.ending)
        elif verdict.status == "stopped":
            notes.append("The method could get no further.")
        notes.extend(verdict.notes)
        if verdict.status == "infeasible":
            notes.reverse()  # the proof comes first

        method = self.options.custom or TABLE.get(self.method)
        uses_constants = method is not None and method.has_constants
        return Solution(
            status=verdict.status,
            lower=verdict.lower,
            upper=verdict.upper,
            primal=verdict.primal,
            dual=verdict.dual,
            cost=run.meter.cost(),
            history=history,
            notes=notes,
            method="dense" if self.options.method == "dense" else self.method,
            constants=self.options.constants if uses_constants else "none",
            trace_multiplier=verdict.trace_multiplier,
            objective=verdict.objective,
            violation=verdict.violation,
        )
