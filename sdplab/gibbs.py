"""The simultaneous Gibbs estimator (Algorithms 1 and 5) and constraint search (Corollary 6.1)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdplab import arguments, memory
from sdplab.arguments import Array, Seed
from sdplab.balanced import refine
from sdplab.families import Cost, Family, Meter, Operator, OutOfTime, as_family, as_operator
from sdplab.families.workers import spread
from sdplab.primitives.coordinate import coordinate_estimates
from sdplab.primitives.lanczos import filtered
from sdplab.primitives.ratios import Batch, median_of_ratios, weighted_ratio
from sdplab.primitives.sampling import haar, sample_coordinates

DENSE_SIZE = 128  # up to this n, diagonalising is quicker than any sampling


@dataclass(frozen=True)
class Constants:
    """What Algorithm 5 leaves inside Θ(·)."""

    groups: float  # g = groups·ln(2m/δ)
    group_size: float  # b = group_size·ω²/α²
    c_0: float  # ζ = c_0·α/ω
    C_L: float  # the factor of the Lánczos degree


CONSTANTS = {
    # Lemma 5.4 at κ = 5, accuracy α/2 and failure δ/2 gives g and b, and Lemma 5.5 allows this
    # c_0. The paper names no C_L; docs/constants.md shows that 2 is enough.
    "proof": Constants(groups=112 / 9, group_size=5120, c_0=0.09, C_L=2.0),
    # Measured in the notebooks; docs/constants.md gives the method and the margins.
    "calibrated": Constants(groups=2.0, group_size=8.0, c_0=0.09, C_L=0.9),
}


@dataclass(frozen=True)
class Schedule:
    """Lines 1 to 3 of Algorithm 5: g groups of b starts, each filtered with q Lánczos steps."""

    groups: int
    group_size: int
    steps: int


@dataclass(frozen=True)
class GibbsEstimate:
    """The result of `gibbs_expectations`.

    Attributes:
        values: The estimate of Tr(A_j ρ) for each observable.
        errors: Error bars that hold for all observables at once, but for probability `failure`.
        cost: What the run spent.
        method: The method that ran.
        constants: The set of constants that it used.
        status: "solved", or "stopped" if the run was cut short, with wider error bars.
    """

    values: Array
    errors: Array
    cost: Cost
    method: str
    constants: str
    status: str = "solved"


# A source of expectations: (H, observables, α, δ) -> every Tr(A_j e^{−H})/Tr e^{−H} within α.
Expectations = Callable[[Operator, Family, float, float], Array]


def schedule(
    n: int, m: int, omega: float, norm: float, alpha: float, delta: float, constants: Constants
) -> Schedule:
    """Return the schedule for m observables of norm ω, and a Hamiltonian of norm B_H = `norm`."""
    ratio = max(1.0, omega / alpha)
    g = math.ceil(constants.groups * math.log(2 * m / delta))
    b = math.ceil(constants.group_size * ratio**2)
    zeta, eta = constants.c_0 / ratio, delta / (2 * g * b)
    L = math.log(2 / zeta * math.sqrt(n / eta))
    return Schedule(g, b, min(n, math.ceil(constants.C_L * math.sqrt(max(1, norm, L) * L))))


def sample_group(
    H: Operator, observables: Family, plan: Schedule, rng: np.random.Generator, beta: float
) -> Iterator[Batch]:
    """The inner loop of Algorithm 5, on the Hamiltonian βH: the samples of one group."""
    # Starts are independent, and travel in blocks only for speed and to bound the memory.
    block = max(1, min(max(2**16 // H.n, 64), 2**22 // observables.m, 2**23 // (plan.steps * H.n)))
    for done in range(0, plan.group_size, block):
        H.meter.check_clock()
        u = haar(H.n, min(block, plan.group_size - done), rng)
        psi, log_weights = filtered(H, u, plan.steps, scale=-beta / 2)
        rows = sample_coordinates(psi, rng)
        yield log_weights, coordinate_estimates(observables, psi, rows)


def estimate(
    H: Operator, observables: Family, plan: Schedule, rng: np.random.Generator, beta: float = 1.0
) -> Array:
    """Run Algorithm 5 on the Hamiltonian βH."""
    return median_of_ratios(
        sample_group(H, observables, plan, rng, beta) for _ in range(plan.groups)
    )


def schedule_for(
    H: Operator, observables: Family, beta: float, alpha: float, delta: float, constants: Constants
) -> Schedule:
    """Return the schedule for the Hamiltonian βH."""
    lowest, highest = H.interval()
    norm = abs(beta) * (highest - lowest) / 2  # a shift of H changes nothing, so centre it
    return schedule(H.n, observables.m, observables.omega, norm, alpha, delta, constants)


def estimator(constants: Constants, rng: np.random.Generator, beta: float = 1.0) -> Expectations:
    """Return Algorithm 5, on its own schedule, as a source of expectations."""

    def expectations(H: Operator, observables: Family, alpha: float, delta: float) -> Array:
        plan = schedule_for(H, observables, beta, alpha, delta, constants)
        return estimate(H, observables, plan, rng, beta)

    return expectations


def gibbs_state(H: Array) -> Array:
    """Return e^{−H}/Tr e^{−H} for a dense H, by diagonalising it."""
    energies, vectors = np.linalg.eigh(H)
    weights = np.exp(energies[0] - energies)
    return np.asarray((vectors * (weights / weights.sum())) @ vectors.conj().T)


def exact_expectations(H: Operator, observables: Family, _alpha: float, _delta: float) -> Array:
    """A source of expectations without error, for small n. It costs O(n³) and reads everything."""
    return observables.traces(gibbs_state(H.to_dense()))


def violated_constraint(estimates: Array, thresholds: Array, alpha: float) -> int | None:
    """Decide Corollary 6.1 from estimates that are within α/2.

    Returns:
        A j with Tr(A_j ρ) > b_j + α, or None, which certifies Tr(A_j ρ) ≤ b_j + 2α for every j.
    """
    j = int(np.argmax(estimates - thresholds))
    return j if estimates[j] > thresholds[j] + 3 * alpha / 2 else None


def constraint_search(
    H: Operator,
    observables: Family,
    thresholds: Array,
    alpha: float,
    delta: float,
    source: Expectations,
) -> int | None:
    """Corollary 6.1: find a constraint that the Gibbs state violates, or certify that none is."""
    return violated_constraint(source(H, observables, alpha / 2, delta), thresholds, alpha)


def gibbs_expectations(
    H: Any,
    observables: Any,
    *,
    beta: float = 1.0,
    accuracy: float = 0.05,
    failure: float = 0.01,
    method: str = "auto",
    constants: str = "calibrated",
    time_limit: float | None = None,
    rng: Seed = None,
) -> GibbsEstimate:
    """Estimate Tr(A_j ρ) for all observables at once, in the state ρ = e^{−βH}/Tr e^{−βH}.

    Args:
        H: A Hermitian matrix: dense, sparse, or the result of `combine`.
        observables: A family, or a list of Hermitian matrices.
        beta: The inverse temperature.
        accuracy: The additive error allowed in every estimate. Work grows as (ω/accuracy)²,
            where ω is the largest norm of an observable.
        failure: The probability that some estimate may miss it.
        method: "paper" is Algorithm 5. "auto" reads many rows for each vector and stops when
            its error bars meet the accuracy; up to n = 128 it diagonalises H.
        constants: "calibrated", or "proof", which takes about 4,000 times as many starts.
        time_limit: Seconds after which to return the estimates so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.
    """
    beta = arguments.finite(beta, "beta")
    accuracy = arguments.positive(accuracy, "accuracy")
    failure = arguments.probability(failure, "failure")
    arguments.one_of(method, "method", ["auto", "paper"])
    chosen, random = arguments.look_up(constants, "constants", CONSTANTS), arguments.generator(rng)
    meter = Meter(None if time_limit is None else arguments.positive(time_limit, "time_limit"))
    H, family = as_operator(H, "H"), as_family(observables, "observables")
    if family.n != H.n:
        raise ValueError(f"observables have shape {family.n, family.n}, but H has shape {H.shape}")
    memory.require_vectors(H.n)
    H, family = H.counted(meter), family.counted(meter)
    plan = schedule_for(H, family, beta, accuracy, failure, chosen)
    if method == "paper":
        stages = _stages_of_algorithm_5(H, family, beta, plan, accuracy, random)
    elif H.n <= DENSE_SIZE:
        values = family.traces(gibbs_state(beta * H.to_dense()))
        round_off = 1e-13 * (1 + abs(beta) * max(map(abs, H.interval()))) * family.norms
        return GibbsEstimate(values, round_off, meter.cost(), "dense", "none")
    else:
        method, stages = "balanced", refine(H, family, beta, plan.steps, accuracy, failure, random)
    latest, status = (np.zeros(family.m), family.norms.copy()), "solved"
    try:
        for stage in stages:
            latest = stage
    except (OutOfTime, KeyboardInterrupt):
        status = "stopped"
    return GibbsEstimate(*latest, meter.cost(), method, constants, status)


def _stages_of_algorithm_5(
    H: Operator,
    family: Family,
    beta: float,
    plan: Schedule,
    accuracy: float,
    rng: np.random.Generator,
) -> Iterator[tuple[Array, Array]]:
    """Run `estimate` with its groups spread over joblib's workers, and report after each."""

    def group(rng: np.random.Generator) -> Array:
        return weighted_ratio(sample_group(H, family, plan, rng, beta))

    ratios = []
    for ratio in spread(group, plan.groups, H.meter, rng):
        ratios.append(ratio)
        if len(ratios).bit_count() == 1:  # half a schedule has no guarantee, so trivial error bars
            values = np.median(ratios, axis=0)
            yield values, family.norms + abs(values)
    yield np.median(ratios, axis=0), np.full(family.m, accuracy)
