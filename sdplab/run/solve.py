"""The solvers' entry points, and the way from a problem to its `Solution`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sdplab import arguments, memory
from sdplab.arguments import Seed
from sdplab.baselines.rounds import Baseline
from sdplab.beyond.interior_point import definite_combination
from sdplab.candidates import Steps
from sdplab.certificates.game import GameBracket
from sdplab.certificates.sdp import SDPBracket
from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter
from sdplab.paper.constants import SOLVER
from sdplab.paper.gibbs import ExpectationSource
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.results.solution import HISTORY, Solution
from sdplab.run import choice, search
from sdplab.run.loop import Looks, Run
from sdplab.run.methods import METHODS, TABLE, Method


def solve_game(
    game: Game,
    *,
    accuracy: float = 0.05,
    failure: float = 0.01,
    method: str = "auto",
    constants: str = "calibrated",
    time_limit: float | None = None,
    rng: Seed = None,
) -> Solution:
    """Bracket the value of a game, and return strategies that certify both ends.

    Args:
        game: The game.
        accuracy: The run ends once upper − lower is at most this.
        failure: The probability that a bound may be wrong.
        method: "two-sided" (Algorithm 7), "direct" (Algorithm 2), "batched" (our faster
            variant of Algorithm 7), "low-rank" (ours too, and as a rule the quickest),
            "interior-point" (QICS), or "auto", which says in the notes what it chose and why.
            "dense" is another name for "auto".
        constants: "calibrated" or "proof". They set the speed, never the validity of the bounds.
        time_limit: Seconds after which to return the best pair so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.
    """
    _require(game, Game, "game")
    accuracy = arguments.positive(accuracy, "accuracy")
    return _solve(game, accuracy, failure, method, constants, time_limit, rng)


def solve(
    sdp: SDP,
    *,
    accuracy: float | None = None,
    failure: float = 0.01,
    method: str = "auto",
    constants: str = "calibrated",
    time_limit: float | None = None,
    rng: Seed = None,
) -> Solution:
    """Bracket the optimum of an SDP, and return a primal and a dual that certify both ends.

    Whatever the status, lower ≤ optimum ≤ upper, but for probability `failure`. An end that could
    not be proved is infinite. The arguments are those of `solve_game`. The accuracy is additive.
    It defaults to 1% of the optimum, and at least 1e-5 of ‖C‖·Tr X. "direct" runs Algorithms 6
    and 2.
    """
    _require(sdp, SDP, "sdp")
    accuracy = arguments.optional_positive(accuracy, "accuracy")
    return _solve(sdp, accuracy, failure, method, constants, time_limit, rng)


def solve_direct(
    problem: Game | SDP, source: ExpectationSource, *, accuracy: float, rng: Seed = None
) -> Solution:
    """Run method="direct" with another source of expectations, such as exact or perturbed ones."""
    row = Method(
        lambda bracket, *_: search.direct_game(bracket, source),
        lambda bracket, *_: search.direct_sdp(bracket, source),
    )
    accuracy = arguments.positive(accuracy, "accuracy")
    return _solve(problem, accuracy, 0.01, "direct", "calibrated", None, rng, row)


def play(
    method: Baseline, game: Game, *, accuracy: float, failure: float = 0.01, rng: Seed = None
) -> Solution:
    """Solve a real game by a baseline, under the stopping rule that Algorithm 7 gets."""
    if game.family.is_complex:
        raise ValueError("the baselines take real symmetric matrices; realify the game first")
    row = replace(
        TABLE["two-sided"],
        game=lambda bracket, name, rng: search.baseline(method, bracket, SOLVER[name], rng),
        has_constants=False,
    )
    accuracy = arguments.positive(accuracy, "accuracy")
    return _solve(game, accuracy, failure, method.__name__, "calibrated", None, rng, row)


def solve_by(
    start: Callable[[GameBracket, np.random.Generator], Steps],
    game: Game,
    accuracy: float,
    time_limit: float | None,
    rng: Seed,
) -> Solution:
    """Solve a game by any generator of steps, with early looks, as the benchmarks' races do."""
    row = replace(TABLE["batched"], game=lambda bracket, _, rng: start(bracket, rng), first_look=4)
    return _solve(game, accuracy, 0.01, "own", "calibrated", time_limit, rng, row)


def _require(problem: object, kind: type, name: str) -> None:
    if not isinstance(problem, kind):
        raise ValueError(
            f"{name} must be an sdplab.{kind.__name__}, not {type(problem).__name__}; "
            "`solve` takes an SDP and `solve_game` a Game"
        )


def _solve(
    problem: Game | SDP,
    accuracy: float | None,
    failure: float,
    method: str,
    constants: str,
    time_limit: float | None,
    rng: Seed,
    own: Method | None = None,
) -> Solution:
    """Check, open a bracket, choose a method, play it, and report the best certified pair."""
    table = {method: own} if own else TABLE
    arguments.one_of(method, "method", [method] if own else METHODS)
    arguments.one_of(constants, "constants", SOLVER)
    asked, method = method, "auto" if method == "dense" else method
    memory.require_vectors(problem.n)
    meter, random, notes = Meter(), arguments.generator(rng), list[str]()
    verifier = Verifier(arguments.probability(failure, "failure"), random)
    if isinstance(problem := problem.counted(meter), Game):
        bracket: GameBracket | SDPBracket = GameBracket(problem, accuracy or 0.0, verifier)
    else:
        search_trace = None if method in ("auto", "interior-point") else definite_combination
        bracket = SDPBracket(problem, accuracy, verifier, search_trace)
    run = Run(bracket, meter, time_limit)

    def work() -> None:
        nonlocal method
        with meter.certifying():
            bracket.open()
        run.look(list)
        if isinstance(bracket, GameBracket) and method in ("auto", "low-rank") and not bracket.done:
            run.look(bracket.shortcuts)
        shape = choice.shape_of(bracket, method)
        if method == "auto":
            method, reason = choice.choose(shape, time_limit)
            notes.append(reason)
        if is_done(shape):
            notes.append("The first guess was enough, so no round was played.")
            return
        take_steps(shape)
        if method == "low-rank" and not bracket.done:
            method, reason = choice.choose(shape, time_limit, stalled=method)
            notes.append(reason)
            if not is_done(shape):
                take_steps(shape)

    def is_done(shape: choice.Shape) -> bool:
        if isinstance(bracket, SDPBracket):
            bracket.thorough = method == "interior-point" and shape.seconds(method) < choice.LONG
        return bracket.done

    def take_steps(shape: choice.Shape) -> None:
        choice.check(shape, method, 0.0 if own else time_limit or np.inf)
        if (row := table[method]).dense:
            bracket.be_dense()
        if isinstance(bracket, GameBracket):
            steps = row.game(bracket, constants, random)
        else:
            steps = row.sdp(bracket, constants, random)
        run.play(steps, Looks(row.first_look, row.growth))

    def result() -> Solution:
        verdict, history = run.best.verdict(bool(run.ending)), np.array(list(run.history), HISTORY)
        history["lower"] = np.minimum(history["lower"], verdict["lower"])  # if one was withdrawn
        ending = run.ending or "The method could get no further." * (verdict["status"] == "stopped")
        lines = [*notes, *filter(None, [ending]), *verdict["notes"]]
        verdict |= {"notes": lines[::-1] if verdict["status"] == "infeasible" else lines}
        used = constants if method in table and table[method].has_constants else "none"
        name = asked if asked == "dense" else method
        return Solution(**verdict, history=history, cost=meter.cost(), method=name, constants=used)

    return run.until_stopped(work, result)
