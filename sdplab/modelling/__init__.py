"""The door from CVXPY. Only `solver.py` imports it, so it stays optional.

`cones.py` lists the entries of a conic program's cones, and `forms.py` writes that program as an
`SDP`.
"""

from typing import Any


def cvxpy_solver(*, method: str = "auto") -> Any:
    """Return a solver for CVXPY's `problem.solve(solver=...)`.

    `problem.solve` then also takes the `accuracy`, `failure`, `time_limit` and `rng` of
    `sdplab.solve`. Afterwards `problem.solver_stats.extra_stats` has the proved bounds `lower` and
    `upper` on the problem's own objective, and the whole `solution`. docs/cvxpy.md says more.

    Args:
        method: As in `sdplab.solve`. It is given here, since CVXPY has a `method` of its own.

    Returns:
        An instance of a CVXPY solver class.

    Raises:
        ImportError: If CVXPY is not installed.
        ValueError: If the method is unknown.

    Example:
        >>> import cvxpy as cp
        >>> import sdplab
        >>> X = cp.Variable((2, 2), PSD=True)
        >>> problem = cp.Problem(cp.Maximize(2 * X[0, 1] + 1), [cp.diag(X) == [1, 4]])
        >>> _ = problem.solve(solver=sdplab.cvxpy_solver(), accuracy=1e-4, rng=0)
        >>> bounds = problem.solver_stats.extra_stats
        >>> problem.status, round(bounds.lower, 3), round(bounds.upper, 3)
        ('optimal', 5.0, 5.0)
    """
    try:
        from sdplab.modelling.solver import Sdplab
    except ModuleNotFoundError as error:
        raise ImportError(f"cvxpy_solver needs {error.name}: pip install cvxpy") from None
    return Sdplab(method)
