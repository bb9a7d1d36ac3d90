"""method="batched": Algorithm 7 with five changes, none of them from the paper.

1. A filtered vector serves many coordinates, and a round draws several constraints.
2. The players alternate, and each counts its latest feedback twice (an optimistic step).
3. Steps start large. When noise stalls the gap they are halved, and the batches doubled.
4. Lánczos stops at a loose tolerance, and payoffs are exact where that costs less than the filter.
5. Only the later rounds are averaged.

No theorem covers the result. None is needed for its bounds, which are certified afresh.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.exponential import filtered_within
from sdplab.candidates import Candidate, Step, Steps
from sdplab.paper.sampling import directions, squared_magnitudes
from sdplab.paper.two_sided import hedge
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal, factor_budget

MATRIX_STEP, CONSTRAINT_STEP = 1.5, 1.0  # at norm 1, at first
FORGOTTEN = 0.3  # the share of the rounds that the averages leave out
TOLERANCE = 3e-2  # of Lánczos


class Settings(NamedTuple):
    """The parts that `sdplab bench ablation` turns off."""

    constraints: int = 8  # drawn in a round, at first
    coordinates: int = 64
    most_effort: int = 8  # the factor by which those may grow
    optimism: float = 1.0
    step: float = 1.0


def batched(game: Game, rng: np.random.Generator, settings: Settings | None = None) -> Steps:
    """Play for ever, and slow down when the gaps that come back stop shrinking."""
    play = _Players(game, rng, settings or Settings())
    while True:
        play.advance()
        if (gap := (yield Step(play.t, play.candidates))) is not None:
            play.adapt(gap)


def stratified_indices(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw one index from each of `count` equal slices of the weight: the same mean, less noise."""
    totals = weights.cumsum()
    shares = np.minimum((np.arange(count) + rng.random(count)) / count, 1 - 2**-52)
    return totals.searchsorted(totals[-1] * shares, side="right")


class _Players:
    """Both players of one game, at radii 1."""

    def __init__(self, game: Game, rng: np.random.Generator, settings: Settings) -> None:
        self.game, self._rng, self.t = game, rng, 0
        self._settings, self._rate = settings, settings.step / (game.family.omega or 1.0)
        self._H, self._losses = game.family.empty_sum(), np.zeros(game.m)
        self._last = (np.zeros(0, np.int64), np.zeros(0))  # the optimistic copy of the last gain
        self._gains: deque[tuple[int, Array]] = deque()
        self._vectors: deque[tuple[int, Array]] = deque()
        self._stride, self._gaps, self._slowed = 1, list[tuple[int, float]](), 20
        self._effort = 1
        self.hint = np.zeros(game.m)  # a rough running mean of the payoffs

    def advance(self) -> None:
        """Play one round."""
        A, rng, self.t = self.game.family, self._rng, self.t + 1
        constraints, coordinates = (self._effort * size for size in self._settings[:2])
        optimism = self._settings.optimism
        before = A.meter.multiply_adds
        u = directions(A.n, 1, A.dtype, rng)
        psi = filtered_within(self._H, u, 300, scale=self._rate / 2, tolerance=TOLERANCE)[0]
        if 2 * A.m * A.n * A.sparsity <= A.meter.multiply_adds - before or A.n <= coordinates:
            payoffs = A.quadratic_forms(psi) + self.game.offsets
        else:
            rows = stratified_indices(squared_magnitudes(psi[:, 0]), coordinates, rng)
            softness = self._rate * A.omega / np.sqrt(coordinates) / 2
            payoffs = A.soft_sums(rows, psi[:, 0], softness) / coordinates + self.game.offsets

        loss = CONSTRAINT_STEP * payoffs
        self._losses += loss
        drawn = stratified_indices(
            hedge(self._losses + optimism * loss, self._rate), constraints, rng
        )
        weights = np.full(constraints, MATRIX_STEP / constraints)
        self._H.add(np.r_[drawn, self._last[0]], np.r_[(1 + optimism) * weights, -self._last[1]])
        self._last = drawn, optimism * weights
        self.hint += (payoffs - self.hint) * min(1.0, 4 / self.t)
        self._remember(psi, drawn)

    def _remember(self, psi: Array, drawn: Array) -> None:
        """Keep the later rounds. When the vectors outgrow their budget, keep every other one."""
        self._gains.append((self.t, drawn))
        if self.t % self._stride == 0:
            self._vectors.append((self.t, psi))
        for kept in (self._gains, self._vectors):
            while len(kept) > 1 and kept[0][0] <= FORGOTTEN * self.t:
                kept.popleft()
        if len(self._vectors) > factor_budget(psi):
            self._stride *= 2
            self._vectors = deque(list(self._vectors)[::-2][::-1])

    def candidates(self) -> list[Candidate]:
        """Return both players' averages."""
        game, vectors = self.game, tuple(psi for _, psi in self._vectors)
        drawn = np.concatenate([drawn for _, drawn in self._gains])
        X = Primal(game.n, vectors, weight=game.primal_radius / len(vectors))
        y = game.dual_radius * np.bincount(drawn, minlength=game.m) / len(drawn)
        return [Candidate(X, y, self.hint)]

    def adapt(self, gap: float) -> None:
        """Slow down if 60% more rounds have not cut the gap by a fifth.

        The rate multiplies the whole sums, past rounds included. That shrinks the noise that
        they have gathered, which would otherwise keep the players circling.
        """
        self._gaps.append((self.t, gap))
        earlier = min(
            (g for t, g in self._gaps if self._slowed <= t <= self.t / 1.6), default=np.inf
        )
        if gap > earlier * 0.8:
            floor = min(1.0, np.sqrt(2 / self.t)) / (self.game.family.omega or 1.0)
            self._rate, self._slowed = max(self._rate / 2, min(floor, self._rate)), self.t
            self._effort = min(2 * self._effort, self._settings.most_effort)
