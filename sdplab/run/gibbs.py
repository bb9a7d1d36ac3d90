"""The entry point of the estimator."""

import math
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sdplab import arguments, memory
from sdplab.arguments import Array, Seed
from sdplab.beyond.balanced import Goal, balanced
from sdplab.candidates import Step, Steps
from sdplab.certificates.error_bars import ErrorBars
from sdplab.families import Family, Meter, Operator
from sdplab.families.workers import spread
from sdplab.paper.constants import ESTIMATOR, EstimatorConstants
from sdplab.paper.gibbs import algorithm_5, schedule_for
from sdplab.results.estimate import GibbsEstimate
from sdplab.run import gibbs_inputs
from sdplab.run.blas import one_thread
from sdplab.run.loop import EVERY_ROUND, CertificateSchedule, Run

DENSE_SIZE = 128  # up to this n, diagonalising is quicker than any sampling


def gibbs_expectations(
    H: Any,
    observables: Any,
    *,
    beta: ArrayLike = 1.0,
    accuracy: ArrayLike | Mapping[str, float] = 0.05,
    log_partition_accuracy: float | None = None,
    failure: float = 0.01,
    method: str = "auto",
    constants: str = "calibrated",
    time_limit: float | None = None,
    rng: Seed = None,
) -> GibbsEstimate:
    """Estimate Tr(A_j ρ) for all observables at once, in the state ρ = e^{−βH}/Z, and ln Z.

    Args:
        H: A Hermitian operator: a matrix, a Pauli sum, or a `LinearOperator` (docs/files.md).
        observables: A family, or a list of Hermitian matrices, Pauli labels or Pauli sums. A
            mapping from names to those gives the result its names.
        beta: The inverse temperature, or a list of them. They share their Lánczos runs.
        accuracy: The additive error allowed, as one number, or one for each observable in a list or
            by name. Work grows as the square of an observable's norm over its accuracy.
        log_partition_accuracy: The additive error allowed in ln Z. By default it is 0.1 for a list
            of β. For a single β none is demanded, and ln Z is as good as the run happens to give.
        failure: The probability that some estimate, at some temperature, may miss its error bar.
        method: "paper" is Algorithm 5, which runs once for each β and does not estimate Z. "auto"
            reads many rows for each vector and stops when its error bars meet the accuracy; up to
            n = 128 it diagonalises H.
        constants: "calibrated", or "proof", which takes about 4,000 times as many starts.
        time_limit: Seconds after which to return the estimates so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        A `GibbsEstimate`, with a value and an error bar for each observable and for ln Z. With a
        list of β, each has a leading axis for the temperatures, in the order given.

    Raises:
        ValueError: If an argument is out of range, a matrix is not Hermitian, the sizes differ, or
            H is so far from zero that round-off would exceed the accuracy.

    Example:
        For one qubit with H = Z, the state has ⟨Z⟩ = −tanh β and ⟨X⟩ = 0.

        >>> import numpy as np
        >>> from sdplab import gibbs_expectations
        >>> found = gibbs_expectations(np.diag([1.0, -1.0]), ["Z", "X"], beta=1.0, rng=0)
        >>> np.allclose(found.values, [-np.tanh(1), 0], atol=0.05)
        True

        Its partition function is 2·cosh β.

        >>> curve = gibbs_expectations("Z", ["Z", "X"], beta=[0, 1, 2], rng=0)
        >>> curve.values.shape, np.exp(curve.log_partition).round(2).tolist()
        ((3, 2), [2.0, 3.09, 7.52])
    """
    is_curve = gibbs_inputs.is_list(beta)
    listed = beta if is_curve else [arguments.finite(beta, "beta")]
    given_betas = arguments.real_list(listed, "beta")
    betas, rows = np.unique(given_betas, return_inverse=True)
    failure = arguments.probability(failure, "failure")
    arguments.one_of(method, "method", ["auto", "paper"])
    ln_z_accuracy = gibbs_inputs.log_partition_accuracy(log_partition_accuracy, is_curve, method)
    random = arguments.generator(rng)
    estimator_constants = ESTIMATOR[arguments.one_of(constants, "constants", ESTIMATOR)]
    hamiltonian, family = gibbs_inputs.of_one_size(H, observables)
    names = gibbs_inputs.names(observables, family)
    goal = Goal(betas, gibbs_inputs.accuracies(accuracy, names), ln_z_accuracy, failure)
    memory.require_vectors(hamiltonian.n)
    if method == "auto":
        method = "dense" if hamiltonian.n <= DENSE_SIZE else "balanced"
    if method == "dense":
        constants = "none"
    else:
        _check_shift(hamiltonian, family, goal)
    meter = Meter()
    run = Run(_first_bars(hamiltonian, family, goal), meter, time_limit)

    def work() -> None:
        H = hamiltonian.counted(meter)
        A = family.counted(meter)
        if method == "dense":
            exact = _by_diagonalising(H, A, betas)
            run.certify(lambda: [exact])
        elif method == "balanced":
            alpha = _common_accuracy(A, goal)
            plan = schedule_for(H, A, abs(betas).max(), alpha, failure, estimator_constants)
            # Pauli strings run on our own threads, whose cores an idle BLAS would keep busy.
            with nullcontext() if H.merged_strings() is None else one_thread():
                run.play(balanced(H, A, goal, plan.steps, random), EVERY_ROUND)
        else:
            steps = _paper_steps(H, A, goal, estimator_constants, run.bracket.values, random)
            run.play(steps, CertificateSchedule(growth=2))

    def result() -> GibbsEstimate:
        bars = run.snapshot
        wanted = rows if is_curve else 0
        return GibbsEstimate(
            values=bars.values[wanted, :-1],
            errors=bars.errors[wanted, :-1],
            cost=meter.cost(),
            method=method,
            constants=constants,
            status="stopped" if run.ending else "solved",
            beta=given_betas if is_curve else float(betas[0]),
            log_partition=bars.values[wanted, -1],
            log_partition_error=bars.errors[wanted, -1],
            names=names,
        )

    return run.until_stopped(work, result)


def _common_accuracy(A: Family, goal: Goal) -> float:
    """Return the α at which Theorem 5.1 meets every accuracy.

    An estimate is linear in its observable, so a smaller norm gets a smaller error in proportion.
    """
    has_norm = A.norms > 0
    if not has_norm.any():
        return goal.accuracy.min()
    with np.errstate(over="ignore"):
        return (goal.accuracy[has_norm] * (A.omega / A.norms[has_norm])).min()


def _check_shift(H: Operator, A: Family, goal: Goal) -> None:
    """Refuse an H whose spectrum is so far from zero that a product loses its digits."""
    lowest, highest = H.interval()
    shift = max(0.0, lowest, -highest)
    relative_accuracy = _common_accuracy(A, goal) / (A.omega or 1.0)
    if 1e-14 * abs(goal.betas).max() * shift > min(relative_accuracy, goal.log_partition_accuracy):
        raise ValueError(
            f"H is shifted by {shift:.1e} from zero, so round-off would exceed the accuracy. "
            "Subtract a multiple of the identity from it, which leaves the state as it is."
        )


def _first_bars(H: Operator, A: Family, goal: Goal) -> ErrorBars:
    """Return what is known before any work, as a table like those of `balanced`.

    Z is n times a mean of Boltzmann weights, so the ends of H's spectrum bound it.
    """
    lowest, highest = H.interval()
    count = len(goal.betas)
    centres = np.zeros((count, A.m + 1))
    centres[:, -1] = math.log(H.n) - goal.betas * (lowest + highest) / 2
    radii = np.tile(np.append(A.norms, 0.0), (count, 1))
    radii[:, -1] = abs(goal.betas) * (highest - lowest) / 2 + 1e-14 * abs(centres[:, -1])
    return ErrorBars(radii, np.append(goal.accuracy, goal.log_partition_accuracy), centres)


def _by_diagonalising(H: Operator, A: Family, betas: Array) -> tuple[Array, Array]:
    """Return the table of exact values, and an allowance for their round-off."""
    energies, vectors = np.linalg.eigh(H.to_dense())
    values = []
    for beta in betas:
        rho = (vectors * special.softmax(-beta * energies)) @ vectors.conj().T
        values.append(np.append(A.traces(rho), special.logsumexp(-beta * energies)))
    norm = max(abs(end) for end in H.interval())
    return np.array(values), np.outer(1e-13 * (1 + abs(betas) * norm), np.append(A.norms, 1.0))


def _paper_steps(
    H: Operator,
    A: Family,
    goal: Goal,
    constants: EstimatorConstants,
    first_values: Array,
    rng: np.random.Generator,
) -> Steps:
    """Run Algorithm 5 at each β in turn, and offer the table after each group.

    Theorem 5.1 promises the accuracy only after the last group.
    """
    values = first_values.copy()
    errors = np.full(values.shape, np.inf)
    alpha = _common_accuracy(A, goal)
    failure = goal.failure / len(goal.betas)

    def table_with(row: int, median: Callable[[], Array]) -> list[tuple[Array, Array]]:
        so_far = values.copy()
        so_far[row, :-1] = median()
        return [(so_far, errors.copy())]

    for row, beta in enumerate(goal.betas.tolist()):
        plan = schedule_for(H, A, beta, alpha, failure, constants)
        medians = algorithm_5(H, A, plan, rng, beta, repeat=partial(spread, meter=A.meter))
        for group, median in enumerate(medians, start=1):
            if group == plan.groups:
                values[row, :-1] = median()
                errors[row, :-1] = goal.accuracy
                yield Step(group, partial(list, [(values.copy(), errors.copy())]), plan.groups)
            else:
                yield Step(group, partial(table_with, row, median), plan.groups)
