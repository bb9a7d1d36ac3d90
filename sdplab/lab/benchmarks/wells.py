"""Algorithm 5 as printed, below one pass, on a Gibbs state that needs both of its draws.

Its vectors are complex and the matrices real, so every multiply-add is counted twice. The controls
are tested on the first few observables alone, which can only flatter them.
"""

from dataclasses import replace

import numpy as np

from sdplab.lab import passes, wells
from sdplab.lab.results import Rows
from sdplab.run.gibbs import gibbs_expectations

ACCURACY = 0.15
QUICK = 2**10, 2**8  # n and m
FULL = 2**16, 2**20
CONTROL_OBSERVABLES = 256
SINGLE_VECTORS = 100  # runs of the control that uses one vector


def run(full: bool, seed: int) -> Rows:
    """Return one row: the errors of the algorithm and of its controls, and its cost.

    Columns:
        accuracy, vectors: The accuracy asked for, and the random starts that it takes.
        worst_error: The largest error of an estimate.
        uniform_error: The same for the control that draws its rows uniformly.
        single_vector_error: The same for the control that reads every row of one vector, as the
            median of its runs.
        single_vector_misses: The share of those runs that miss the accuracy.
    """
    n, m = FULL if full else QUICK
    rng = np.random.default_rng(seed)
    problem = wells.wells(n, m, rng)
    H, A, exact = problem
    found = gibbs_expectations(H, A, beta=wells.BETA, accuracy=ACCURACY, method="paper", rng=rng)
    plan = wells.schedule(problem, ACCURACY)
    vectors = plan.groups * plan.group_size
    real_cost = replace(found.cost, multiply_adds=2 * found.cost.multiply_adds)

    # The same seed gives the same wells.
    few = wells.wells(n, CONTROL_OBSERVABLES, np.random.default_rng(seed))
    uniform = wells.with_uniform_rows(few, plan, rng)
    singles = np.array([wells.from_one_vector(few, plan, rng) for _ in range(SINGLE_VECTORS)])
    single_errors = abs(singles - few.exact).max(axis=1)
    row = {
        "n": n,
        "m": m,
        "s": A.sparsity,
        "accuracy": ACCURACY,
        "vectors": vectors,
        "worst_error": abs(found.values - exact).max(),
        "uniform_error": abs(uniform - few.exact).max(),
        "single_vector_error": np.median(single_errors),
        "single_vector_misses": np.mean(single_errors > ACCURACY),
        "entries": A.size,
        "work_share": passes.work_share(real_cost, A, vectors),
    }
    return [row]
