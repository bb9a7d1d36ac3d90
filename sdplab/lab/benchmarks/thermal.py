"""Algorithm 5 as printed, to an error of 0.1, beside one pass over the observables.

A particle hops on a ring, at β = 9. Each observable is a hashed mixture of hops over 1 to 6 sites,
so its value is 0 at infinite temperature. The true values follow from a Fourier transform, which
uses a symmetry that the algorithm knows nothing of.
"""

import joblib
import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import OracleFamily, as_operator
from sdplab.kernels import rules
from sdplab.lab import passes
from sdplab.lab.results import Rows
from sdplab.paper.constants import ESTIMATOR
from sdplab.paper.gibbs import schedule_for
from sdplab.run.gibbs import gibbs_expectations

BETA = 9.0
ERROR = 0.1
FAILURE = 0.01  # the default of `gibbs_expectations`


def ring(n: int, m: int, salt: int) -> tuple[sparse.sparray, OracleFamily, Array]:
    """Return H, the observables and their true values, for n a power of two."""
    H = -sparse.diags_array([1.0] * 4, offsets=[1, -1, n - 1, 1 - n], shape=(n, n))
    A = OracleFamily(rules.hopping_row, n, m, sparsity=2 * rules.HOPS, data=(salt, n - 1))

    # All sites are alike, so Tr(A_j ρ) is row 0 of A_j times column 0 of ρ, divided by ρ_00.
    boltzmann_weights = np.exp(2 * BETA * np.cos(2 * np.pi * np.arange(n) / n))
    column = np.fft.ifft(boltzmann_weights).real
    row_zero = np.zeros(1, np.int64)
    exact = A.row_products(row_zero, column[:, None] / column[0])[0]
    return H, A, exact


def run(full: bool, seed: int) -> Rows:
    """Return one row. The algorithm's groups are spread over all cores.

    Columns:
        vectors, steps: The random starts, and the Lánczos steps of each.
        worst_error: The largest error of an estimate.
        shortcut_error: The same for the answer 0, which holds at infinite temperature.
        far_share: The share of the observables whose value is over twice the accuracy from 0.
    """
    rng = np.random.default_rng(seed)
    n = 2**17 if full else 2**9
    m = 2**20 if full else 2**10
    H, A, exact = ring(n, m, salt=int(rng.integers(2**60)))
    with joblib.parallel_config(n_jobs=-1):
        found = gibbs_expectations(H, A, beta=BETA, accuracy=ERROR, method="paper", rng=rng)

    plan = schedule_for(as_operator(H), A, BETA, ERROR, FAILURE, ESTIMATOR["calibrated"])
    vectors = plan.groups * plan.group_size
    row = {
        "n": A.n,
        "m": A.m,
        "s": A.sparsity,
        "vectors": vectors,
        "steps": plan.steps,
        "worst_error": abs(found.values - exact).max(),
        "shortcut_error": abs(exact).max(),
        "far_share": np.mean(abs(exact) > 2 * ERROR),
        **passes.beside_a_pass(found.cost, A, vectors),
    }
    return [row]
