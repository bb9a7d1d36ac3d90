"""Algorithm 7 as printed on a needle game, with its certificate, timed beside one pass.

The rounds T are fixed beforehand, as in the paper, and the averages are certified once.
"""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.sampled import selected_expectations
from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter
from sdplab.instances import needle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.faults import faulty
from sdplab.lab.results import Rows
from sdplab.paper.constants import SOLVER
from sdplab.paper.coordinate import coordinate_estimates
from sdplab.paper.reduction import top_ritz_value
from sdplab.paper.two_sided import Round, algorithm_7, two_sided
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.run.solve import solve_game
from sdplab.steering.probe import probe

FAILURE = 0.01
CALIBRATED = SOLVER["calibrated"]
UPPER_TOLERANCE = 0.005  # by which the upper bound may exceed the eigenvalue that it bounds
RITZ_TOLERANCE = 0.05  # by which the control's Ritz value may fall short of its eigenvalue
MARGIN = 1e-6  # keeps the certified gap below the one asked for, in spite of round-off
TYPICAL_PAYOFFS = 4  # are drawn uniformly, to find what most payoffs are worth
NARROWEST = 0.05  # the least half-width of a sampled interval, unless the caller sets another
CLEARANCE = 1.7  # half-widths between an interval's centre and the goal: its own, and its noise
SUPPORT = 8  # the rows on which a needle can be told from the other payoffs
# The rounds, the gap to certify, and log₂ of each n and m.
QUICK = 250, 0.5, [(8, 14), (10, 16), (13, 20)]
FULL = 600, 0.4, [(9, 14), (11, 18), (13, 22), (16, 25)]
# A uniform row has the chance 1/n in place of ψ_i², so the estimate is reweighted before its clip.
UNIFORM_ROWS = {
    "sample_coordinates(psi, rng)": "rng.integers(A.n, size=1)",
    "R * coordinate_estimates": "R * A.n * psi[i] ** 2 * coordinate_estimates",
}


def _certify(
    game: Game, X: Primal, y: Array, gap: float, narrowest: float, rng: np.random.Generator
) -> Row:
    """Return the pair's bounds, reading as little as shows the gap.

    If a probe finds that the pair does not reach this gap, the wider one is shown.
    """
    A = game.family
    verifier = Verifier(FAILURE, rng)
    with A.meter.certifying():
        upper = verifier.ceiling(A, y, UPPER_TOLERANCE)
        _, most_drawn = probe(A, X, -y)  # the payoffs to which y gives most weight
        at_random = verifier.rng.integers(A.m, size=TYPICAL_PAYOFFS)
        typical = selected_expectations(A, X, at_random).min()

        # The goal is the lower bound to show, and the least of three.
        enough_for_gap = upper - gap + MARGIN
        attainable = most_drawn.min()
        affordable = typical - CLEARANCE * narrowest
        goal = min(enough_for_gap, attainable, affordable)

        def may_be_below_goal(values: Array, errors: Array) -> Array:
            return values - errors < goal

        half_width = (typical - goal) / CLEARANCE
        reading = verifier.sample(A, X, half_width, may_be_below_goal)
    return {"lower": (reading.values - reading.errors).min(), "upper": upper}


def counted(
    game: Game,
    T: int,
    gap: float,
    rng: np.random.Generator,
    narrowest: float = NARROWEST,
    callback: Callable[[Round], None] | None = None,
) -> Row:
    """Play T rounds of Algorithm 7, certify the averages, and count the work of both.

    Args:
        game: A needle game.
        T: The number of rounds.
        gap: The gap to certify. The bounds are wider if the rounds did not reach it.
        rng: Makes the draws of the algorithm and of its certificate.
        narrowest: The least half-width of a sampled interval, which caps the certificate's cost.
        callback: Is called with each round.

    Returns:
        A row with `n`, `m`, `rounds`, `lower`, `upper`, and the cost as shares of one pass.
    """
    meter = Meter()
    game = game.counted(meter)
    X, y = two_sided(game, T, FAILURE, CALIBRATED, rng, callback)
    bounds = _certify(game, X, y, gap, narrowest, rng)
    shares = passes.counted_shares(meter.cost(), game.family, T)
    return {"n": game.n, "m": game.m, "rounds": T, **bounds, **shares}


def as_printed(n: int, m: int, T: int, gap: float, rng: np.random.Generator) -> Row:
    """Play and certify a new needle game whose hidden vector is spread over all rows.

    In place of the shares of `counted`, the row has the run's `cost` and the game's `family`, from
    which the caller can also time a pass.
    """
    game = needle_game(n, m, rng=rng)
    meter = Meter()
    game = game.counted(meter)
    X, y = two_sided(game, T, FAILURE, CALIBRATED, rng)
    bounds = _certify(game, X, y, gap, NARROWEST, rng)
    cost = meter.cost()
    return {"n": game.n, "m": game.m, "rounds": T, **bounds, "cost": cost, "family": game.family}


def with_uniform_rows(game: Game, T: int, rng: np.random.Generator) -> float:
    """Play T rounds with uniform rows, and return a number that the pair's gap is at least.

    A Ritz value is at most y's upper bound, and any payoff is at least X's lower bound. So no
    certificate could show a smaller gap.
    """
    last_round: deque[Round] = deque(maxlen=1)
    play = partial(two_sided, game, T, FAILURE, CALIBRATED, rng, last_round.append)
    X, y = faulty(play, algorithm_7, UNIFORM_ROWS)
    A = game.family
    ritz_value, _ = top_ritz_value(A.combine(y), RITZ_TOLERANCE, FAILURE, rng)

    # Any payoff is valid, and a low one shows most. The last ψ's two heaviest rows suggest one.
    psi = last_round.pop().psi
    heaviest = np.argsort(-abs(psi))[:2]
    estimates = psi[heaviest] ** 2 @ coordinate_estimates(A, psi, heaviest)
    lowest = np.argsort(estimates)[:1]
    payoff = float(selected_expectations(A, X, lowest)[0])
    return ritz_value - payoff


def by_low_rank(game: Game, gap: float, rng: np.random.Generator) -> float:
    """Return the work, in passes, that our low-rank method takes to certify the gap."""
    found = solve_game(game, accuracy=gap, method="low-rank", rng=rng)
    if found.status != "solved" or found.method != "low-rank":
        raise RuntimeError(f"the low-rank method did not finish: {found.notes}")
    rounds = int(found.history["round"][-1])
    return passes.work_share(found.cost, game.family, rounds)


def run(full: bool, seed: int) -> Rows:
    """Return a row for each size, on games whose hidden vector is spread over all rows."""
    T, gap, sizes = FULL if full else QUICK
    rng = np.random.default_rng(seed)
    warm_up()
    rows = []
    for log_n, log_m in sizes:
        with peak_memory() as peak:
            row = as_printed(2**log_n, 2**log_m, T, gap, rng)
        # The family is given no name here, or it would count towards the next size's peak memory.
        row |= passes.beside_a_pass(row["cost"], row["family"], T)
        del row["cost"], row["family"]
        row["peak_bytes"] = peak.bytes
        row["shortcut_gap"] = shortcuts.needle_gap(2**log_m)
        rows.append(row)
    return rows
