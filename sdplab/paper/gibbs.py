"""Section 5: the simultaneous Gibbs estimator. Section 6.1: finding a violated constraint."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.paper.constants import EstimatorConstants as Constants
from sdplab.paper.coordinate import coordinate_estimates
from sdplab.paper.lanczos import degree, filtered
from sdplab.paper.sampling import haar, sample_coordinates

Batch = tuple[Array, Array]  # log W, of shape (k,), and Z, of shape (k, m); the paper's X is W·Z
# A source of expectations: (H, observables, α, δ) -> every Tr(A_j e^{−H})/Tr e^{−H} within α.
ExpectationSource = Callable[[Operator, Family, float, float], Array]


@dataclass(frozen=True)
class Schedule:
    """g groups of b starts, each filtered with q Lánczos steps."""

    groups: int
    group_size: int
    steps: int


def schedule(
    n: int,
    m: int,
    omega: float,
    norm: float,
    alpha: float,
    delta: float,
    constants: Constants,
) -> Schedule:
    """Algorithm 5, lines 1 to 3, for m observables of norm ω and a Hamiltonian of this norm."""
    ratio = max(1.0, omega / alpha)
    g = math.ceil(constants.groups * math.log(2 * m / delta))  # line 1
    b = math.ceil(constants.group_size * ratio**2)
    zeta, eta = constants.c_0 / ratio, delta / (2 * g * b)  # line 2
    L = math.log(2 / zeta * math.sqrt(n / eta))  # line 3
    return Schedule(g, b, degree(n, norm, L, constants.C_L))


def schedule_for(
    H: Operator, A: Family, beta: float, alpha: float, delta: float, constants: Constants
) -> Schedule:
    """Return the schedule for the Hamiltonian βH, which is centred: a shift changes nothing."""
    norm = abs(beta) * float(np.ptp(H.interval())) / 2
    return schedule(H.n, A.m, A.omega, norm, alpha, delta, constants)


def one_row(A: Family, psi: Array, rng: Generator) -> Array:
    """Lines 9 to 11: draw one coordinate of each column ψ, and estimate every ψ†A_jψ from it."""
    return coordinate_estimates(A, psi, sample_coordinates(psi, rng))


def algorithm_5(
    H: Operator,
    A: Family,
    plan: Schedule,
    rng: Generator,
    beta: float = 1.0,
    readout: Callable[[Family, Array, Generator], Array] = one_row,
    repeat: Callable[..., Iterator[Batch]] = lambda group, g, rng: (group(rng) for _ in range(g)),
) -> Iterator[Callable[[], Array]]:
    """Algorithm 5 on βH. After each group, yield a function that returns the estimates so far.

    `repeat` runs the g groups, in turn unless it has workers.
    """
    b = plan.group_size  # its starts are independent, and travel in blocks only for speed
    block = max(1, min(max(2**16 // H.n, 64), 2**22 // A.m, 2**23 // (plan.steps * H.n)))

    def samples(rng: Generator) -> Iterator[Batch]:
        for k in range(0, b, block):  # line 5
            u = haar(H.n, min(block, b - k), rng)  # line 6
            psi, log_W = filtered(H, u, plan.steps, scale=-beta / 2)  # lines 7, 8
            yield log_W, readout(A, psi, rng)  # lines 9 to 11

    def group(rng: Generator) -> Batch:  # lines 12, 13: one sample stands for the group's ratio
        return np.zeros(1), weighted_ratio(samples(rng))[None]

    groups = []
    for ratio in repeat(group, plan.groups, rng):  # line 4
        groups.append([ratio])
        yield partial(median_of_ratios, groups)  # lines 14 to 16


def weighted_ratio(batches: Iterable[Batch]) -> Array:
    """Return Σ W·Z / Σ W. Weights are divided by the largest so far, so none overflows."""
    top, numerator, denominator = -np.inf, np.zeros(1), 0.0
    for log_weights, Z in batches:
        previous, top = top, max(top, log_weights.max())
        W, shrink = np.exp(log_weights - top), np.exp(previous - top)
        numerator = shrink * numerator + np.einsum("k,kj->j", W, Z)
        denominator = shrink * denominator + W.sum()
    return numerator / denominator


def median_of_ratios(groups: Iterable[Iterable[Batch]]) -> Array:
    """Lemma 5.4: return the median of the groups' ratios, for each observable."""
    return np.asarray(np.median([weighted_ratio(group) for group in groups], axis=0))


def estimate(
    H: Operator, observables: Family, plan: Schedule, rng: Generator, beta: float = 1.0
) -> Array:
    """Run Algorithm 5 to its end."""
    return list(algorithm_5(H, observables, plan, rng, beta))[-1]()


def estimator(constants: Constants, rng: Generator, beta: float = 1.0) -> ExpectationSource:
    """Theorem 5.1: Algorithm 5 on its own schedule, as a source of expectations."""
    return lambda H, A, alpha, delta: estimate(
        H, A, schedule_for(H, A, beta, alpha, delta, constants), rng, beta
    )


def violated_constraint(estimates: Array, thresholds: Array, alpha: float) -> int | None:
    """Decide Corollary 6.1 from estimates that are within α/2.

    Return a j with Tr(A_j ρ) > b_j + α, or None, which shows that every Tr(A_j ρ) ≤ b_j + 2α.
    """
    j = int(np.argmax(estimates - thresholds))
    return j if estimates[j] > thresholds[j] + 3 * alpha / 2 else None


def constraint_search(
    H: Operator,
    observables: Family,
    thresholds: Array,
    alpha: float,
    delta: float,
    source: ExpectationSource,
) -> int | None:
    """Corollary 6.1: find a constraint that the Gibbs state violates, or certify that none is."""
    return violated_constraint(source(H, observables, alpha / 2, delta), thresholds, alpha)
