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
    """The program max ⟨C, X⟩ over X ⪰ 0, subject to ⟨A_j, X⟩ ≤ b_j and Tr X ≤ trace_bound.

    `solve` brackets its optimum. To minimise, negate C. For a constraint with ≥, negate its
    A_j and b_j.

    Args:
        C: A Hermitian matrix, in any form that has entries (docs/files.md).
        A: The Hermitian constraint matrices: a family, or a list, which may be empty.
        b: One real number for each constraint.
        equalities: A boolean mask of the constraints that hold with equality, or True for all.
            By default, none does.
        trace_bound: The paper's R. It is a constraint like the others. Only the interior-point
            method can do without one that is given or that the constraints imply.
        dual_bound: The paper's r. It is a promise that some optimal dual has ‖y‖₁ ≤ r.
            With it, an X that is not quite feasible also gives a lower bound.

    Attributes:
        n: The size of X.
        m: The number of constraints, without the trace bound.

    Raises:
        ValueError: The matrices are not Hermitian and of one size, `b` or `equalities` does not
            have one entry for each constraint, or a bound is not positive.

    Example:
        A qubit's state has ⟨X⟩² + ⟨Z⟩² ≤ 1. So if ⟨Z⟩ ≤ −0.6, then ⟨X⟩ is at most 0.8.

        >>> import numpy as np
        >>> from sdplab import SDP, solve
        >>> pauli_x = np.array([[0, 1], [1, 0]])
        >>> pauli_z = np.diag([1, -1])
        >>> sdp = SDP(pauli_x, [pauli_z], [-0.6], trace_bound=1)
        >>> solution = solve(sdp, accuracy=1e-4, rng=0)
        >>> print(f"{solution.lower:.3f} ≤ optimum ≤ {solution.upper:.3f}")
        0.800 ≤ optimum ≤ 0.800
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
        self.A = _constraint_family(A, self.objective.n)
        if self.A.n > self.objective.n:  # a Pauli sum with numbered qubits can be padded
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
        diagonal = np.arange(self.n if self.m in chosen else 0)
        owners = np.full(len(diagonal), len(chosen) - 1)
        identity = (owners, diagonal, diagonal, np.ones(len(diagonal)))
        return tuple(np.concatenate(pair) for pair in zip(entries, identity, strict=True))

    @property
    def sides(self) -> tuple[Array, Array]:
        """`b` and `equalities`, each with the trace bound (infinite if not given) at index m."""
        trace_bound = np.inf if self.trace_bound is None else self.trace_bound
        return np.append(self.b, trace_bound), np.append(self.equalities, False)

    def natural_prices(self, R: float) -> Array:
        """Return ‖C‖/‖A_j‖ for each j: a multiplier of 1, once all matrices have norm 1.

        For a zero A_j, |b_j|/R stands in for the norm. A norm that is still zero counts as 1.
        """
        stand_ins = np.where(self.b == 0, 1.0, abs(self.b) / R)
        norms = np.where(self.A.norms > 0, self.A.norms, stand_ins)
        objective_norm = self.objective.omega
        if objective_norm == 0:
            objective_norm = 1.0
        return objective_norm / norms

    def counted(self, meter: Meter) -> "SDP":
        """Return the same program, with every read reported to `meter`."""
        sdp = copy.copy(self)
        sdp.objective = self.objective.counted(meter)
        sdp.A = self.A.counted(meter)
        return sdp


def _constraint_family(A: Any, n: int) -> Family:
    """Return the constraints as a family. If there are none, it still has the size n."""
    if isinstance(A, list | tuple | np.ndarray | dict | MappingView) and len(A) == 0:
        empty = np.zeros(0)
        return SparseFamily.from_entries(n, 0, (empty, empty, empty, empty))
    return as_family(A, "A", n)


def _checked_mask(equalities: Any, m: int) -> Array:
    """Return `equalities` as an array of m booleans."""
    if equalities is None or isinstance(equalities, bool | np.bool_):
        return np.full(m, bool(equalities))
    if isinstance(equalities, Iterable):
        equalities = list(equalities)
    mask = arguments.flattened(np.array(equalities), m)
    is_boolean = mask.dtype == bool or m == 0  # NumPy makes floats of an empty list
    if mask.shape != (m,) or not is_boolean:
        raise ValueError(
            f"equalities must be a mask of {m} booleans, one for each constraint, "
            f"not {mask.dtype} of shape {mask.shape}"
        )
    return mask.astype(bool)
