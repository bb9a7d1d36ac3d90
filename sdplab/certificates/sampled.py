"""Bounds on every ⟨A_j, X⟩ without reading the whole input. This is not from the paper.

Rows are sampled first, which gives a confidence interval for every j at once. Only the
constraints whose intervals leave a doubt are then read whole. `verifier` adds the round-off.

The interval is Catoni's. An estimate Z of second moment at most 1 has E e^{φ(λZ)} ≤ e^{λμ + λ²/2},
so by Ville's inequality, at all times at once and but for probability 2e^{−L},
|Σ φ(λ_t Z_t) − μ Σ λ_t| ≤ L + Σ λ_t²/2. Since that holds at all times, no rule for stopping can
make it wrong. The code calls λ the softness, and `Family.soft_sums` adds up the φ(λZ)/λ.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family
from sdplab.paper.sampling import sample_coordinates, squared_magnitudes
from sdplab.problems.primal import Primal

Doubt = Callable[[Array, Array], Array]  # (values, errors) -> a mask of those not yet good enough

FINEST_WIDTH = 0.01  # no interval is sought that is narrower than this share of the norm
QUICK_READ_ENTRIES = 2**22  # up to this many entries, reading all is as quick as reading a few
LEAST_SOFTNESS = 1e-100  # a vector so short that its λ is below this is skipped
MOST_COPIED_ENTRIES = 2**26  # `compact` copies no factors that have more entries than this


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
        X: A sum of rank-one matrices. Sampling suits those of about equal trace.
        width: The half-width, as a share of the norms, of the first intervals.
        doubt: Names the j to narrow further, in the end to an error of 0. If None, none is.
        failure: The probability that some interval may be wrong.
        rng: Must be independent of X.

    Returns:
        The values and the errors. An error of 0 marks a matrix that was read whole.
    """
    vectors = _vectors(X)
    traces = np.array([squared_magnitudes(v).sum() for v in vectors])
    batch = math.ceil(rows_for(family, width, failure))
    most_rows = exact_rows(family, X)
    can_sample = X.dense is None and traces.any()
    if not can_sample or batch >= most_rows:
        return compact(X).expectations(family), np.zeros(family.m)

    # A shorter vector counts for less: its λ is smaller in proportion, which only helps the bound.
    shares = traces / traces.max()
    scale = X.weight * len(vectors) * traces.max()
    L = _confidence_exponent(family, failure)
    softness = _first_softness(width)

    total = np.zeros(family.m)  # Σ φ(λ_t Z_t), in the units of each matrix
    softness_sum = 0.0  # Σ λ_t
    deviation = L  # L + Σ λ_t²/2
    drawn = 0
    while True:
        chosen, rows_each = _share_out(batch, len(vectors), rng)
        for k in chosen:
            own_softness = softness * shares[k]
            if own_softness > LEAST_SOFTNESS:
                v = np.ascontiguousarray(vectors[k])
                rows = sample_coordinates(v, rng, rows_each)
                total += own_softness * family.soft_sums(rows, v, own_softness)
        count = len(chosen) * rows_each
        drawn += count
        softness_sum += count * softness
        deviation += count * softness**2 / 2

        values = scale * total / softness_sum
        errors = scale * family.norms * deviation / softness_sum
        if doubt is None:
            return values, errors

        # Go on sampling only while that reads less than the matrices in doubt would.
        unsure = np.flatnonzero(doubt(values, errors))
        few_in_doubt = 2 * len(unsure) * family.n * len(vectors) <= drawn * family.m
        at_finest_width = deviation <= FINEST_WIDTH * softness_sum
        if few_in_doubt or at_finest_width or drawn >= most_rows:
            break
        batch = drawn // 2
        softness = math.sqrt(2 * L / (drawn + batch))  # the best λ for that many rows in all

    if len(unsure) > 0:
        values[unsure] = selected_expectations(family, X, unsure)
        errors[unsure] = 0.0
    return values, errors


def _confidence_exponent(family: Family, failure: float) -> float:
    """Return L. Each matrix that is read has two tails, and all of them share `failure`."""
    return math.log(2 * family.sources / failure)


def _first_softness(width: float) -> float:
    """Return the λ that reaches a half-width in the fewest rows, which is that half-width."""
    return min(1.0, max(width, FINEST_WIDTH))


def _share_out(
    rows: int, vectors: int, rng: np.random.Generator
) -> tuple[Sequence[int] | Array, int]:
    """Return the vectors to draw rows for, and how many rows each one gets."""
    if rows >= vectors:
        return range(vectors), rows // vectors + 1
    return rng.integers(vectors, size=rows), 1  # too few rows to go round


def rows_for(family: Family, width: float, failure: float) -> float:
    """Return the sampled rows that give every interval this half-width, as a share of its norm."""
    return 2 * _confidence_exponent(family, failure) / _first_softness(width) ** 2


def exact_rows(family: Family, X: Primal) -> float:
    """Return the sampled rows that cost as much as evaluating X exactly."""
    if family.matrix_free or is_quick_to_read(family):
        return family.n / 2
    return family.n / 2 * max(1, len(_vectors(X)) / 2)


def is_quick_to_read(family: Family) -> bool:
    """Say whether the family is so small that reading only a part of it saves nothing."""
    return family.m * family.n * family.sparsity <= QUICK_READ_ENTRIES


def selected_expectations(family: Family, X: Primal, indices: Array) -> Array:
    """Return ⟨A_j, X⟩ exactly for the chosen j, reading only those matrices. X is all factors."""
    total = np.zeros(len(indices))
    for v in _vectors(X):
        total += family.selected_forms(indices, np.ascontiguousarray(v))
    return X.weight * total


def compact(X: Primal) -> Primal:
    """Return the same matrix in the form that is quickest to evaluate whole."""
    columns = sum(F.shape[1] for F in X.factors)
    if not X.factors or columns * X.n > MOST_COPIED_ENTRIES:
        return X
    joined = Primal(X.n, (np.hstack(X.factors),), X.dense, X.weight)
    if columns > X.n:
        return Primal(X.n, dense=joined.to_dense())
    return joined


def _vectors(X: Primal) -> list[Array]:
    return [v for F in X.factors for v in F.T]
