"""The one door: whatever a caller holds becomes a family or an operator.

Other libraries are recognised by their interfaces. `n` is the dimension of whatever else the
caller passed; a sum on numbered qubits, such as OpenFermion's or PennyLane's, is padded to it.
"""

import copy
from collections.abc import Iterable, Iterator, Mapping, MappingView, Sized
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.families.base import Family, Operator
from sdplab.families.black_box import BlackBox, BlackBoxSum
from sdplab.families.matrices import hermitian
from sdplab.families.pauli import PauliFamily, joined
from sdplab.families.pauli_terms import terms_of
from sdplab.families.rule import RuleFamily
from sdplab.families.sparse import SparseFamily
from sdplab.families.stored import LoneMatrix
from sdplab.families.views import Mixed, Stacked


def as_family(matrices: Any, name: str = "family", n: int | None = None) -> Family:
    """Accept a family, a `RowAccess` object, a collection of operators, or a Pauli sum's terms."""
    if isinstance(matrices, Family):
        return matrices
    if callable(getattr(matrices, "row", None)):
        return RuleFamily(matrices, name)
    if (terms := _paulis([matrices], name, n)) is not None:
        return terms[0]
    if isinstance(matrices, Mapping):
        matrices = matrices.values()
    if getattr(matrices, "ndim", None) == 2 or not isinstance(matrices, Iterable):
        return SparseFamily.named(matrices, name, name + "[{}]")  # which says what is wrong
    members = iter(matrices)  # stored matrices are converted one at a time
    first = list(islice(members, 1))
    if first and terms_of(first[0]) is not None:
        if isinstance(matrices, Sized):
            first += members
        else:  # a generator may refill one object
            first = [_snapshot(member) for member in chain(first, members)]
        if (terms := _paulis(first, name, n)) is not None:
            strings, owners = terms
            mixing = sparse.coo_array((np.ones(strings.m), (owners, np.arange(strings.m))))
            return strings if strings.m == len(first) else Mixed(strings, mixing)
    each = (_entries(M, f"{name}[{j}]", n) for j, M in enumerate(chain(first, members)))
    return SparseFamily.named(each, name, name + "[{}]")


def as_operator(matrix: Any, name: str = "the matrix", n: int | None = None) -> Operator:
    """Accept a matrix, the result of `combine`, a Pauli sum, or anything with a `matvec`."""
    if isinstance(matrix, Family):
        raise ValueError(f"{name} must be one matrix, not a family; pass family.combine()")
    if isinstance(matrix, BlackBox):
        return matrix
    if _only_multiplies(matrix):
        return BlackBox(matrix, name)
    found = _entries(matrix, name, n)
    return found if isinstance(found, Operator) else LoneMatrix(hermitian(found, name))


def as_member(matrix: Any, name: str, n: int | None = None) -> Family:
    """Return one matrix, which must have entries, as a family of its own."""
    if isinstance(matrix, Family):
        return matrix if matrix.m == 1 else as_operator(matrix, name).family
    if isinstance(found := _entries(matrix, name, n), Operator):
        return Mixed(found.family, found.weights[None, :])
    return SparseFamily.named([found], name, name)


def _snapshot(member: Any) -> Any:
    return 1.0 * member if isinstance(member, Operator) else copy.deepcopy(member)


def _only_multiplies(thing: Any) -> bool:
    multiplies = hasattr(thing, "matvec") and hasattr(thing, "shape")
    return multiplies and not isinstance(thing, Operator) and not hasattr(thing, "tocsr")


def _entries(thing: Any, name: str, n: int | None) -> Any:
    """Return one operator as a sum over a family, or as what `matrices.square` can check."""
    if isinstance(thing, LoneMatrix):
        return thing.matrix
    if _only_multiplies(thing) or isinstance(thing, BlackBox):
        raise ValueError(f"{name} only has products, but its entries are needed: pass a matrix")
    listed = isinstance(thing, list | tuple | MappingView | Iterator) and terms_of(thing) is None
    if (terms := _paulis(list(thing) if listed else [thing], name, n)) is not None:
        return terms[0].combine()
    return thing


def _paulis(things: list[Any], name: str, n: int | None) -> tuple[PauliFamily, list[int]] | None:
    """If all are Pauli sums, return all their terms, and the sum that each came from."""
    try:
        sums = list(takewhile(bool, map(terms_of, things)))
        if not sums or len(sums) < len(things):
            return None
        found = [part for part in sums if part]
        owners = [j for j, (terms, _) in enumerate(found) for _ in range(len(terms) or 1)]
        return PauliFamily(*joined(found, n)), owners
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _added(left: Operator, right: Any) -> Operator:
    """Return a sum over both operands' families, so that neither is written out."""
    if isinstance(left, BlackBox) or isinstance(right, BlackBox) or _only_multiplies(right):
        right = as_operator(right, "the operand", left.n)
        if left.n != right.n:
            raise ValueError(f"cannot add operators of shapes {left.shape} and {right.shape}")
        return BlackBoxSum(left, right)
    parts = [_entries(side, "the operand", left.n) for side in (left, right)]
    a, b = (p if isinstance(p, Operator) else as_member(p, "the operand").combine() for p in parts)
    if a.n != b.n:
        raise ValueError(f"cannot add operators of shapes {a.shape} and {b.shape}")
    A, B, weights = a.family, b.family, np.r_[a.weights, b.weights]
    if A is B:
        return A.combine(a.weights + b.weights)
    if isinstance(A, PauliFamily) and isinstance(B, PauliFamily):
        both = PauliFamily(A.labels + B.labels, np.r_[A.coefficients, B.coefficients])
        return both.combine(weights)
    return Stacked(*_parts(A), *_parts(B)).combine(weights)


def _parts(family: Family) -> tuple[Family, ...]:
    """Take a stack apart, so that a long sum stays flat."""
    return family.bases if isinstance(family, Stacked) else (family,)


Operator.added = staticmethod(_added)
