"""The entry point of the estimator."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sdplab import arguments, memory
from sdplab.arguments import Array, Seed
from sdplab.beyond.balanced import balanced
from sdplab.beyond.spectrum import bounded_operator
from sdplab.candidates import Step, Steps
from sdplab.certificates.error_bars import ErrorBars
from sdplab.families import Family, Meter, Operator, as_family
from sdplab.families.workers import spread
from sdplab.paper.constants import ESTIMATOR
from sdplab.paper.gibbs import algorithm_5, schedule_for
from sdplab.problems.primal import gibbs_state
from sdplab.results.estimate import GibbsEstimate
from sdplab.run.loop import EVERY_ROUND, CertificateSchedule, Run

DENSE_SIZE = 128  # up to this n, diagonalising is quicker than any sampling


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
        H: A Hermitian operator: a matrix, a Pauli sum, or a `LinearOperator` (docs/files.md).
        observables: A family, or a list of Hermitian matrices, Pauli labels or Pauli sums.
        beta: The inverse temperature.
        accuracy: The additive error allowed in every estimate. Work grows as (ω/accuracy)²,
            where ω is the largest norm of an observable.
        failure: The probability that some estimate may miss it.
        method: "paper" is Algorithm 5. "auto" reads many rows for each vector and stops when
            its error bars meet the accuracy; up to n = 128 it diagonalises H.
        constants: "calibrated", or "proof", which takes about 4,000 times as many starts.
        time_limit: Seconds after which to return the estimates so far, as Ctrl-C does.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        A `GibbsEstimate`, with a value and an error bar for each observable.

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
    """
    beta = arguments.finite(beta, "beta")
    accuracy = arguments.positive(accuracy, "accuracy")
    failure = arguments.probability(failure, "failure")
    arguments.one_of(method, "method", ["auto", "paper"])
    random = arguments.generator(rng)
    estimator_constants = ESTIMATOR[arguments.one_of(constants, "constants", ESTIMATOR)]
    hamiltonian, family = _of_one_size(H, observables)
    memory.require_vectors(hamiltonian.n)
    if method == "auto":
        method = "dense" if hamiltonian.n <= DENSE_SIZE else "balanced"
    if method == "dense":
        constants = "none"
    else:
        _check_shift(hamiltonian, beta, accuracy / (family.omega or 1.0))
    meter = Meter()
    run = Run(ErrorBars(family.norms, accuracy), meter, time_limit)

    def work() -> None:
        H = hamiltonian.counted(meter)
        A = family.counted(meter)
        plan = schedule_for(H, A, beta, accuracy, failure, estimator_constants)
        if method == "dense":
            exact = _by_diagonalising(H, A, beta)
            run.certify(lambda: [exact])
        elif method == "balanced":
            run.play(balanced(H, A, beta, plan.steps, accuracy, failure, random), EVERY_ROUND)
        else:
            medians = algorithm_5(H, A, plan, random, beta, repeat=partial(spread, meter=meter))
            run.play(_paper_steps(medians, plan.groups, accuracy), CertificateSchedule(growth=2))

    def result() -> GibbsEstimate:
        bars = run.snapshot
        status = "stopped" if run.ending else "solved"
        return GibbsEstimate(bars.values, bars.errors, meter.cost(), method, constants, status)

    return run.until_stopped(work, result)


def _of_one_size(H: Any, observables: Any) -> tuple[Operator, Family]:
    """Convert both. A Pauli sum that names only some qubits is padded to the other's size."""
    hamiltonian = bounded_operator(H, "H")
    family = as_family(observables, "observables", hamiltonian.n)
    if family.n > hamiltonian.n:
        hamiltonian = bounded_operator(H, "H", family.n)
    if family.n != hamiltonian.n:
        raise ValueError(
            f"observables have shape {family.n, family.n}, but H has shape {hamiltonian.shape}"
        )
    return hamiltonian, family


def _check_shift(H: Operator, beta: float, relative_accuracy: float) -> None:
    """Refuse an H whose spectrum is so far from zero that a product loses its digits."""
    lowest, highest = H.interval()
    shift = max(0.0, lowest, -highest)
    if 1e-14 * abs(beta) * shift > relative_accuracy:
        raise ValueError(
            f"H is shifted by {shift:.1e} from zero, so round-off would exceed the accuracy. "
            "Subtract a multiple of the identity from it, which leaves the state as it is."
        )


def _by_diagonalising(H: Operator, A: Family, beta: float) -> tuple[Array, Array]:
    """Return the exact expectations, and an allowance for their round-off."""
    values = A.traces(gibbs_state(beta * H.to_dense()))
    norm = max(abs(end) for end in H.interval())
    return values, 1e-13 * (1 + abs(beta) * norm) * A.norms


def _paper_steps(medians: Iterator[Callable[[], Array]], groups: int, accuracy: float) -> Steps:
    """Offer the median after each group. Theorem 5.1 promises the accuracy only after the last."""

    def estimate(median: Callable[[], Array], error: float) -> list[tuple[Array, float]]:
        return [(median(), error)]

    for group, median in enumerate(medians, start=1):
        error = accuracy if group == groups else np.inf
        yield Step(group, partial(estimate, median, error), groups)
