"""Mirror-prox with exact Gibbs states. It is not from the paper, and it is not sublinear.

Both players run exponential weights on exact payoffs. Each step first looks ahead, and then
moves with the payoffs found there. The averages converge as 1/t, where Algorithm 7 has 1/√t.
"""

from dataclasses import dataclass

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.game import Game

EPOCH_GROWTH = 1.3  # each stretch between two restarts is this much longer than the last
FLOOR = 1e-2  # a restart raises every weight to this share of the uniform one


@dataclass(frozen=True)
class Point:
    """A state ρ = e^H and a distribution p = e^h, with what each earns against the other side."""

    H: Array
    h: Array
    rho: Array
    p: Array
    gain: Array  # Σ p_j A_j
    payoffs: Array  # ⟨payoff j, ρ⟩


class MirrorProx:
    """Plays a game at radii 1. The step is found by backtracking, so it needs no norm bound."""

    def __init__(self, game: Game, h: Array | None = None) -> None:
        self.game, self._step, self._balance = game, 1 / (game.family.omega or 1.0), 1.0
        H = np.zeros((game.n, game.n), game.family.dtype)
        self.point, _, _ = self._point(H, np.zeros(game.m) if h is None else h)
        self._anchor, self._steps, self._epoch = self.point, 0, 8
        self._weight, self.mean_rho, self.mean_p = 0.0, self.point.rho, self.point.p

    def advance(self) -> None:
        """Take one step, and update the averages `mean_rho` and `mean_p`."""
        if self._steps >= self._epoch:
            self._restart()
        here = self.point
        while True:
            up, down = self._step * self._balance, self._step / self._balance
            ahead, _, _ = self._point(here.H + up * here.gain, here.h - down * here.payoffs)
            new, log_Z, log_z = self._point(here.H + up * ahead.gain, here.h - down * ahead.payoffs)
            # The step is safe when it adds nothing to the two players' regret bound.
            matrix_side = log_Z / up - np.vdot(ahead.gain, ahead.rho).real
            if matrix_side + log_z / down + ahead.p @ ahead.payoffs <= 1e-13 * (1 / up + 1 / down):
                break
            if self._step * self.game.family.omega < 1e-12:  # the test is lost in round-off
                break
            self._step /= 2
        self._weight += self._step
        share = self._step / self._weight
        self.mean_rho = (1 - share) * self.mean_rho + share * ahead.rho
        self.mean_p = (1 - share) * self.mean_p + share * ahead.p
        self._step = min(1.1 * self._step, 1e9 / (self.game.family.omega or 1.0))
        self.point, self._steps = new, self._steps + 1

    def bounds(self) -> tuple[Array, float]:
        """Return the payoffs of the mean state, and the mean distribution's bound on the value."""
        family, offsets = self.game.family, self.game.offsets
        top = np.linalg.eigvalsh(family.dense_sum(self.mean_p))[-1]
        return family.traces(self.mean_rho) + offsets, top + self.mean_p @ offsets

    def switch(self, game: Game, p: Array, slower: float) -> None:
        """Go on from the mean state in another game, with a shorter step for the constraints."""
        self.game = game
        self._step, self._balance = self._step / slower**0.5, self._balance * slower**0.5
        self._start_from(self.mean_rho, p)
        self._epoch = max(10, self._epoch // 2)

    def _restart(self) -> None:
        """Start again from the averages, with the longer step for whoever has travelled further.

        The iterates drift to extreme points, which are slow to leave. The averages do not.
        """
        old = self._anchor
        new = self._start_from(self.mean_rho, self.mean_p)
        far_X, far_p = np.vdot(new.rho, new.H - old.H).real, new.p @ (new.h - old.h)
        if min(far_X, far_p) > 1e-12:
            self._balance = np.clip(np.sqrt(self._balance * np.sqrt(far_X / far_p)), 1e-6, 1e6)
        self._epoch = int(EPOCH_GROWTH * self._epoch)

    def _start_from(self, rho: Array, p: Array) -> Point:
        weights, vectors = np.linalg.eigh(rho)
        H = (vectors * np.log(np.maximum(weights, FLOOR / len(rho)))) @ vectors.conj().T
        self.point, _, _ = self._point(H, np.log(np.maximum(p, FLOOR / len(p))))
        self._anchor, self._weight, self._steps = self.point, 0.0, 0
        self.mean_rho, self.mean_p = self.point.rho, self.point.p
        return self.point

    def _point(self, H: Array, h: Array) -> tuple[Point, float, float]:
        """Normalise both exponentials. Also return the logarithms of the two normalisers."""
        family = self.game.family
        levels, vectors = np.linalg.eigh(H)
        log_Z, log_z = np.logaddexp.reduce(levels), np.logaddexp.reduce(h)
        kept = levels > log_Z - 40
        factor = vectors[:, kept] * np.exp((levels[kept] - log_Z) / 2)
        rho, p = factor @ factor.conj().T, np.exp(h - log_z)
        family.meter.charge(multiply_adds=factor.size * len(H))
        payoffs = family.traces(rho) + self.game.offsets
        point = Point(H - log_Z * np.eye(len(H)), h - log_z, rho, p, family.dense_sum(p), payoffs)
        return point, log_Z, log_z
