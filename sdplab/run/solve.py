"""The solvers' entry points. Each checks its arguments, and hands them to a `Solver`."""

from collections.abc import Callable

import numpy as np

from sdplab import arguments
from sdplab.arguments import Seed
from sdplab.baselines.rounds import Baseline
from sdplab.candidates import Steps
from sdplab.paper.constants import SOLVER
from sdplab.paper.gibbs import ExpectationSource
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution
from sdplab.run import bisection, game_steps
from sdplab.run.loop import CertificateSchedule
from sdplab.run.methods import TABLE, Method
from sdplab.run.solver import Options, Solver
from sdplab.steering.game import GameBracket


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

    Args:
        sdp: The program.
        accuracy: The run ends once upper − lower is at most this. It is additive, and defaults to
            1% of the optimum, but at least 1e-5 of ‖C‖·Tr X.
        failure: The probability that a bound may be wrong.
        method: "two-sided" (the paper's Algorithm 7), "direct" (its Algorithms 6 and 2), "batched"
            (our faster variant of Algorithm 7), "low-rank" (ours too, and as a rule the quickest
            on a large problem), "interior-point" (QICS), or "auto", which says in the notes what
            it chose and why. "dense" is another name for "auto".
        constants: "calibrated" or "proof". They set the speed of the paper's algorithms, and never
            the validity of the bounds.
        time_limit: Seconds after which to return the best pair so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        A `Solution`. Whatever its status, lower ≤ optimum ≤ upper, but for probability `failure`.
        An end that could not be proved is infinite.

    Raises:
        ValueError: If an argument is out of range, if the method needs a trace bound and none is
            given or follows from the constraints, or if it would not fit in memory.

    Example:
        Maximise 2·X₀₁ over semidefinite matrices with a unit diagonal. The optimum is 2.

        >>> import numpy as np
        >>> from sdplab import SDP, solve
        >>> C = np.array([[0.0, 1.0], [1.0, 0.0]])
        >>> diagonal = [np.diag([1.0, 0.0]), np.diag([0.0, 1.0])]
        >>> found = solve(SDP(C, diagonal, [1, 1], equalities=True), accuracy=1e-3, rng=0)
        >>> found.status
        'solved'
        >>> 1.999 <= found.lower <= 2 <= found.upper <= 2.001
        True
    """
    _require(sdp, SDP, "sdp")
    accuracy = arguments.optional_positive(accuracy, "accuracy")
    return Solver(sdp, Options(accuracy, method, failure, constants, time_limit), rng).solve()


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
        method: Any method of `solve`. Here "direct" is the paper's Algorithm 2.
        constants: "calibrated" or "proof". They set the speed of the paper's algorithms, and never
            the validity of the bounds.
        time_limit: Seconds after which to return the best pair so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        A `Solution`. Whatever its status, lower ≤ value ≤ upper, but for probability `failure`.

    Raises:
        ValueError: If an argument is out of range, or if the method would not fit in memory.

    Example:
        A qubit is paid the lesser of ⟨X⟩ and ⟨Z⟩. The most that it can make sure of is 1/√2.

        >>> from sdplab import Game, PauliFamily, solve_game
        >>> game = Game(PauliFamily(["X", "Z"]))
        >>> found = solve_game(game, accuracy=0.2, method="two-sided", rng=0)
        >>> found.status
        'solved'
        >>> found.lower <= 0.5**0.5 <= found.upper
        True
    """
    _require(game, Game, "game")
    accuracy = arguments.positive(accuracy, "accuracy")
    return Solver(game, Options(accuracy, method, failure, constants, time_limit), rng).solve()


def solve_direct(
    problem: Game | SDP, source: ExpectationSource, *, accuracy: float, rng: Seed = None
) -> Solution:
    """Run method="direct" with another source of expectations, such as exact or perturbed ones."""
    accuracy = arguments.positive(accuracy, "accuracy")
    custom = Method(
        game=lambda bracket, _name, _rng: game_steps.direct(bracket, source),
        sdp=lambda bracket, _name, _rng: bisection.direct(bracket, source),
    )
    return Solver(problem, Options(accuracy, "direct", custom=custom), rng).solve()


def play(
    method: Baseline, game: Game, *, accuracy: float, failure: float = 0.01, rng: Seed = None
) -> Solution:
    """Solve a real game by a baseline, under the stopping rule that Algorithm 7 gets."""
    if game.family.is_complex:
        raise ValueError("the baselines take real symmetric matrices; realify the game first")
    accuracy = arguments.positive(accuracy, "accuracy")
    custom = Method(
        game=lambda bracket, name, rng: game_steps.baseline(method, bracket, SOLVER[name], rng),
        schedule=TABLE["two-sided"].schedule,
    )
    return Solver(game, Options(accuracy, method.__name__, failure, custom=custom), rng).solve()


def solve_by(
    start: Callable[[GameBracket, np.random.Generator], Steps],
    game: Game,
    accuracy: float,
    time_limit: float | None,
    rng: Seed,
) -> Solution:
    """Solve a game by any generator of steps, certifying early, as the benchmarks' races do."""
    custom = Method(
        game=lambda bracket, _name, rng: start(bracket, rng),
        schedule=CertificateSchedule(first=4),
    )
    return Solver(game, Options(accuracy, "own", time_limit=time_limit, custom=custom), rng).solve()


def _require(problem: object, kind: type, name: str) -> None:
    if not isinstance(problem, kind):
        raise ValueError(
            f"{name} must be an sdplab.{kind.__name__}, not {type(problem).__name__}; "
            "`solve` takes an SDP and `solve_game` a Game"
        )
