"""Bounds on every ⟨A_j, X⟩ without reading the whole input. This is not from the paper.

Rows are sampled first, which gives a confidence interval for every j at once. Only the
constraints whose intervals leave a doubt are then read whole.

The interval is Catoni's. An estimate Z of second moment at most 1 has E e^{φ(λZ)} ≤ e^{λμ + λ²/2},
so by Ville's inequality, at all times at once and but for probability 2e^{−L},
|Σ φ(λ_t Z_t) − μ Σ λ_t| ≤ L + Σ λ_t²/2.
"""

import math
from collections.abc import Callable

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family
from sdplab.primitives.sampling import sample_coordinates
from sdplab.problems.primal import Primal

Doubt = Callable[[Array, Array], Array]  # (values, errors) -> a mask of those not yet good enough
FINEST = 0.01  # no interval is sought that is narrower than this share of the norm


def unit_factors(X: Primal) -> list[Array]:
    """Return the vectors of a primal that is an average of rank-one states."""
    return [v for F in X.factors for v in F.T]


def selected_expectations(family: Family, X: Primal, indices: Array) -> Array:
    """Return ⟨A_j, X⟩ exactly for the chosen j, reading only those matrices."""
    total = np.zeros(len(indices))
    for v in unit_factors(X):
        family.meter.check_clock()
        total += family.selected_forms(indices, np.ascontiguousarray(v))
    return X.weight * total


def bounded_expectations(
    family: Family,
    X: Primal,
    width: float,
    doubt: Doubt | None,
    failure: float,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Return values and errors with |⟨A_j, X⟩ − value_j| ≤ error_j for all j, but for `failure`.

    Args:
        family: The matrices.
        X: An average of rank-one states, so of trace 1.
        width: The half-width, as a share of the norms, of the first intervals.
        doubt: Names the j to narrow further, in the end to an error of 0. If None, none is.
        failure: The probability that some interval may be wrong.
        rng: Must be independent of X.
    """
    L, softness = math.log(2 * family.sources / failure), min(1.0, max(width, FINEST))
    count, vectors = math.ceil(2 * L / softness**2), unit_factors(X)
    if X.dense is not None or count >= family.n / 2:
        return compact(X).expectations(family), np.zeros(family.m)

    total, weight, penalty, drawn = np.zeros(family.m), 0.0, L, 0
    while True:
        # Every vector gets the same number of rows, or else the vectors too are drawn at random.
        each = count // len(vectors)
        chosen = vectors if each else [vectors[k] for k in rng.integers(len(vectors), size=count)]
        for v in map(np.ascontiguousarray, chosen):
            family.meter.check_clock()
            total += softness * family.soft_sums(
                sample_coordinates(v, rng, each + 1 if each else 1), v, softness
            )
        count = len(chosen) * (each + 1 if each else 1)
        drawn, weight, penalty = (
            drawn + count,
            weight + count * softness,
            penalty + count * softness**2 / 2,
        )
        values, errors = total / weight, family.norms * penalty / weight
        unsure = np.zeros(0, np.int64) if doubt is None else np.flatnonzero(doubt(values, errors))
        # Go on sampling only while that reads less than the matrices in doubt would.
        if (
            4 * len(unsure) * family.n <= drawn * family.m
            or 2 * drawn >= family.n
            or penalty <= FINEST * weight
        ):
            break
        count = drawn // 2
        softness = math.sqrt(2 * L / (drawn + count))
    if len(unsure):
        values[unsure], errors[unsure] = selected_expectations(family, X, unsure), 0.0
    return values, errors


def compact(X: Primal) -> Primal:
    """Return the same matrix in the form that is quickest to evaluate whole."""
    if not X.factors or (columns := sum(F.shape[1] for F in X.factors)) * X.n > 2**26:
        return X
    joined = Primal(X.n, (np.hstack(X.factors),), X.dense, X.weight)
    return Primal(X.n, dense=joined.to_dense()) if columns > X.n else joined
