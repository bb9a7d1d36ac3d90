"""Whatever a caller holds becomes a family or an operator here.

Other libraries are recognised by their interfaces. `n` is the dimension of whatever else the
caller passed; a sum on numbered qubits, such as OpenFermion's or PennyLane's, is padded to it.
"""

import copy
from collections.abc import Iterable, Iterator, Mapping, MappingView, Sized
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.families.base import Family, Operator
from sdplab.families.black_box import BlackBox, BlackBoxSum, Matvec
from sdplab.families.matrices import hermitian
from sdplab.families.pauli import PauliFamily
from sdplab.families.pauli_terms import joined, terms_of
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
    pauli_sum = _pauli_sums([matrices], name, n)
    if pauli_sum is not None:
        return pauli_sum.strings
    if isinstance(matrices, Mapping):
        matrices = matrices.values()
    if getattr(matrices, "ndim", None) == 2 or not isinstance(matrices, Iterable):
        return SparseFamily.named(matrices, name, name + "[{}]")  # which says what is wrong
    return _family_of_members(matrices, name, n)


def as_operator(matrix: Any, name: str = "the matrix", n: int | None = None) -> Operator:
    """Accept a matrix, the result of `combine`, a Pauli sum, or anything with a `matvec`."""
    if isinstance(matrix, Family):
        raise ValueError(f"{name} must be one matrix, not a family; pass family.combine()")
    if isinstance(matrix, BlackBox):
        return matrix
    if _only_has_products(matrix):
        return Matvec(matrix, name)
    found = _with_entries(matrix, name, n)
    if isinstance(found, Operator):
        return found
    return LoneMatrix(hermitian(found, name))


def as_member(matrix: Any, name: str, n: int | None = None) -> Family:
    """Return one matrix, which must have entries, as a family of its own."""
    if isinstance(matrix, Family):
        if matrix.m != 1:
            raise ValueError(f"{name} must be one matrix, not a family; pass family.combine()")
        return matrix
    found = _with_entries(matrix, name, n)
    if isinstance(found, Operator):
        return Mixed(found.family, found.weights[None, :])
    return SparseFamily.named([found], name, name)


def _family_of_members(collection: Iterable[Any], name: str, n: int | None) -> Family:
    """Make one matrix of each member. If all are Pauli sums, none is written out."""
    # Peek at the first member only, so that stored matrices are converted one at a time.
    rest = iter(collection)
    first = list(islice(rest, 1))
    members: Iterable[Any] = chain(first, rest)
    if first and terms_of(first[0]) is not None:
        if isinstance(collection, Sized):
            members = list(members)
        else:  # a generator may refill one object
            members = [_snapshot(member) for member in members]
        sums = _pauli_sums(members, name, n)
        if sums is not None:
            strings, owners = sums
            if strings.m == len(members):
                return strings
            mixing = sparse.coo_array((np.ones(strings.m), (owners, np.arange(strings.m))))
            return Mixed(strings, mixing)
    matrices = (_with_entries(member, f"{name}[{j}]", n) for j, member in enumerate(members))
    return SparseFamily.named(matrices, name, name + "[{}]")


def _snapshot(member: Any) -> Any:
    """Return a copy that later changes to `member` do not reach."""
    return 1.0 * member if isinstance(member, Operator) else copy.deepcopy(member)


def _only_has_products(thing: Any) -> bool:
    """Whether this is an operator, ours or another library's, whose entries cannot be read."""
    if isinstance(thing, Operator):
        return isinstance(thing, BlackBox)
    has_products = hasattr(thing, "matvec") and hasattr(thing, "shape")
    return has_products and not hasattr(thing, "tocsr")


def _with_entries(thing: Any, name: str, n: int | None) -> Any:
    """Return one operator as a sum over a family, or as what `matrices.square` can check."""
    if isinstance(thing, LoneMatrix):
        return thing.matrix
    if _only_has_products(thing):
        raise ValueError(f"{name} only has products, but its entries are needed: pass a matrix")
    is_sequence = isinstance(thing, list | tuple | MappingView | Iterator)
    may_list_terms = is_sequence and terms_of(thing) is None  # ("XZ", 2) is itself one term
    sums = _pauli_sums(list(thing) if may_list_terms else [thing], name, n)
    return thing if sums is None else sums.strings.combine()


class _PauliSums(NamedTuple):
    """The terms of several Pauli sums, and for each term the sum that it came from."""

    strings: PauliFamily
    owners: list[int]


def _pauli_sums(things: list[Any], name: str, n: int | None) -> _PauliSums | None:
    """Collect the terms of some Pauli sums. Return None unless every thing is one."""
    if not things:
        return None
    sums = []
    owners = []
    try:
        for j, thing in enumerate(things):
            listed = terms_of(thing)
            if listed is None:
                return None
            sums.append(listed)
            owners += [j] * max(1, len(listed.terms))  # `joined` gives an empty sum one zero term
        return _PauliSums(PauliFamily(*joined(sums, n)), owners)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _added(left: Operator, right: Any) -> Operator:
    """Return the sum of an operator and any operand, without writing out either."""
    has_black_box = _only_has_products(left) or _only_has_products(right)
    if has_black_box:
        right = as_operator(right, "the operand", left.n)
    else:
        left = _as_sum_over_family(left, left.n)
        right = _as_sum_over_family(right, left.n)
    if left.n != right.n:
        raise ValueError(f"cannot add operators of shapes {left.shape} and {right.shape}")
    if has_black_box:
        return BlackBoxSum(left, right)
    if left.family is right.family:
        return left.family.combine(left.weights + right.weights)
    weights = np.concatenate([left.weights, right.weights])
    return _both_families(left.family, right.family).combine(weights)


def _as_sum_over_family(operand: Any, n: int) -> Operator:
    found = _with_entries(operand, "the operand", n)
    if isinstance(found, Operator):
        return found
    return as_member(found, "the operand").combine()


def _both_families(A: Family, B: Family) -> Family:
    """Return the matrices of A followed by those of B."""
    if isinstance(A, PauliFamily) and isinstance(B, PauliFamily):
        return PauliFamily(A.labels + B.labels, np.concatenate([A.coefficients, B.coefficients]))
    return Stacked(*_unstacked(A), *_unstacked(B))


def _unstacked(family: Family) -> tuple[Family, ...]:
    """Take a stack apart, so that a long sum stays flat."""
    return family.bases if isinstance(family, Stacked) else (family,)


Operator.added = staticmethod(_added)  # `base` cannot import this module, which imports it
