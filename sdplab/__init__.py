"""The algorithms of "Solving Sparse SDPs in Sublinear Time", by Brandão et al.

The names below are the stable interface. The modules behind them follow the paper's sections.
"""

from sdplab.families import PauliFamily, RowAccess, SparseFamily
from sdplab.gibbs import gibbs_expectations
from sdplab.io.pauli_text import read_pauli
from sdplab.io.saved import load_solution
from sdplab.io.sdpa import read_sdpa
from sdplab.primitives.lanczos import lanczos_exp
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.problems.solution import Solution
from sdplab.solvers.api import solve, solve_game

__version__ = "0.1.0"

__all__ = [
    "SDP",
    "Game",
    "PauliFamily",
    "RowAccess",
    "Solution",
    "SparseFamily",
    "gibbs_expectations",
    "lanczos_exp",
    "load_solution",
    "read_pauli",
    "read_sdpa",
    "solve",
    "solve_game",
]
