"""Run the package and the naive version on one input, and compare them step by step.

Every comparison has the same four parts:

1. Draw an instance from the seed. No radius, norm or temperature in it is 1, where a missing factor
   would hide.
2. Run `sdplab.paper`, and list its steps in `package`.
3. Run the naive version on the same random numbers, and list its steps in `naive`.
4. Return the `agreement` of the two lists.

A step is a number, an array or None. Algorithms 4 and 5 show their steps. The later algorithms
call a subroutine in every round, and are watched through it: each run gets a stand-in of its own
from `shared`, which records its calls. Their steps are those calls, and then what they return.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import ArrayLike

from sdplab.arguments import Array
from sdplab.families import Operator, PauliFamily, SparseFamily, as_operator
from sdplab.lab import truth
from sdplab.lab.evidence import Evidence, equal
from sdplab.lab.naive import direct as naive_direct
from sdplab.lab.naive import estimator as naive_estimator
from sdplab.lab.naive import games as naive_games
from sdplab.lab.naive.shared import (
    Draws,
    Estimates,
    Games,
    as_sdp,
    checked_oracle,
    random_program,
    with_trace,
    written_out,
)
from sdplab.paper import direct, gibbs, lanczos, reduction, two_sided
from sdplab.paper.constants import ESTIMATOR, SOLVER
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal

TOLERANCE = 1e-9  # two steps agree if no entry differs by more; it leaves room for round-off
DELTA = 0.1  # the failure probability of every run
Step = ArrayLike | None


def agreement(package: Sequence[Step], naive: Sequence[Step]) -> Evidence:
    """Test whether two runs took the same steps, and if not, say where they first part."""
    missing = np.zeros(0)  # pads the shorter run; no step has its shape
    pairs = zip_longest(package, naive, fillvalue=missing)
    errors = np.array([_distance(one, other) for one, other in pairs])
    found = equal(errors, 0, TOLERANCE)
    if found.holds:
        return replace(found, summary=f"the two runs agree at all {len(errors):,} steps")
    first_difference = np.flatnonzero(errors > TOLERANCE)[0]
    return replace(found, summary=f"the two runs part at step {first_difference + 1:,}")


def _distance(one: Any, other: Any) -> float:
    """Return the largest difference between two steps' entries, or 1 if they do not match up."""
    if one is None and other is None:
        return 0.0
    if one is None or other is None:
        return 1.0
    if np.shape(one) != np.shape(other):
        return 1.0
    return float(np.max(abs(np.subtract(one, other))))


# Sections 4 and 5


def algorithm_4(seed: int, n: int = 40, k: int = 9, real: bool = False) -> Evidence:
    """Compare q_j, α_j and β_{j−1} at each of k steps, and then the approximation of e^{scale·K}u.

    The package runs three starts as one block, and the naive version runs them one by one.
    """
    rng = np.random.default_rng(seed)
    K = 3.5 * truth.random_hermitian(n, rng, real=real)
    starts = rng.standard_normal((n, 3)).astype(K.dtype)
    scale = -0.7

    space = lanczos.lanczos(as_operator(K), starts, k)
    psi, log_W = lanczos.filtered(as_operator(K), starts, k, scale)
    package: list[Step] = []
    for column in range(starts.shape[1]):
        betas = space.beta[:-1, column]  # less the norm of the final residual
        package += _lanczos_steps(space.Q[:, :, column], space.alpha[:, column], betas)
        package.append(psi[:, column] * np.exp(log_W[column] / 2))  # v = √W·ψ

    naive: list[Step] = []
    for u in starts.T:
        Q, T = naive_estimator.tridiagonalise(K, u, k)
        naive += _lanczos_steps(Q.T, T.diagonal(), T.diagonal(1))
        naive.append(naive_estimator.algorithm_4(scale * K, u, k))

    return agreement(package, naive)


def _lanczos_steps(vectors: Array, alphas: Array, betas: Array) -> list[Array]:
    """Return an array for each step j: the entries of q_j, then α_j, then β_{j−1}, with β_0 = 0."""
    previous_betas = np.append(0, betas)
    return list(np.column_stack([vectors, alphas, previous_betas]))


def algorithm_5(seed: int, beta: float = -4.5, alpha: float = 0.7, m: int = 4) -> Evidence:
    """Compare the median after every group, and then the answer of `gibbs.estimator`."""
    rng = np.random.default_rng(seed)
    labels = ["XYIII", "IZZII", "IIXYI", "IIIZX", "YIIIZ", "ZIXII", "IXIIY", "IIYXI"]
    coefficients = rng.uniform(0.5, 1, len(labels))
    terms = PauliFamily(labels, coefficients)  # of the Hamiltonian
    omega = 1.7  # the norm of each observable
    A = np.array([omega * truth.random_hermitian(terms.n, rng) for _ in range(m)])
    constants = ESTIMATOR["calibrated"]

    H = terms.combine()
    observables = SparseFamily(list(A), norms=omega)
    plan = gibbs.schedule_for(H, observables, beta, alpha, DELTA, constants)
    package = [median() for median in gibbs.algorithm_5(H, observables, plan, Draws(seed), beta)]
    estimator = gibbs.estimator(constants, Draws(seed), beta)
    package.append(estimator(H, observables, alpha, DELTA))

    # The printed algorithm has no β, so it is given βH.
    beta_H = np.asarray(beta * sum(term.toarray() for term in truth.pauli_matrices(terms)))
    B = abs(beta) * coefficients.sum()
    answer, ratios = naive_estimator.algorithm_5(
        beta_H, A, B, omega, alpha, DELTA, constants, Draws(seed)
    )
    naive = [np.median(ratios[:groups], axis=0) for groups in range(1, len(ratios) + 1)]
    naive.append(answer)

    return agreement(package, naive)


# Section 6. In every round these algorithms ask for Gibbs expectations, and `Estimates` records the
# Gibbs state, the accuracy and the failure probability. The accuracies are loose, since the number
# of rounds grows as their inverse square.


def algorithm_2(seed: int, feasible: bool) -> Evidence:
    """Compare every round, and then the weights y and the last estimates of the margins.

    Where no state is feasible, the rounds run out. Then y is the dual certificate, and the margins
    are None.
    """
    P = random_program(seed)
    b = P.b / P.R  # the thresholds for a state, whose trace is 1
    if not feasible:
        b = b - 0.7  # too low for any state
    alpha = 0.12

    estimates = Estimates(seed)
    y, expectations = direct.feasibility(SparseFamily(list(P.A)), b, alpha, DELTA, estimates.source)
    # The package returns ⟨A_j⟩ where the paper has ⟨D_j⟩, and does not normalise its certificate.
    if expectations is None:
        package = [*estimates.calls, y / y.sum(), None]
    else:
        package = [*estimates.calls, y, b - expectations]

    estimates = Estimates(seed)
    D = np.multiply.outer(b, np.eye(P.n)) - P.A  # D_j = b_j·I − A_j
    y, margins = naive_direct.algorithm_2(D, alpha, DELTA, estimates.dense)
    naive = [*estimates.calls, y, margins]

    return agreement(package, naive)


def algorithm_6(seed: int, g: float) -> Evidence:
    """Compare every round at the target g, and then the dual certificate y, or None."""
    P = with_trace(random_program(seed))
    eps = 0.7

    estimates = Estimates(seed)
    certificate = direct.dual_phase(as_sdp(P), g, eps, DELTA, estimates.source)
    y = None if certificate is None else certificate.y
    package = [*estimates.calls, y]

    estimates = Estimates(seed)
    y = naive_direct.algorithm_6(P, g, eps, DELTA, estimates.dense, checked_oracle)
    naive = [*estimates.calls, y]

    return agreement(package, naive)


def theorem_6_2(seed: int, g: float) -> Evidence:
    """Compare the rounds of both phases at the target g, and then the certificate, X or y."""
    P = with_trace(random_program(seed))
    eps = 0.9

    estimates = Estimates(seed)
    sdp = as_sdp(P)
    certificate = direct.certify_target(sdp, g, eps, DELTA, estimates.source)
    X = None
    y = None
    if isinstance(certificate, direct.PrimalCertificate):
        X = certificate.matrix(sdp).to_dense()
    elif isinstance(certificate, direct.DualCertificate):
        y = certificate.y
    package = [*estimates.calls, X, y]

    estimates = Estimates(seed)
    X, y = naive_direct.theorem_6_2(P, g, eps, DELTA, estimates.dense, checked_oracle)
    naive = [*estimates.calls, X, y]

    return agreement(package, naive)


def theorem_1_2(seed: int) -> Evidence:
    """Compare the rounds at every target of the search, and then the target and matrix returned."""
    P = random_program(seed)
    eps = 1.8

    estimates = Estimates(seed)
    g, primal = direct.direct_sdp(as_sdp(P), eps, DELTA, estimates.source)  # it adds ⟨I, X⟩ ≤ R
    package: list[Step] = [*estimates.calls, g, primal.to_dense()]

    estimates = Estimates(seed)
    g, X = naive_direct.theorem_1_2(with_trace(P), eps, DELTA, estimates.dense, checked_oracle)
    naive: list[Step] = [*estimates.calls, g, X]

    return agreement(package, naive)


# Section 2.6 and Corollary 7.11. At every target the two searches play a game and test an
# eigenvalue. `Games` stands in for both, and records what it is handed.


def lemma_2_5(seed: int, real: bool) -> Evidence:
    """Compare the top Ritz value at several accuracies, none of which lets it converge.

    So a run with a step too many or too few returns another value.
    """
    n = 200
    amplitude = 0.7 if real else 0.7j
    hop = np.eye(n, k=1) * amplitude
    M = 0.3 * np.eye(n) + hop + hop.conj().T
    width = 2.8  # the spectrum of M fills [−1.1, 1.7]
    accuracies = np.geomspace(0.02, 0.5, 8)

    K = as_operator(M)
    package = []
    for accuracy in accuracies:
        ritz_value, _ = reduction.top_ritz_value(K, accuracy, DELTA, Draws(seed))
        package.append(ritz_value)

    naive = [
        naive_games.lemma_2_5(M, width, accuracy, DELTA, Draws(seed)) for accuracy in accuracies
    ]

    return agreement(package, naive)


def corollary_2_6(seed: int, real: bool = False) -> Evidence:
    """Compare every game, every eigenvalue test's accuracy and share of δ, and then the answer."""
    P = random_program(seed, real)
    eta = 0.004  # the width at which the search ends
    zeta = 0.05  # the accuracy of each upper certificate

    games = Games()
    solver = partial(_play_for_package, games)
    with _replacing_lemma_2_5(games):
        g, primal = reduction.solve_through_games(as_sdp(P), solver, eta, zeta, DELTA, Draws(seed))
    package: list[Step] = [*games.calls, g, primal.to_dense()]

    games = Games()
    delta_eig = DELTA / naive_games.most_targets(P.R, eta)  # the union bound after the corollary
    play = partial(games.play, R=P.R)
    g, X = naive_games.corollary_2_6(P, eta, zeta, delta_eig, play, games.eigenvalue)
    naive: list[Step] = [*games.calls, g, X]

    return agreement(package, naive)


def corollary_7_11(seed: int, real: bool = False) -> Evidence:
    """Compare all that the search hands to Algorithm 7 and to Lemma 2.5, and then the answer."""
    P = random_program(seed, real)
    eps = 0.35
    constants = SOLVER["calibrated"]

    games = Games()
    with _replacing_lemma_2_5(games), _replacing_algorithm_7(games):
        g, primal = two_sided.two_sided_sdp(as_sdp(P), eps, DELTA, constants, Draws(seed))
    package: list[Step] = [*games.calls, g, primal.to_dense()]

    games = Games()
    g, X = naive_games.corollary_7_11(P, eps, DELTA, constants.gap, games.solve, games.eigenvalue)
    naive: list[Step] = [*games.calls, g, X]

    return agreement(package, naive)


# `Games` works on arrays, as the naive versions do. These three translate for the package.


def _play_for_package(games: Games, game: Game) -> tuple[Primal, Array]:
    Y, p = games.play(written_out(game), game.primal_radius)
    return Primal(game.n, dense=Y), p


def _replacing_lemma_2_5(games: Games) -> AbstractContextManager[Any]:
    """Return a context in which `games` answers the package's eigenvalue tests."""

    def stand_in(M: Operator, accuracy: float, failure: float, _rng: Any) -> tuple[float, int]:
        eigenvalue = games.eigenvalue(M.to_dense(), accuracy, failure)
        return eigenvalue, 0  # it takes no Lánczos steps

    return mock.patch.object(reduction, "top_ritz_value", stand_in)


def _replacing_algorithm_7(games: Games) -> AbstractContextManager[Any]:
    """Return a context in which `games` plays the games that the package hands to Algorithm 7."""

    def stand_in(game: Game, T: int, failure: float, *_: Any) -> tuple[Primal, Array]:
        D = written_out(game)
        Y, p = games.solve(D, game.primal_radius, game.dual_radius, game.family.omega, T, failure)
        return Primal(game.n, dense=Y), p

    return mock.patch.object(two_sided, "two_sided", stand_in)
