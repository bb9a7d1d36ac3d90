"""The two measurements behind every bound: a sum's largest eigenvalue, and each ⟨A_j, X⟩.

Upper bounds rest on the first, `Verifier.ceiling`. It comes from a factorisation (`rounding`) or,
for a large matrix, from Lánczos (`eigenvalue`). Lower bounds rest on the second, a `Reading`. It
comes from all the entries, or from sampled rows (`sampled`). Both allow for round-off.

Only Lánczos and the sampled rows are random. The k-th random bound of a run may fail with
probability δ/(k(k + 1)), so all of them hold together but for δ, however many they are.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from sdplab.arguments import Array
from sdplab.certificates.eigenvalue import eigenvalue_ceiling, refuted, takes_n_steps
from sdplab.certificates.rounding import (
    TINY,
    gamma,
    is_positive,
    largest_eigenvalue,
    stacks,
    summed,
    underflow,
)
from sdplab.certificates.sampled import Doubt, bounded_expectations
from sdplab.certificates.sectors import ceiling_by_sectors
from sdplab.families import Family, Operator
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions
from sdplab.problems.primal import Primal
from sdplab.streams import private_generator

ALWAYS_FACTORISED = 128  # up to this n, an eigenvalue's bound always comes from a factorisation
LARGEST_FACTORISED = 4096  # up to this n, or half of it if complex, it does if Lánczos is slower
WORTH_A_GUESS = 1000  # from this n on, Lánczos first suggests the bound that a factorisation tests
GUESS_STEPS = 300
NORM_TOLERANCE = 1e-6  # a measurement refutes the promised norms only if this share beyond them
LEAST_LIFTED = 1e-30  # a zero on a dense X's diagonal is lifted as if this share of the largest


class Reading(NamedTuple):
    """Some X' ⪰ 0, within round-off of X, has every |⟨A_j, X'⟩ − values[j]| ≤ errors[j].

    Attributes:
        values: Each ⟨A_j, X⟩, as it was computed or estimated.
        errors: Bounds on their errors. They are infinite if nothing could be proved of X.
        whole: A mask of the matrices that were read whole, and not sampled.
        unit: The round-off for a matrix of norm 1, such as in Tr X.
    """

    values: Array
    errors: Array
    whole: Array
    unit: float


class Verifier:
    """The arithmetic behind one run's bounds, with its random numbers and its failure budget.

    Attributes:
        failure: The probability δ that some random bound of the run is wrong.
        dense_limit: Up to this n, no bound on an eigenvalue is random.
        rng: A stream of the certificates' own, so that certifying never changes a method's draws.
    """

    def __init__(self, failure: float, rng: np.random.Generator) -> None:
        self.failure = failure
        self.dense_limit = ALWAYS_FACTORISED
        self.rng = private_generator(int(rng.integers(2**63)))
        self._random_bounds = 0
        self._last_evaluated: tuple[Primal, Array] | None = None  # X, and its values at weight 1

    def _spend_failure(self) -> float:
        """Count one more random bound, and return its share of the failure probability."""
        self._random_bounds += 1
        k = self._random_bounds
        return self.failure / (k * (k + 1))

    def ceiling(self, family: Family, weights: Array, zeta: float) -> float:
        """Bound λ_max(Σ w_j A_j) from above, to within ζ."""
        n = family.n
        norm_bound = (abs(weights) * family.norms).sum()
        if not np.isfinite(norm_bound):
            return np.inf
        lost = underflow(weights, family.norms)
        hope = None
        if n > self.dense_limit:
            H = family.combine(weights)
            failure = self._spend_failure()
            largest = LARGEST_FACTORISED // 2 if family.is_complex else LARGEST_FACTORISED
            if n > largest or not takes_n_steps(H, zeta, failure):
                return self._by_lanczos(H, zeta, failure) + lost
            family.meter.charge(multiply_adds=n**3)  # which is quicker than n Lánczos steps
            if n >= WORTH_A_GUESS:
                hope = min(_guess_at_top(H, self.rng) + zeta, norm_bound)
                family.meter.expect(n**3 / 2)
        return _factorised_ceiling(family, weights, norm_bound, lost, hope)

    def _by_lanczos(self, H: Operator, zeta: float, failure: float) -> float:
        top = ceiling_by_sectors(H, zeta, failure, self.rng)
        return eigenvalue_ceiling(H, zeta, failure, self.rng) if top is None else top

    def read(self, family: Family, X: Primal, values: Array | None = None) -> Reading:
        """Evaluate every ⟨A_j, X⟩ and bound its round-off. Values that are given are trusted."""
        if values is None:
            values = self.expectations(family, X)
        return _reading(family, X, values, np.zeros(family.m))

    def sample(self, family: Family, X: Primal, width: float, doubt: Doubt | None) -> Reading:
        """Read X from sampled rows. The arguments are those of `bounded_expectations`."""
        failure = self._spend_failure()
        values, errors = bounded_expectations(family, X, width, doubt, failure, self.rng)
        return _reading(family, X, values, errors)

    def expectations(self, family: Family, X: Primal) -> Array:
        """Evaluate every ⟨A_j, X⟩, and remember them. The family must be the same in every call.

        If X only adds factors to the last matrix, as a running average does, only those are read.
        """
        last, last_values = self._last_evaluated or (Primal(X.n), np.zeros(family.m))
        if _extends(X, last):
            added = Primal(X.n, X.factors[len(last.factors) :])
            values = last_values + added.expectations(family)
        else:
            values = Primal(X.n, X.factors, X.dense).expectations(family)
        self._last_evaluated = (X, values)
        return X.weight * values


def _extends(X: Primal, last: Primal) -> bool:
    """Say whether X has the very arrays of the last matrix, and perhaps more factors after them."""
    same_dense = _address(X.dense) == _address(last.dense)
    first_factors = X.factors[: len(last.factors)]
    same_factors = list(map(_address, first_factors)) == list(map(_address, last.factors))
    return same_dense and same_factors


def _address(array: Array | None) -> Any:
    """Return something that is equal for equal views of the same memory."""
    return None if array is None else array.__array_interface__


def _guess_at_top(H: Operator, rng: np.random.Generator) -> float:
    """Return a Ritz value, which is at most λ_max and as a rule very near it."""
    space = lanczos(H, directions(H.n, 1, H.dtype, rng), GUESS_STEPS, keep_basis=False)
    return float(
        eigvalsh_tridiagonal(space.alpha[:, 0], space.beta[:-1, 0], lapack_driver="sterf")[-1]
    )


def _factorised_ceiling(
    family: Family, weights: Array, norm_bound: float, lost: float, hope: float | None = None
) -> float:
    """Form Σ w_j A_j and bound its λ_max. Forming it may lose `lost` to underflow."""
    n = family.n
    support = np.flatnonzero(weights)
    if family.matrix_free or family.merges(len(support)):
        # The sum's terms cannot be seen, so its round-off is bounded in norm and not by entry.
        M = family.dense_sum(weights)
        error = np.zeros((n, n))
        error_in_norm = gamma(family.sources) * np.sqrt(family.sparsity) * norm_bound + lost
    else:
        no_entries = (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        entries = family.entries(support, weights[support]) if len(support) > 0 else no_entries
        M, error = summed(n, entries)
        error_in_norm = 0.0
    top = largest_eigenvalue(M, error, hope, family.meter) + error_in_norm

    # `top` has margins of its own, which are no evidence against the norms.
    most_allowed = norm_bound * (1 + NORM_TOLERANCE + 100 * n * gamma(n)) + 1e-300
    if most_allowed < top < np.inf:
        raise refuted(f"a sum of the matrices has the eigenvalue {top:.6g}", norm_bound)
    return top


def _reading(family: Family, X: Primal, values: Array, errors: Array) -> Reading:
    """Add round-off to the errors of sampling, which are 0 for a matrix that was read whole."""
    whole = errors == 0
    trace = X.trace
    widths = [F.shape[1] for F in X.factors]

    terms = X.n * max([family.sparsity, *widths])  # the most that any one value adds up
    terms += family.sources + sum(widths)  # which also covers multiplying the factors out first
    unit = gamma(terms) * np.sqrt(family.sparsity) * trace
    is_empty = not X.factors and X.dense is None
    lost = 0.0 if is_empty else TINY  # to underflow
    unit += lost * max(X.weight, 1.0)
    if X.dense is not None:  # factors are semidefinite by their form, but this need not be
        unit += _lift_to_semidefinite(X.dense, X.weight)

    is_valid = X.weight >= 0 and np.isfinite(unit) and np.isfinite(values).all()
    if not is_valid:
        return Reading(np.zeros(family.m), np.full(family.m, np.inf), whole, np.inf)

    most_allowed = family.norms * (trace * (1 + NORM_TOLERANCE) + unit)
    too_large = whole & (abs(values) > most_allowed)
    if too_large.any():
        j = too_large.argmax()
        found = abs(values[j]) / trace
        raise refuted(f"a state has |⟨A, X⟩| = {found:.6g} on one matrix", family.norms[j])

    errors = errors + unit * family.norms + np.where(family.norms > 0, lost, 0.0)
    return Reading(values, errors, whole, unit)


def _lift_to_semidefinite(dense: Array, weight: float) -> float:
    """Return the trace of a small diagonal that makes weight·dense semidefinite, or else inf."""
    n = len(dense)
    diagonal = abs(dense.diagonal())
    floor = np.where(dense.any(axis=1), LEAST_LIFTED * diagonal.max(), 0.0)
    lift = 4 * n * gamma(n) * (diagonal + floor)  # a few times the margin of `is_positive`
    hermitian = dense / 2 + dense.conj().T / 2  # the part that the A_j see
    lifted = hermitian + np.diag(lift)
    if all(is_positive(stack, np.zeros(stack.shape)) for _, stack in stacks(lifted)):
        return weight * lift.sum()
    return np.inf
