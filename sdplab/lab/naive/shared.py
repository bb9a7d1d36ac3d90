"""Stand-ins for what an algorithm calls. Two runs get equal answers for as long as they agree.

Each stand-in notes what it was asked. Accuracies and probabilities are noted as logarithms, so
that a tiny one counts as much as a large one.
"""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.lab.truth import thermal_state, traces
from sdplab.problems.game import Game


class Draws(np.random.Generator):
    """Random numbers that are the same whether starts are drawn one by one or in a block.

    Gaussians have a stream of their own, and fill a block column by column.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64([seed, 0]))
        self._gaussians = np.random.default_rng([seed, 1])

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        """Draw Gaussians of this shape."""
        return self._gaussians.standard_normal(np.flip(size)).T.copy()


class Estimates:
    """Gibbs expectations with random errors, within the accuracy for observables of norm 1.

    They are exact in a nearby state. So ⟨b·I − A⟩ is estimated as b less the estimate of ⟨A⟩, and
    it does not matter in which of the two forms an algorithm asks.
    """

    def __init__(self, seed: int) -> None:
        self.notes: list[Array] = []
        self._rng = np.random.default_rng(seed)

    def dense(self, H: Array, A: Array, alpha: float, delta: float) -> Array:
        """Answer a naive algorithm."""
        return np.einsum("jik,ki->j", A, self._nearby_state(H, alpha, delta)).real

    def source(self, H: Operator, A: Family, alpha: float, delta: float) -> Array:
        """Answer the package."""
        return A.traces(self._nearby_state(H.to_dense(), alpha, delta))

    def _nearby_state(self, H: Array, alpha: float, delta: float) -> Array:
        rho = thermal_state(H)
        self.notes.append(np.append(rho, np.log([alpha, delta])))
        v = self._rng.standard_normal(len(H))
        other = np.outer(v, v) / (v @ v)
        return rho + alpha / 2 * (other - rho)


class Games:
    """A rough player of games, and top eigenvalues that are low by half of what is allowed."""

    def __init__(self) -> None:
        self.notes: list[Array] = []

    def play(self, D: Array, R: float) -> tuple[Array, Array]:
        """Return a pair (Y, p), after a few rounds of multiplicative weights."""
        self.notes.append(np.append(D, R))
        p = np.full(len(D), 1 / len(D))
        for _ in range(20):
            rho = thermal_state(np.tensordot(p, D, 1), beta=-4)
            p = p * np.exp(-traces(list(D), rho) / 2)
            p = p / p.sum()
        return R * rho, p

    def solve(
        self, D: Array, R: float, r: float, omega: float, T: int, delta: float
    ) -> tuple[Array, Array]:
        """Stand in for Algorithm 7."""
        self.notes.append(np.log([r, omega, T, delta]))
        return self.play(D, R)

    def eigenvalue(self, M: Array, accuracy: float, delta: float) -> float:
        """Stand in for Lemma 2.5. M is noted up to a shift, which the package adds afterwards."""
        spectrum = np.linalg.eigvalsh(M)
        self.notes.append(np.append(spectrum - spectrum.mean(), np.log([accuracy, delta])))
        return float(spectrum[-1] - accuracy / 2)


def written_out(game: Game) -> Array:
    """Return a game's payoff matrices, offsets included."""
    identity = np.eye(game.n)
    return np.array([game.family.matrix(j) + game.offsets[j] * identity for j in range(game.m)])
