"""The two entry points: they check the arguments, pick a method and collect the result."""

from collections.abc import Callable

from sdplab import arguments, gibbs, memory
from sdplab.arguments import Seed
from sdplab.families import OutOfTime
from sdplab.problems.bracket import Run
from sdplab.problems.game import Game
from sdplab.problems.game_certificates import GameBracket
from sdplab.problems.progress import announce
from sdplab.problems.sdp import SDP
from sdplab.problems.sdp_certificates import SDPBracket
from sdplab.problems.solution import Solution
from sdplab.solvers import batched, choice, dense, stopping, two_sided
from sdplab.solvers.trace_bound import trace_bound

METHODS = ["auto", "two-sided", "direct", "batched", "dense"]
LONG = 60.0  # seconds; a run that is expected to take longer says so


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
            variant of Algorithm 7), "dense" (exact Gibbs states, for small n), or
            "auto", which says in the notes what it chose and why.
        constants: "calibrated" or "proof". They set the speed, never the validity of the bounds.
        time_limit: Seconds after which to return the best pair so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.
    """
    _require(game, Game, "game")
    return _solve(
        game, arguments.positive(accuracy, "accuracy"), failure, method, constants, time_limit, rng
    )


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

    The arguments are those of `solve_game`. The accuracy is additive. It defaults to 1% of the
    optimum, and at least 1e-5 of ‖C‖·Tr X. "direct" runs Algorithms 6 and 2.
    """
    _require(sdp, SDP, "sdp")
    accuracy = None if accuracy is None else arguments.positive(accuracy, "accuracy")
    return _solve(sdp, accuracy, failure, method, constants, time_limit, rng)


def solve_direct(
    problem: Game | SDP, source: gibbs.Expectations, *, accuracy: float, rng: Seed = None
) -> Solution:
    """Run method="direct" with another source of expectations, such as exact or perturbed ones."""
    run = Run(0.01, None, arguments.generator(rng))
    bracket = _bracket(problem, arguments.positive(accuracy, "accuracy"), run)
    _until_stopped(run, lambda: _direct(bracket, source))
    return bracket.solution("direct", "none")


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
) -> Solution:
    method = arguments.one_of(method, "method", METHODS)
    arguments.one_of(constants, "constants", list(gibbs.CONSTANTS))
    time_limit = None if time_limit is None else arguments.positive(time_limit, "time_limit")
    run = Run(arguments.probability(failure, "failure"), time_limit, arguments.generator(rng))
    bracket = _bracket(problem, accuracy, run)
    shape = choice.shape_of(bracket)
    if method == "auto":
        method, reason = choice.choose(shape)
        run.notes.append(reason)
    if bracket.settled:
        run.notes.append("The first guess was enough, so no round was played.")
    else:
        _warn_if_long(shape, method, time_limit)
        _until_stopped(run, lambda: _play(bracket, shape, method, constants))
    return bracket.solution(method, constants if method in ("two-sided", "direct") else "none")


def _bracket(problem: Game | SDP, accuracy: float | None, run: Run) -> GameBracket | SDPBracket:
    memory.require_vectors(problem.n)
    if isinstance(problem, Game):
        assert accuracy is not None
        return GameBracket(problem.counted(run.meter), accuracy, run)
    sdp, limit = problem.counted(run.meter), run.meter.time_limit
    run.meter.time_limit = None  # there is no result to return before the trace bound is known
    with run.meter.certifying():
        trace = trace_bound(sdp)
    run.meter.time_limit = limit
    return SDPBracket(sdp, trace, accuracy, run)


def _warn_if_long(shape: choice.Shape, method: str, time_limit: float | None) -> None:
    seconds = shape.seconds(method)
    if min(seconds, time_limit or seconds) > LONG:
        span = "minutes" if seconds < 3600 else "hours" if seconds < 86_400 else "days or more"
        announce(
            f"method='{method}' may take {span} at {shape}. A coarser accuracy is quicker, "
            "and Ctrl-C or a time limit returns the best bounds so far."
        )


def _play(
    bracket: GameBracket | SDPBracket, shape: choice.Shape, method: str, constants: str
) -> None:
    if method == "direct":
        _direct(bracket, gibbs.estimator(gibbs.CONSTANTS[constants], bracket.run.rng))
    elif method == "two-sided":
        if isinstance(bracket, GameBracket):
            stopping.two_sided_game(bracket, two_sided.CONSTANTS[constants])
        else:
            stopping.two_sided_search(bracket, two_sided.CONSTANTS[constants])
    elif method == "batched":
        if isinstance(bracket, GameBracket):
            batched.batched_game(bracket)
        else:
            batched.batched_sdp(bracket)
    else:
        memory.require(shape.dense_bytes, f"n = {shape.n:,} with method='dense'")
        bracket.run.dense_limit = shape.n
        if isinstance(bracket, GameBracket):
            dense.dense_game(bracket)
        else:
            dense.dense_sdp(bracket)


def _direct(bracket: GameBracket | SDPBracket, source: gibbs.Expectations) -> None:
    if isinstance(bracket, GameBracket):
        stopping.direct_game(bracket, source)
    else:
        stopping.direct_search(bracket, source)


def _until_stopped(run: Run, work: Callable[[], None]) -> None:
    try:
        work()
    except OutOfTime:
        run.notes.append("The time limit ended the run.")
    except KeyboardInterrupt:
        run.notes.append("The run was interrupted.")
    finally:
        run.progress.close()
