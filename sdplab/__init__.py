"""The algorithms of "Solving Sparse SDPs in Sublinear Time", by Brandão et al.

The names below are the stable interface. The paper's algorithms are in `sdplab.paper`.
"""

from sdplab import instances as instances
from sdplab import released
from sdplab.beyond.exponential import lanczos_exp
from sdplab.families import OracleFamily, PauliFamily, RowAccess, SparseFamily
from sdplab.io.pauli_text import read_pauli
from sdplab.io.saved import load_solution
from sdplab.io.sdpa import read_sdpa
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution
from sdplab.run.gibbs import gibbs_expectations
from sdplab.run.solve import solve, solve_game

released.forward()

__version__ = "0.1.0"

__all__ = [
    "SDP",
    "Game",
    "OracleFamily",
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
