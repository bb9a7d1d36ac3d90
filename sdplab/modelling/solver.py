"""The class through which CVXPY calls `solve`."""

import copy
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from cvxpy import settings
from cvxpy.constraints import PSD
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from sdplab import arguments
from sdplab.arguments import Array, Seed
from sdplab.modelling.cones import cones_of
from sdplab.modelling.forms import Answer, DualForm, outwards, smaller_form
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution
from sdplab.run.methods import METHODS
from sdplab.run.solver import Options, Solver
from sdplab.steering.sdp import SDPBracket

OPTIONS = ("accuracy", "failure", "time_limit", "rng")
CVXPYS_OPTIONS = ("use_quad_obj",)  # which it passes to every solver
STATUS = {
    "solved": settings.OPTIMAL,
    "approximate": settings.OPTIMAL_INACCURATE,
    "stopped": settings.USER_LIMIT,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}


@dataclass
class Bounds:
    """Proved bounds on the optimum of the CVXPY problem, and the `Solution` of our form of it."""

    lower: float
    upper: float
    solution: Solution


class _Optimum(float):
    """The optimal value, which takes its bounds along when it is negated.

    CVXPY hands a solver only minimisations, and does not say whether a maximum was asked for.
    If so, all that it does on the way back is to negate this number.
    """

    bounds: Bounds

    def __neg__(self) -> float:
        self.bounds.lower, self.bounds.upper = 0.0 - self.bounds.upper, 0.0 - self.bounds.lower
        return -float(self)


class Sdplab(ConicSolver):  # type: ignore[misc]
    """A solver of linear and semidefinite programs. CVXPY turns second-order cones into those."""

    MIP_CAPABLE = False
    SUPPORTED_CONSTRAINTS: ClassVar[list[Any]] = [*ConicSolver.SUPPORTED_CONSTRAINTS, PSD]

    def __init__(self, method: str) -> None:
        super().__init__()
        self._method = arguments.one_of(method, "method", METHODS)

    def name(self) -> str:
        return "SDPLAB"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "% sdplab. Its README names the paper to cite."

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> tuple[str, Answer, Solution]:
        options = {key: value for key, value in solver_opts.items() if key not in CVXPYS_OPTIONS}
        unknown = sorted(set(options) - set(OPTIONS))
        if unknown:
            raise ValueError(f"sdplab has no option {unknown[0]!r}; it has {', '.join(OPTIONS)}")
        options["method"] = self._method
        dims = data[self.DIMS]
        cones = cones_of(data[settings.A], data[settings.B], dims.zero, dims.nonneg, dims.psd)
        form = smaller_form(data[settings.C], cones)
        found, y = _solve(form.sdp, **options)
        if verbose:
            print(found)
        status = STATUS[found.status]
        if isinstance(form, DualForm):
            status = _status_of_dual(form, found, options)
        return status, form.answer(replace(found, dual=y)), found

    def invert(self, solution: tuple[str, Answer, Solution], inverse_data: Any) -> Any:
        status, answer, found = solution
        fields = {
            "status": status,
            "value": answer.value,
            "primal": answer.x,
            "eq_dual": answer.zero_duals,
            "ineq_dual": answer.other_duals,
        }
        result = super().invert(fields, inverse_data)
        ends = {
            settings.INFEASIBLE: (np.inf, np.inf),
            settings.UNBOUNDED: (-np.inf, -np.inf),
            settings.INFEASIBLE_OR_UNBOUNDED: (-np.inf, np.inf),
        }
        proved = outwards(answer.lower, answer.upper, float(inverse_data[settings.OFFSET]))
        bounds = Bounds(*ends.get(status, proved), found)
        if result.opt_val is not None:
            result.opt_val = _Optimum(result.opt_val)
            result.opt_val.bounds = bounds
        result.attr = {
            settings.SOLVE_TIME: found.cost.seconds,
            settings.NUM_ITERS: int(found.history["round"].max(initial=0)),
            settings.EXTRA_STATS: bounds,
        }
        return result


def _solve(
    sdp: SDP, accuracy: float | None = None, method: str = "auto", rng: Seed = None, **more: Any
) -> tuple[Solution, Array]:
    """Do as `solve` does, and also return the y that is nearest to optimal.

    In an "approximate" solution the y that proves `upper` may be far from that one.
    """
    accuracy = arguments.optional_positive(accuracy, "accuracy")
    solver = Solver(sdp, Options(accuracy, method, **more), rng)
    found = solver.solve()
    bracket = solver.run.snapshot
    assert isinstance(bracket, SDPBracket)
    if found.status == "approximate" and bracket.nearest is not None:
        return found, bracket.nearest.y
    return found, found.dual


def _status_of_dual(form: DualForm, found: Solution, options: dict[str, Any]) -> str:
    """If our program is unbounded, the model is infeasible. If it is infeasible, ask again."""
    if found.status == "unbounded":
        return settings.INFEASIBLE
    if found.status != "infeasible":
        return STATUS[found.status]
    without_objective = copy.copy(form.sdp)
    without_objective.b = np.zeros(form.sdp.m)
    feasibility, _ = _solve(without_objective, **options)
    if feasibility.status == "unbounded":
        return settings.INFEASIBLE
    return settings.UNBOUNDED if feasibility.upper < np.inf else settings.INFEASIBLE_OR_UNBOUNDED
