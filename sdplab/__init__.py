"""The algorithms of "Solving Sparse SDPs in Sublinear Time", by Brandão et al.

The names below are the stable interface. Each is loaded when it is first used, so that the paper's
algorithms, in `sdplab.paper`, can be imported without the solver or the file readers.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sdplab import released

if TYPE_CHECKING:  # for editors and type checkers, which do not follow `__getattr__`
    from sdplab.beyond.exponential import lanczos_exp as lanczos_exp
    from sdplab.families import OracleFamily as OracleFamily
    from sdplab.families import PauliFamily as PauliFamily
    from sdplab.families import RowAccess as RowAccess
    from sdplab.families import SparseFamily as SparseFamily
    from sdplab.io.measurements import read_measurements as read_measurements
    from sdplab.io.pauli_text import read_pauli as read_pauli
    from sdplab.io.saved import load_solution as load_solution
    from sdplab.io.sdpa import read_sdpa as read_sdpa
    from sdplab.measurements import Measurements as Measurements
    from sdplab.modelling import cvxpy_solver as cvxpy_solver
    from sdplab.problems.game import Game as Game
    from sdplab.problems.sdp import SDP as SDP
    from sdplab.results.solution import Solution as Solution
    from sdplab.run.gibbs import gibbs_expectations as gibbs_expectations
    from sdplab.run.solve import solve as solve
    from sdplab.run.solve import solve_game as solve_game

__version__ = "0.1.0"

_MODULES = {
    "SDP": "problems.sdp",
    "Game": "problems.game",
    "Measurements": "measurements",
    "OracleFamily": "families",
    "PauliFamily": "families",
    "RowAccess": "families",
    "Solution": "results.solution",
    "SparseFamily": "families",
    "cvxpy_solver": "modelling",
    "gibbs_expectations": "run.gibbs",
    "lanczos_exp": "beyond.exponential",
    "load_solution": "io.saved",
    "read_measurements": "io.measurements",
    "read_pauli": "io.pauli_text",
    "read_sdpa": "io.sdpa",
    "solve": "run.solve",
    "solve_game": "run.solve",
}
__all__ = list(_MODULES)

__path__.append(released.stubs("top"))
_submodule = released.submodules_on_demand(__name__)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"sdplab.{_MODULES[name]}"), name)
    return _submodule(name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES, "instances"})
