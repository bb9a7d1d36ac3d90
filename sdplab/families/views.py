"""Families derived from others. A view copies no entries: it reads its bases on demand."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families.base import Entries, Family, Operator, Strings, concatenated
from sdplab.families.counting import Meter
from sdplab.families.stored import StoredSum
from sdplab.kernels.sparse import concatenated_ranges
from sdplab.round_off import gamma, rounded_up


class View(Family):
    """A family computed from `bases`. It starts with the sizes and the norms of the first."""

    def __init__(self, *bases: Family) -> None:
        self.bases = bases
        first = bases[0]
        self.n = first.n
        self.m = first.m
        self.dtype = first.dtype
        self.norms = first.norms
        self.sparsity = first.sparsity
        self.meter = first.meter

    @property
    def matrix_free(self) -> bool:
        return any(base.matrix_free for base in self.bases)

    def merges(self, count: int) -> bool:
        return any(base.merges(base.m) for base in self.bases)

    @property
    def sources(self) -> int:
        return sum(base.sources for base in self.bases)

    def counted(self, meter: Meter) -> Self:
        twin = copy.copy(self)
        twin.bases = tuple(base.counted(meter) for base in self.bases)
        twin.meter = meter
        return twin

    def empty_sum(self) -> Operator:
        return _ViewSum(self) if self.matrix_free else StoredSum(self)

    def split(self, indices: Array, weights: Array) -> list[tuple[Array, Array]]:
        """Rewrite terms of this family as terms of each base."""
        return [(indices, weights)]

    def entries(self, indices: Array, weights: Array) -> Entries:
        parts = []
        terms = self.split(indices, weights)
        for base, (base_indices, base_weights) in zip(self.bases, terms, strict=True):
            if len(base_indices):
                parts.append(base.entries(base_indices, base_weights))
        return parts[0] if len(parts) == 1 else concatenated(parts)

    @abstractmethod
    def apply(self, sums: Sequence[Operator], V: Array) -> Array:
        """Apply a sum of this family's matrices, given the matching sum over each base."""


class _ViewSum(Operator):
    """A sum over a view of matrix-free families: one sum for each base."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._view = view
        self._sums = [base.empty_sum() for base in view.bases]

    def _merge(self, indices: Array, weights: Array) -> None:
        for part, term in zip(self._sums, self._view.split(indices, weights), strict=True):
            part.add(*term)

    def product(self, V: Array) -> Array:
        return self._view.apply(self._sums, V)

    def merged_strings(self) -> Strings | None:
        if not isinstance(self._view, _SameSpace):
            return None
        used = [part.merged_strings() for part in self._sums if part.weights.any()]
        parts = [strings for strings in used if strings is not None]
        if not parts or len(parts) < len(used):
            return None
        return Strings(*map(np.concatenate, zip(*parts, strict=True)))

    def interval(self) -> tuple[float, float]:
        ends = np.array([part.interval() for part in self._sums])
        margin = gamma(len(ends)) * abs(ends).sum()
        lowest = ends[:, 0].sum() - margin
        highest = ends[:, 1].sum() + margin
        if isinstance(self._view, Lifted):  # its last coordinate has the eigenvalue 0
            return min(lowest, 0), max(highest, 0)
        return lowest, highest


class Lifted(View):
    """diag(A_j, 0): one more coordinate, which holds the unused trace (Section 2.6.1)."""

    def __init__(self, base: Family) -> None:
        super().__init__(base)
        self.n += 1

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        if i == self.n - 1:
            return np.zeros(0, np.int64), np.zeros(0, self.dtype)
        return self.bases[0].row(j, i)

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.zeros((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        inside = rows < self.n - 1
        if inside.any():
            block = V[:-1] if V.shape[1] == 1 else np.ascontiguousarray(V[:-1, inside])
            out[inside] = self.bases[0].row_products(rows[inside], block)
        return out

    def quadratic_forms(self, V: Array) -> Array:
        return self.bases[0].quadratic_forms(V[:-1])

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        return self.bases[0].soft_sums(rows[rows < self.n - 1], v[:-1], softness)

    def selected_forms(self, indices: Array, v: Array) -> Array:
        return self.bases[0].selected_forms(indices, v[:-1])

    def traces(self, X: Array) -> Array:
        return self.bases[0].traces(X[:-1, :-1])

    def apply(self, sums: Sequence[Operator], V: Array) -> Array:
        return np.vstack([sums[0].product(V[:-1]), np.zeros_like(V[-1:])])


def complexify(Y: Array) -> Array:
    """Return Ψ(Y) of Appendix A: the Hermitian matrix with the payoffs of a real symmetric Y."""
    n = len(Y) // 2
    return np.asarray(Y[:n, :n] + Y[n:, n:] + 1j * (Y[n:, :n] - Y[:n, n:]))


class Realified(View):
    """Φ(A_j) = [[Re A_j, −Im A_j], [Im A_j, Re A_j]], real symmetric of size 2n."""

    def __init__(self, base: Family) -> None:
        super().__init__(base)
        self.n = 2 * base.n
        self.sparsity = 2 * base.sparsity
        self.dtype = np.dtype(float)

    @staticmethod
    def to_complex(V: Array) -> Array:
        """Map real vectors (x, y) to x + iy."""
        return np.asarray(V[: len(V) // 2] + 1j * V[len(V) // 2 :])

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        half = self.n // 2
        if i < half:
            columns, values = self.bases[0].row(j, i)
            values = np.concatenate([values.real, -values.imag])
        else:
            columns, values = self.bases[0].row(j, i - half)
            values = np.concatenate([values.imag, values.real])
        columns = np.concatenate([columns, columns + half])
        nonzero = values != 0
        return columns[nonzero], values[nonzero]

    def row_products(self, rows: Array, V: Array) -> Array:
        if V.dtype.kind == "c":
            return self.row_products(rows, V.real) + 1j * self.row_products(rows, V.imag)
        in_lower_half, base_rows = np.divmod(rows, self.n // 2)
        products = self.bases[0].row_products(base_rows, self.to_complex(V))
        return np.where(in_lower_half[:, None], products.imag, products.real)

    def entries(self, indices: Array, weights: Array) -> Entries:
        i, k, values = self.bases[0].entries(indices, weights)
        half = self.n // 2
        return (
            np.concatenate([i, i + half, i + half, i]),
            np.concatenate([k, k + half, k, k + half]),
            np.concatenate([values.real, values.real, values.imag, -values.imag]),
        )

    def quadratic_forms(self, V: Array) -> Array:
        return self.bases[0].quadratic_forms(self.to_complex(V.view(float)))

    def traces(self, X: Array) -> Array:
        return self.bases[0].traces(complexify(X.real))

    def apply(self, sums: Sequence[Operator], V: Array) -> Array:
        image = sums[0].product(self.to_complex(V.view(float)))
        return np.vstack([image.real, image.imag]).view(V.dtype)


class _SameSpace(View):
    """A view whose matrices act on the same vectors as those of its bases."""

    def apply(self, sums: Sequence[Operator], V: Array) -> Array:
        out = sums[0].product(V)
        for part in sums[1:]:
            out += part.product(V)
        return out


class Stacked(_SameSpace):
    """The matrices of several families of one dimension, one family after another."""

    def __init__(self, *bases: Family) -> None:
        super().__init__(*bases)
        self._starts = np.cumsum([0, *(base.m for base in bases)])
        self.m = int(self._starts[-1])
        self.sparsity = max(base.sparsity for base in bases)
        self.dtype = np.result_type(*(base.dtype for base in bases))
        self.norms = np.concatenate([base.norms for base in bases])

    def split(self, indices: Array, weights: Array) -> list[tuple[Array, Array]]:
        owner = self._starts.searchsorted(indices, side="right") - 1
        local = indices - self._starts[owner]
        return [(local[owner == b], weights[owner == b]) for b in range(len(self.bases))]

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        b = int(self._starts[1:-1].searchsorted(j, side="right"))
        return self.bases[b].row(j - self._starts[b], i)

    def row_products(self, rows: Array, V: Array) -> Array:
        return np.concatenate([base.row_products(rows, V) for base in self.bases], axis=1)

    def quadratic_forms(self, V: Array) -> Array:
        return np.concatenate([base.quadratic_forms(V) for base in self.bases])

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        return np.concatenate([base.soft_sums(rows, v, softness) for base in self.bases])

    def selected_forms(self, indices: Array, v: Array) -> Array:
        forms = np.zeros(len(indices))
        parts = self.split(indices, np.arange(len(indices)))  # each place follows its index
        for base, (local, places) in zip(self.bases, parts, strict=True):
            forms[places] = base.selected_forms(local, v)
        return forms

    def traces(self, X: Array) -> Array:
        return np.concatenate([base.traces(X) for base in self.bases])


class Mixed(_SameSpace):
    """Matrix k is Σ_j mixing[k, j]·A_j. This scales, negates, repeats or sums matrices."""

    def __init__(self, base: Family, mixing: Any) -> None:
        super().__init__(base)
        self.mixing = sparse.csr_array(mixing, dtype=float, copy=True)
        self.m = self.mixing.shape[0]
        terms = np.diff(self.mixing.indptr)
        self.sparsity = min(self.n, base.sparsity * int(terms.max(initial=1)))
        sizes = abs(self.mixing)
        norms = sizes @ base.norms
        only_signed = (terms == 1) & (sizes.sum(axis=1) == 1)  # and so free of round-off
        self.norms = np.where(only_signed, norms, rounded_up(norms, terms))
        # The most matrices of this view that contain one and the same matrix of the base.
        self._most_sharing = int(np.bincount(self.mixing.indices).max(initial=0))

    def merges(self, count: int) -> bool:
        adds_weights = count > 1 and self._most_sharing > 1
        return adds_weights or super().merges(count)

    @property
    def sources(self) -> int:
        # `split` adds up the weights of a shared matrix, and then the base adds up its matrices.
        return max(super().sources, self._most_sharing)

    def split(self, indices: Array, weights: Array) -> list[tuple[Array, Array]]:
        places, terms = concatenated_ranges(self.mixing.indptr, indices)
        base_indices = self.mixing.indices[places].astype(np.int64)
        base_weights = self.mixing.data[places] * weights[terms]
        if len(indices) > 1:  # a matrix that several terms share is read once
            base_indices, groups = np.unique(base_indices, return_inverse=True)
            base_weights = np.bincount(groups, base_weights)
        return [(base_indices, base_weights)]

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        base_indices, base_weights = self.split(np.array([j]), np.ones(1))[0]
        merged: dict[int, complex] = {}
        for index, weight in zip(base_indices, base_weights, strict=True):
            columns, values = self.bases[0].row(index, i)
            for column, value in zip(columns, values, strict=True):
                merged[column] = merged.get(column, 0) + weight * value
        return np.array(list(merged), np.int64), np.array(list(merged.values()), self.dtype)

    def row_products(self, rows: Array, V: Array) -> Array:
        return np.asarray(self.mixing @ self.bases[0].row_products(rows, V).T).T

    def quadratic_forms(self, V: Array) -> Array:
        return np.asarray(self.mixing @ self.bases[0].quadratic_forms(V))

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        return self.mixing @ self.bases[0].soft_sums(rows, v, softness)

    def selected_forms(self, indices: Array, v: Array) -> Array:
        mixing = self.mixing[indices]
        needed = np.unique(mixing.indices).astype(np.int64)
        return mixing[:, needed] @ self.bases[0].selected_forms(needed, v)

    def traces(self, X: Array) -> Array:
        return np.asarray(self.mixing @ self.bases[0].traces(X))


def signed(family: Family, first: float, rest: float) -> Family:
    """Multiply the first matrix by one factor and all others by another."""
    factors = np.full(family.m, rest, float)
    factors[0] = first
    return Mixed(family, sparse.diags_array(factors))
