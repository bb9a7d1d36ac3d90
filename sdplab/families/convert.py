"""Turn what a caller passes into a family or an operator."""

from typing import Any

from sdplab.families.base import Family, Operator
from sdplab.families.matrices import hermitian
from sdplab.families.rule import RuleFamily
from sdplab.families.sparse import SparseFamily
from sdplab.families.stored import LoneMatrix


def as_family(matrices: Any, name: str = "family") -> Family:
    """Accept a family, a `RowAccess` object or a list of matrices."""
    if isinstance(matrices, Family):
        return matrices
    if callable(getattr(matrices, "row", None)):
        return RuleFamily(matrices, name)
    return SparseFamily.named(matrices, name, name + "[{}]")


def as_operator(matrix: Any, name: str = "the matrix") -> Operator:
    """Accept a dense matrix, a sparse one or the result of `combine`."""
    if isinstance(matrix, Operator):
        return matrix
    if isinstance(matrix, Family):
        raise ValueError(f"{name} must be one matrix, not a family; pass family.combine()")
    return LoneMatrix(hermitian(matrix, name))
