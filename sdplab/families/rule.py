"""Matrices that exist only as a rule: the protocol that a user implements, and its adapter."""

from typing import Protocol

from numpy.typing import ArrayLike, DTypeLike

from sdplab.families.source import Source


class RowAccess(Protocol):
    """Sparse-row access (Definition 2.1). Any object of this form serves as a family.

    It needs no base class: it is wrapped in a `sdplab.families.Source`, which checks and counts
    each row. To speed up some kind of read, subclass `Source` yourself, as `Family` describes.

    Attributes:
        n: The dimension.
        m: The number of matrices.
        norms: Upper bounds on the operator norms, one each or one for all.
        dtype: `float` for real symmetric matrices, `complex` for Hermitian ones.

    Example:
        >>> from sdplab.families import as_family
        >>> class Projectors:
        ...     n = 3
        ...     m = 3
        ...     norms = 1.0
        ...     dtype = float
        ...
        ...     def row(self, j, i):
        ...         return ([i], [1.0]) if i == j else ([], [])
        >>> as_family(Projectors()).combine([5, 6, 7]).to_dense().diagonal().tolist()
        [5.0, 6.0, 7.0]
    """

    n: int
    m: int
    norms: ArrayLike
    dtype: DTypeLike

    def row(self, j: int, i: int) -> tuple[ArrayLike, ArrayLike]:
        """List the nonzeros in one row of one matrix.

        Args:
            j: The matrix, from 0 to m − 1.
            i: The row, from 0 to n − 1.

        Returns:
            Their columns and their values, as two lists or arrays of one length. Both are
            copied, so the next call may refill them.

        Example:
            Matrix j swaps each coordinate i with i XOR j.

            >>> class Swaps:
            ...     def row(self, j, i):
            ...         return [i ^ j], [1.0]
            >>> Swaps().row(3, 1)
            ([2], [1.0])
        """
        ...


class RuleFamily(Source):
    """A `RowAccess` object as a family, with all of the defaults."""

    def __init__(self, rule: RowAccess, name: str) -> None:
        for attribute in ("n", "m", "norms", "dtype"):
            if not hasattr(rule, attribute):
                raise ValueError(f"{name} has `row` but no `{attribute}`; see sdplab.RowAccess")
        super().__init__(rule.n, rule.m, norms=rule.norms, dtype=rule.dtype, name=name)
        self.sparsity = getattr(rule, "sparsity", self.n)
        self._rule = rule

    def fetch_row(self, j: int, i: int) -> tuple[ArrayLike, ArrayLike]:
        return self._rule.row(j, i)
