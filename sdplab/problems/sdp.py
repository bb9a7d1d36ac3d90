"""The semidefinite program in the paper's standard form."""

import copy
from collections.abc import Iterable, MappingView
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families import Family, Meter, Operator, SparseFamily, Stacked, as_family
from sdplab.families.convert import as_member


class SDP:
    """max ⟨C, X⟩ over X ⪰ 0, subject to ⟨A_j, X⟩ ≤ b_j and Tr X ≤ trace_bound.

    Args:
        C: A Hermitian matrix, in any form that has entries (docs/files.md).
        A: The constraint matrices: a family, or a list, which may be empty.
        b: One number for each constraint.
        equalities: A boolean mask of the constraints that hold with equality, or True for all.
        trace_bound: The paper's R. It is a constraint like the others. Only the interior-point
            method can do without one that is given or that the constraints imply.
        dual_bound: The paper's r. It is a promise that some optimal dual has ‖y‖₁ ≤ r.
            With it, an X that is not quite feasible also gives a lower bound.
    """

    def __init__(
        self,
        C: Any,
        A: Any,
        b: Any,
        *,
        equalities: Any = None,
        trace_bound: float | None = None,
        dual_bound: float | None = None,
    ) -> None:
        self.objective = as_member(C, "C")
        if isinstance(A, list | tuple | np.ndarray | dict | MappingView) and len(A) == 0:
            self.A: Family = SparseFamily.from_entries(self.objective.n, 0, (np.zeros(0),) * 4)
        else:
            self.A = as_family(A, "A", self.objective.n)
        if self.A.n > self.objective.n:
            self.objective = as_member(C, "C", self.A.n)
        self.n = self.objective.n
        self.m = self.A.m
        if self.A.n != self.n:
            raise ValueError(
                f"A[0] has shape {self.A.n, self.A.n}, but C has shape {self.n, self.n}"
            )
        self.b = arguments.real_vector(b, "b", self.m)
        self.equalities = _checked_mask(equalities, self.m)
        self.trace_bound = arguments.optional_positive(trace_bound, "trace_bound")
        self.dual_bound = arguments.optional_positive(dual_bound, "dual_bound")

    def __repr__(self) -> str:
        return f"<SDP: n = {self.n}, m = {self.m} ({self.equalities.sum()} equalities)>"

    @property
    def C(self) -> Operator:
        """The objective, as an operator."""
        return self.objective.combine()

    @property
    def matrices(self) -> Family:
        """C and then every A_j, as one family."""
        return Stacked(self.objective, self.A)

    @property
    def radii(self) -> tuple[float, float]:
        """R and r, which the paper's algorithms need to be given."""
        if self.trace_bound is None or self.dual_bound is None:
            raise ValueError("the paper's algorithms need an SDP with trace_bound and dual_bound")
        return self.trace_bound, self.dual_bound

    def violations(self, loads: Array) -> Array:
        """Return by how much the values ⟨A_j, X⟩ break each constraint; negative for slack."""
        residuals = loads - self.b
        return np.where(self.equalities, abs(residuals), residuals)

    def listed(self, chosen: Array) -> tuple[Array, ...]:
        """Return `all_entries` of constraints in ascending order. Index m is the trace bound."""
        entries = self.A.all_entries(chosen[chosen < self.m])
        i = np.arange(self.n if self.m in chosen else 0)
        identity = np.full(len(i), len(chosen) - 1), i, i, np.ones(len(i))
        return tuple(map(np.concatenate, zip(entries, identity, strict=True)))

    @property
    def sides(self) -> tuple[Array, Array]:
        """`b` and `equalities`, each with the trace bound (infinite if not given) at index m."""
        return np.r_[self.b, self.trace_bound or np.inf], np.r_[self.equalities, False]

    def natural_prices(self, R: float) -> Array:
        """Return ‖C‖/‖A_j‖ for each j: a multiplier of 1, once all matrices have norm 1."""
        sizes = np.where(self.A.norms > 0, self.A.norms, abs(self.b) / R + (self.b == 0))
        return (self.objective.omega or 1.0) / sizes

    def counted(self, meter: Meter) -> "SDP":
        """Return the same program, with every read reported to `meter`."""
        twin = copy.copy(self)
        twin.objective, twin.A = self.objective.counted(meter), self.A.counted(meter)
        return twin


def _checked_mask(equalities: Any, m: int) -> Array:
    if equalities is None or isinstance(equalities, bool | np.bool_):
        return np.full(m, bool(equalities))
    listed = list(equalities) if isinstance(equalities, Iterable) else equalities
    mask = arguments.flattened(np.array(listed), m)
    if mask.shape != (m,) or (m and mask.dtype != bool):
        raise ValueError(
            f"equalities must be a mask of {m} booleans, one for each constraint, "
            f"not {mask.dtype} of shape {mask.shape}"
        )
    return mask.astype(bool)
