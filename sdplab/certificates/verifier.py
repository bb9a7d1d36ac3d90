"""The two measurements behind every bound: a sum's largest eigenvalue, and each ⟨A_j, X⟩."""

from typing import Any, NamedTuple

import numpy as np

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
from sdplab.families import Family
from sdplab.problems.primal import Primal
from sdplab.streams import private_generator

DENSE = 4096  # up to this n, or half of it if complex, a matrix may be factorised


class Reading(NamedTuple):
    """Some X' ⪰ 0, within round-off of X, has every |⟨A_j, X'⟩ − values[j]| ≤ errors[j]."""

    values: Array
    errors: Array
    whole: Array  # which matrices were read whole, and not sampled
    unit: float  # the round-off for a matrix of norm 1, such as in Tr X


class Verifier:
    """The arithmetic behind one run's bounds, with its random numbers and its failure budget."""

    def __init__(self, failure: float, rng: np.random.Generator) -> None:
        self.failure, self.dense_limit, self._looks = failure, 128, 0
        # Certificates have a stream of their own, so looking never changes a trajectory.
        self.rng = private_generator(int(rng.integers(2**63)))
        self._seen: tuple[Primal, Array] | None = None

    def allowance(self) -> float:
        """Return the k-th randomised bound's share δ/(k(k + 1)) of the failure probability δ."""
        self._looks += 1
        return self.failure / (self._looks * (self._looks + 1))

    def ceiling(self, family: Family, weights: Array, zeta: float) -> float:
        """Bound λ_max(Σ w_j A_j) from above, within ζ. Up to `dense_limit` nothing is random."""
        n, support = family.n, np.flatnonzero(weights)
        if not np.isfinite(allowed := (abs(weights) * family.norms).sum()):
            return np.inf
        lost = underflow(weights, family.norms)
        if n > self.dense_limit:
            H, failure = family.combine(weights), self.allowance()
            if n * (1 + family.is_complex) > DENSE or not takes_n_steps(H, zeta, failure):
                return eigenvalue_ceiling(H, zeta, failure, self.rng) + lost
            family.meter.charge(multiply_adds=n**3)  # which is quicker than n Lánczos steps
        if family.matrix_free or family.merges(len(support)):  # so the terms cannot be seen
            M, error = family.dense_sum(weights), np.zeros((n, n))
            spread = gamma(family.sources) * np.sqrt(family.sparsity) * allowed + lost
        else:
            nothing = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
            entries = family.entries(support, weights[support]) if len(support) else nothing
            (M, error), spread = summed(n, entries), 0.0
        top = largest_eigenvalue(M, error) + spread
        if np.inf > top > allowed * (1 + 1e-6 + 100 * n * gamma(n)) + 1e-300:
            raise refuted(f"a sum of the matrices has the eigenvalue {top:.6g}", allowed)
        return top

    def read(self, family: Family, X: Primal, values: Array | None = None) -> Reading:
        """Evaluate every ⟨A_j, X⟩, unless the values are given, and bound their round-off."""
        values = self.expectations(family, X) if values is None else values
        return _checked(family, X, values, np.zeros(family.m))

    def sample(self, family: Family, X: Primal, width: float, doubt: Doubt | None) -> Reading:
        """The same from sampled rows. The arguments are those of `bounded_expectations`."""
        found = bounded_expectations(family, X, width, doubt, self.allowance(), self.rng)
        return _checked(family, X, *found)

    def expectations(self, family: Family, X: Primal) -> Array:
        """Return every ⟨A_j, X⟩. If X adds factors to the last one, only those are evaluated."""
        old, values = self._seen or (Primal(X.n), np.zeros(family.m))
        known = len(old.factors)
        if _places(old.dense, *old.factors) == _places(X.dense, *X.factors[:known]):
            values = values + Primal(X.n, X.factors[known:]).expectations(family)
        else:
            values = Primal(X.n, X.factors, X.dense).expectations(family)
        self._seen = X, values
        return X.weight * values


def _places(*arrays: Array | None) -> list[Any]:
    return [a if a is None else a.__array_interface__ for a in arrays]  # equal for equal views


def _checked(family: Family, X: Primal, values: Array, errors: Array) -> Reading:
    """Add round-off to the errors, and hold the exact values against the promised norms."""
    n, trace, whole = X.n, X.trace, errors == 0
    terms = n * max([family.sparsity, *(F.shape[1] for F in X.factors)])
    terms += family.sources + sum(F.shape[1] for F in X.factors)
    size = gamma(terms) * np.sqrt(family.sparsity) * trace
    lost = TINY * bool(X.factors or X.dense is not None)  # to underflow
    size += lost * max(X.weight, 1.0)
    if X.dense is not None:  # factors are semidefinite by their form, but this may need a lift
        diagonal = abs(X.dense.diagonal())
        lift = 4 * n * gamma(n) * (diagonal + 1e-30 * diagonal.max() * X.dense.any(axis=1))
        lifted = X.dense / 2 + X.dense.conj().T / 2 + np.diag(lift)  # the part that the A_j see
        positive = all(is_positive(B, np.zeros(B.shape)) for _, B in stacks(lifted))
        size += X.weight * lift.sum() if positive else np.inf
    if not (X.weight >= 0 and np.isfinite(size) and np.isfinite(values).all()):
        return Reading(np.zeros(family.m), np.full(family.m, np.inf), whole, np.inf)
    for j in np.flatnonzero(whole & (abs(values) > family.norms * (trace * (1 + 1e-6) + size)))[:1]:
        found = abs(values[j]) / trace
        raise refuted(f"a state has |⟨A, X⟩| = {found:.6g} on one matrix", family.norms[j])
    return Reading(values, errors + size * family.norms + lost * (family.norms > 0), whole, size)
