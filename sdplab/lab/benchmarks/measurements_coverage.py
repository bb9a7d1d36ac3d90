"""How often the true value lies outside an interval from `Measurements`, in simulated experiments.

Each experiment measures a random product state of three qubits, with 30 shots in each setting. Such
a state lies on the edge of the set of states, and so near the ends of the intervals.
"""

import itertools
from functools import reduce

import numpy as np

from sdplab.families import PauliFamily
from sdplab.lab.benchmarks import Row
from sdplab.lab.experiments import measure
from sdplab.lab.results import Rows
from sdplab.measurements import Measurements
from sdplab.paper.sampling import haar

SETTINGS = ["".join(letters) for letters in itertools.product("XYZ", repeat=3)]
OBSERVABLES = ["XII", "XYZ"]  # one that is measured, and one that is not
FAILURE = 0.2  # so large that some misses are seen


def _experiment(rng: np.random.Generator) -> Row:
    psi = reduce(np.kron, haar(2, 3, rng).T)
    data = Measurements.from_counts(measure(psi, SETTINGS, 30, rng), failure=FAILURE)
    true_values = PauliFamily(data.labels).quadratic_forms(psi[:, None])
    misses: Row = {"some error": (abs(true_values - data.values) > data.errors).any()}
    for label in OBSERVABLES:
        found = data.bound(label, rng=rng)
        true = PauliFamily([label]).quadratic_forms(psi[:, None])[0]
        misses[label] = not found.lower <= true <= found.upper
    return misses


def run(full: bool, seed: int) -> Rows:
    """Return a row for the errors themselves, and one for each observable.

    Columns:
        what: What must hold.
        experiments, misses, failure: In how many of how many it did not, and the share allowed.
    """
    rng = np.random.default_rng(seed)
    outcomes = [_experiment(rng) for _ in range(500 if full else 20)]
    return [
        {
            "what": what,
            "experiments": len(outcomes),
            "misses": sum(bool(outcome[what]) for outcome in outcomes),
            "failure": FAILURE,
        }
        for what in outcomes[0]
    ]
