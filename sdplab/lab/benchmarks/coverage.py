"""How often the default estimator's error bars miss, on spectra that make its samples skewed.

H has a few ground states far below the rest, or just below a few more. The observable weighs some
of them, so that a handful of vectors can look consistent and yet be far off. With many copies of
it the estimator samples rows, and with one it reads them all.
"""

from functools import partial

import joblib
import numpy as np
from scipy import sparse, stats

from sdplab.families import SparseFamily
from sdplab.lab.results import Rows
from sdplab.lab.trials import trials
from sdplab.run.gibbs import gibbs_expectations

N = 129  # the dimension
FAILURE = 0.01  # the rate of misses that the estimator is asked to stay below
HIGH_ENERGY = 12.0  # of every state that a case does not list
# The accuracy, the copies of the observable, and the temperatures.
SETTINGS = [(0.05, 1, 1), (0.2, 1, 1), (0.2, 100, 1), (0.1, 1, 8)]
# The energies of the lowest states, and the observable's values on the first states. It is 0 on
# the others.
CASES = {
    "one of 16 ground states": ([0] * 16, [1]),
    "one of 16, against the others": ([0] * 16, [1] + [-1] * 15),
    "half of 16": ([0] * 16, [1] * 8 + [-1] * 8),
    "one of 64, against the others": ([0] * 64, [1] + [-1] * 63),
    "one of 48, which a head cannot hold": ([0] * 48, [1] + [-1] * 47),
    "half of 48": ([0] * 48, [1] * 24 + [-1] * 24),
    "one of 2": ([0, 0], [1, -1]),
    "a rare excited state": ([0, 3], [-1, 1]),
}


def miss(
    case: str, accuracy: float, copies: int, temperatures: int, rng: np.random.Generator
) -> bool:
    """Run the estimator once, and say whether any error bar missed, that of ln Z included."""
    low_energies, values = CASES[case]
    energies = np.concatenate([low_energies, np.full(N - len(low_energies), HIGH_ENERGY)])
    H = sparse.diags_array(energies)

    diagonal = np.pad(values, (0, N - len(values)))
    j, i = np.divmod(np.arange(copies * N), N)  # every row i of every copy j
    A = SparseFamily.from_entries(N, copies, (j, i, i, diagonal[i]))

    beta = 1.0 if temperatures == 1 else np.geomspace(0.1, 2, temperatures)
    found = gibbs_expectations(H, A, beta=beta, accuracy=accuracy, failure=FAILURE, rng=rng)
    weights = np.exp(-np.multiply.outer(beta, energies))
    Z = weights.sum(axis=-1)
    exact = weights @ diagonal / Z
    values_miss = abs(found.values - exact[..., None]) > found.errors
    log_partition_misses = abs(found.log_partition - np.log(Z)) > found.log_partition_error
    return bool(values_miss.any() or log_partition_misses.any())


def run(full: bool, seed: int) -> Rows:
    """Return a row for each case and each setting.

    Columns:
        case: The spectrum and the observable, as named in `CASES`.
        accuracy, copies: The accuracy asked for, and the copies of the observable.
        temperatures: The number of them in one run. A single one is β = 1.
        runs, misses: How often the estimator ran, and in how many runs an error bar missed.
        at_most: The upper end of a 95% Clopper–Pearson interval for the rate of misses.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for case in CASES:
        for accuracy, copies, temperatures in SETTINGS:
            runs = (2000 if temperatures == 1 else 500) if full else 100
            one_run = partial(miss, case, accuracy, copies, temperatures)
            with joblib.parallel_config(n_jobs=-1):
                misses = sum(trials(one_run, runs, rng))
            row = {
                "case": case,
                "accuracy": accuracy,
                "copies": copies,
                "temperatures": temperatures,
                "runs": runs,
                "misses": misses,
                "at_most": stats.beta.ppf(0.975, misses + 1, runs - misses),
            }
            rows.append(row)
    return rows
