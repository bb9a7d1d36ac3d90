"""Algorithm 5 on an Ising chain too long for dense algebra, against the free-fermion solution."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.instances import ising_chain
from sdplab.lab import truth
from sdplab.lab.faults import faulty
from sdplab.lab.results import Rows
from sdplab.paper import gibbs
from sdplab.run.gibbs import gibbs_expectations

STEPS = 3  # of Lánczos, in the control: too few for the accuracy


def chain(qubits: int, accuracy: float, rng: np.random.Generator) -> Rows:
    """Return a row for each bond and each field, at β = 1 and δ = 0.1.

    Columns:
        qubits, accuracy: The length of the chain, and the accuracy asked for.
        exact: The term's thermal expectation, from the free fermions.
        estimate: Algorithm 5's estimate of it.
        control: The estimate when Lánczos is cut to `STEPS` steps.
    """
    terms = ising_chain(qubits)
    H = terms.combine()
    A = PauliFamily(terms.labels)

    def estimate() -> Array:
        found = gibbs_expectations(H, A, accuracy=accuracy, failure=0.1, method="paper", rng=rng)
        return found.values

    controls = faulty(estimate, gibbs.algorithm_5, {"u, plan.steps,": f"u, {STEPS},"})
    estimates = estimate()
    exact_values = np.concatenate(truth.ising_expectations(qubits, 1.0))
    return [
        {
            "qubits": qubits,
            "accuracy": accuracy,
            "exact": exact,
            "estimate": value,
            "control": control,
        }
        for exact, value, control in zip(exact_values, estimates, controls, strict=True)
    ]


def run(full: bool, seed: int) -> Rows:
    """Return the rows of `chain`, at an accuracy of 0.1."""
    qubits = 16 if full else 9
    return chain(qubits, 0.1, np.random.default_rng(seed))
