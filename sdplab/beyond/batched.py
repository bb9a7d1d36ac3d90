"""method="batched": Algorithm 7 with five changes, none of them from the paper.

As in Algorithm 7, two players learn against each other. The matrix player filters a random vector
through the exponential of the constraints drawn so far, which gives a state ψ. The constraint
player estimates every payoff at ψ from sampled rows, and draws constraints by Hedge, which favours
the low payoffs. Their averages approach the optimal X and y. The changes are these:

1. A filtered vector serves many coordinates, and a round draws several constraints.
2. The players alternate, and each counts its latest feedback twice (an optimistic step).
3. Steps start large. When noise stalls the gap they are halved, and the batches doubled.
4. Lánczos stops at a loose tolerance, and payoffs are exact where that costs less than the filter.
5. Only the later rounds are averaged.

No theorem covers the result. None is needed for its bounds, which are certified afresh.
"""

import itertools
from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.exponential import lanczos_within
from sdplab.beyond.work import filter_work, row_work
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import Family
from sdplab.paper.lanczos import exponential
from sdplab.paper.sampling import directions, squared_magnitudes
from sdplab.paper.two_sided import hedge
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal, factor_budget

MATRIX_STEP = 1.5  # each player's first step size, at norm 1
CONSTRAINT_STEP = 1.0
FORGOTTEN = 0.3  # the share of the rounds that the averages leave out
TOLERANCE = 3e-2  # of Lánczos
MOST_LANCZOS_STEPS = 300
WARM_UP = 20  # the gaps of earlier rounds are no evidence of a stall


class Settings(NamedTuple):
    """The parts that `sdplab bench ablation` turns off."""

    constraints: int = 8  # drawn in a round, at first
    coordinates: int = 64  # likewise
    most_effort: int = 8  # the factor by which those may grow
    optimism: float = 1.0  # the weight of the second copy of the latest feedback
    step: float = 1.0  # it multiplies both first step sizes


def batched(game: Game, rng: np.random.Generator, settings: Settings | None = None) -> Steps:
    """Play for ever, and slow down when the gaps that come back stop shrinking."""
    if settings is None:
        settings = Settings()
    A = game.family
    pace = _Pace(settings, A.omega or 1.0)
    matrix_player = _MatrixPlayer(A, settings.optimism)
    losses = np.zeros(A.m)  # the constraint player's, summed over the rounds
    averages = _Averages(game)
    work = 0.0
    for t in itertools.count(1):
        psi, psi_work = matrix_player.play(pace.rate, rng)
        payoffs = _payoffs(game, psi, psi_work, pace, rng)

        loss = CONSTRAINT_STEP * payoffs
        losses += loss
        p = hedge(losses + settings.optimism * loss, pace.rate)
        drawn = stratified_indices(p, pace.constraints, rng)
        matrix_player.learn(drawn)

        averages.add(t, psi, drawn, payoffs)
        work += psi_work + min(pace.coordinates, A.n) * row_work(A)
        gap = yield Step(t, partial(averages.candidates, work))
        if gap is not None:
            pace.adapt(t, gap)


def stratified_indices(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw one index from each of `count` equal slices of the weight: the same mean, less noise."""
    totals = weights.cumsum()
    shares = (np.arange(count) + rng.random(count)) / count
    shares = np.minimum(shares, 1 - 2**-52)  # round-off must not reach past the last index
    return totals.searchsorted(totals[-1] * shares, side="right")


class _Pace:
    """The learning rate of both players, and the sizes of their batches."""

    def __init__(self, settings: Settings, omega: float) -> None:
        self._settings = settings
        self._omega = omega
        self.rate = settings.step / omega
        self._effort = 1
        self._gaps: list[tuple[int, float]] = []  # each with its round
        self._last_change = WARM_UP

    @property
    def constraints(self) -> int:
        """How many constraints a round draws."""
        return self._effort * self._settings.constraints

    @property
    def coordinates(self) -> int:
        """How many rows a round samples."""
        return self._effort * self._settings.coordinates

    def adapt(self, t: int, gap: float) -> None:
        """Slow down if 60% more rounds have not cut the gap by a fifth.

        The rate multiplies the whole sums, past rounds included. That shrinks the noise that
        they have gathered, which would otherwise keep the players circling.
        """
        self._gaps.append((t, gap))
        earlier_gaps = [old for s, old in self._gaps if self._last_change <= s <= t / 1.6]
        if gap > min(earlier_gaps, default=np.inf) * 0.8:
            # Halving stops at the order of 1/√t, which is the rate of the regret bounds.
            floor = min(1.0, np.sqrt(2 / t)) / self._omega
            self.rate = max(self.rate / 2, min(floor, self.rate))
            self._effort = min(2 * self._effort, self._settings.most_effort)
            self._last_change = t


class _MatrixPlayer:
    """The sum H of the constraints drawn so far, in which the latest count extra."""

    def __init__(self, A: Family, optimism: float) -> None:
        self._H = A.empty_sum()
        self._optimism = optimism
        self._extra_indices = np.zeros(0, np.int64)
        self._extra_weights = np.zeros(0)

    def play(self, rate: float, rng: np.random.Generator) -> tuple[Array, float]:
        """Return a unit column along e^{rate·H/2} u for a random u, and its estimated work."""
        H = self._H
        u = directions(H.n, 1, H.dtype, rng)
        space = lanczos_within(H, u, MOST_LANCZOS_STEPS, rate / 2, TOLERANCE)
        psi, _ = exponential(H, space, rate / 2)
        return psi, filter_work(H, len(space.alpha), MOST_LANCZOS_STEPS)

    def learn(self, drawn: Array) -> None:
        """Add the drawn constraints with their extra weight, and take back the last round's."""
        weights = np.full(len(drawn), MATRIX_STEP / len(drawn))
        self._H.add(
            np.concatenate([drawn, self._extra_indices]),
            np.concatenate([(1 + self._optimism) * weights, -self._extra_weights]),
        )
        self._extra_indices = drawn
        self._extra_weights = self._optimism * weights


def _payoffs(
    game: Game, psi: Array, psi_work: float, pace: _Pace, rng: np.random.Generator
) -> Array:
    """Return every payoff at ψ: exactly if that is cheap, and otherwise from sampled rows."""
    A = game.family
    exact_work = A.m * A.n * A.sparsity
    if 2 * exact_work <= psi_work or A.n <= pace.coordinates:
        return A.quadratic_forms(psi) + game.offsets
    rows = stratified_indices(squared_magnitudes(psi[:, 0]), pace.coordinates, rng)
    softness = pace.rate * A.omega / np.sqrt(pace.coordinates) / 2
    return A.soft_sums(rows, psi[:, 0], softness) / pace.coordinates + game.offsets


class _Averages:
    """What both players played in the later rounds, each item with its round."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._draws: deque[tuple[int, Array]] = deque()
        self._vectors: deque[tuple[int, Array]] = deque()
        self._stride = 1  # one vector in so many is kept
        self._payoffs = np.zeros(game.m)  # a rough running mean, as a hint for the certificate

    def add(self, t: int, psi: Array, drawn: Array, payoffs: Array) -> None:
        """Take in round t. When the vectors outgrow their budget, keep every other one."""
        self._payoffs += (payoffs - self._payoffs) * min(1.0, 4 / t)
        self._draws.append((t, drawn))
        if t % self._stride == 0:
            self._vectors.append((t, psi))
        _forget_until(FORGOTTEN * t, self._draws)
        _forget_until(FORGOTTEN * t, self._vectors)
        if len(self._vectors) > factor_budget(psi):
            self._stride *= 2
            newest_first = list(self._vectors)[::-2]
            self._vectors = deque(reversed(newest_first))

    def candidates(self, work: float) -> list[Candidate]:
        """Return both players' averages, at the game's radii."""
        game = self._game
        vectors = tuple(psi for _, psi in self._vectors)
        X = Primal(game.n, vectors, weight=game.primal_radius / len(vectors))
        drawn = np.concatenate([indices for _, indices in self._draws])
        y = game.dual_radius * np.bincount(drawn, minlength=game.m) / len(drawn)
        return [Candidate(X, y, self._payoffs, work=work)]


def _forget_until(t: float, items: deque[tuple[int, Array]]) -> None:
    """Drop the items of the rounds up to t, but never the only one."""
    while len(items) > 1 and items[0][0] <= t:
        items.popleft()
