"""What both versions of an algorithm are given: a program, and stand-ins for what they call.

Two runs get equal answers from a stand-in for as long as they ask the same. `Estimates` and
`Games` record every question in their list `calls`, and those lists are what is compared.
Accuracies and probabilities are recorded as logarithms, so that a tiny one counts as much as a
large one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.lab.naive.direct import is_oracle_answer
from sdplab.lab.naive.games import Program
from sdplab.lab.truth import random_hermitian, thermal_state, traces
from sdplab.paper.theta_oracle import theta_oracle
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP

NORM = 0.9  # a bound on the norms of a program's matrices


def random_program(seed: int, real: bool = False) -> Program:
    """Return a program on 3×3 matrices. Its optimum is near −0.35.

    The first constraint keeps X from the objective's top eigenvector. The last has a threshold
    above R. One matrix of trace R meets them all, with some room.
    """
    rng = np.random.default_rng(seed)
    spectrum = NORM * np.array([-1, 0.2, 1])
    C = random_hermitian(3, rng, spectrum, real=real)
    others = [random_hermitian(3, rng, spectrum, real=real) for _ in range(3)]
    close_to_C = 0.8 * C + 0.2 * others[0]
    A = np.array([close_to_C, *others])
    R = 1.5
    feasible_X = R * thermal_state(close_to_C, beta=2)
    room = np.array([0.05, 0.2, 0.2, 3])
    b = traces(list(A), feasible_X) + room
    return Program(C / 2, A, b, R, r=1.25)  # the halved objective needs an r of about 1


def with_trace(P: Program) -> Program:
    """Put ⟨I, X⟩ ≤ R first, as Section 6 assumes."""
    return replace(P, A=np.array([np.eye(P.n), *P.A]), b=np.append(P.R, P.b))


def as_sdp(P: Program) -> SDP:
    """Return the program in the package's form."""
    return SDP(P.C, list(P.A), P.b, trace_bound=P.R, dual_bound=P.r)


def checked_oracle(mu: Array, b: Array, theta: float, r: float) -> Array | None:
    """Answer line 6 of the naive Algorithm 6 as the package does, if the paper allows that answer.

    The paper accepts any point of P̂, so two runs can agree only if they choose the same. A fault in
    the package's oracle would then reach both. So a wrong answer is replaced by zeros, which makes
    the runs part.
    """
    y = theta_oracle(mu, b, theta, r)
    if is_oracle_answer(y, mu, b, theta, r):
        return y
    return np.zeros(len(b))


class Draws(np.random.Generator):
    """Random numbers that are the same whether starts are drawn one by one or in a block.

    Gaussians have a stream of their own, and fill a block column by column.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64([seed, 0]))
        self._gaussians = np.random.default_rng([seed, 1])

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        """Draw Gaussians of this shape."""
        transposed = self._gaussians.standard_normal(np.flip(size))
        return transposed.T.copy()


class Estimates:
    """Gibbs expectations with random errors, within the accuracy for observables of norm 1.

    They are exact in a nearby state. So ⟨b·I − A⟩ is estimated as b less the estimate of ⟨A⟩, and
    it does not matter in which of the two forms an algorithm asks.
    """

    def __init__(self, seed: int) -> None:
        self.calls: list[Array] = []
        self._rng = np.random.default_rng(seed)

    def dense(self, H: Array, A: Array, alpha: float, delta: float) -> Array:
        """Answer a naive algorithm, which passes arrays."""
        rho = self._record_and_draw_state(H, alpha, delta)
        return np.einsum("jik,ki->j", A, rho).real

    def source(self, H: Operator, A: Family, alpha: float, delta: float) -> Array:
        """Answer the package, which passes an operator and a family."""
        rho = self._record_and_draw_state(H.to_dense(), alpha, delta)
        return A.traces(rho)

    def _record_and_draw_state(self, H: Array, alpha: float, delta: float) -> Array:
        """Record the call, and return H's Gibbs state mixed with α/2 of a random pure state."""
        rho = thermal_state(H)
        self.calls.append(np.append(rho, np.log([alpha, delta])))
        v = self._rng.standard_normal(len(H))
        pure = np.outer(v, v) / (v @ v)
        return rho + alpha / 2 * (pure - rho)


class Games:
    """A rough player of games, and top eigenvalues that are low by half of what is allowed."""

    def __init__(self) -> None:
        self.calls: list[Array] = []

    def play(self, D: Array, R: float) -> tuple[Array, Array]:
        """Return a pair (Y, p), after a few rounds of multiplicative weights.

        The pair need not be good, as the two runs need only get the same one.
        """
        self.calls.append(np.append(D, R))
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
        self.calls.append(np.log([r, omega, T, delta]))
        return self.play(D, R)

    def eigenvalue(self, M: Array, accuracy: float, delta: float) -> float:
        """Stand in for Lemma 2.5. M is recorded up to a shift, which the package adds later."""
        spectrum = np.linalg.eigvalsh(M)
        self.calls.append(np.append(spectrum - spectrum.mean(), np.log([accuracy, delta])))
        return float(spectrum[-1] - accuracy / 2)


def written_out(game: Game) -> Array:
    """Return a game's payoff matrices, offsets included."""
    identity = np.eye(game.n)
    return np.array([game.family.matrix(j) + game.offsets[j] * identity for j in range(game.m)])
