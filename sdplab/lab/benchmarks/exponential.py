"""exp(−H/2)u to a relative 1e-10 on the Heisenberg chain, beside SciPy and QuSpin.

SciPy's result is the reference for the error. QuSpin is told the fewest steps that suffice, while
our Lánczos stops by itself. Each side's operator is built before the clock starts.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import expm_multiply

from sdplab.arguments import Array
from sdplab.beyond.exponential import lanczos_exp
from sdplab.families import PauliFamily
from sdplab.instances import heisenberg_chain
from sdplab.lab import truth
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.timing import best_time, peer_time
from sdplab.lab.results import Rows

ERROR = 1e-10  # relative to the norm of the result
SCIPY_TARGET = 2  # the ratios aimed for
QUSPIN_TARGET = 1.5


def quspin_operator(terms: PauliFamily) -> Any:
    """Return the sum as QuSpin's operator, on the same basis."""
    from quspin.operators import hamiltonian

    matrix = sum(truth.pauli_matrices(terms))
    matrix.eliminate_zeros()
    return hamiltonian([csr_matrix(matrix)], [], dtype=np.float64)


def quspin_filter(H: Any, u: Array, steps: int) -> Array:
    """Return exp(−H/2)u by QuSpin's Lánczos, without reorthogonalisation."""
    from quspin.tools.lanczos import expm_lanczos, lanczos_full

    ritz_values, rotation, basis = lanczos_full(H, u, steps, full_ortho=False)
    return expm_lanczos(ritz_values, rotation, basis, a=-0.5) * np.linalg.norm(u)


def _relative_error(v: Array, exact: Array) -> float:
    return float(np.linalg.norm(v - exact) / np.linalg.norm(exact))


def _fewest_quspin_steps(H: Any, u: Array, exact: Array) -> int:
    """Return the fewest steps, from 10 on, with which QuSpin reaches the error."""
    for steps in range(10, 200):
        if _relative_error(quspin_filter(H, u, steps), exact) <= ERROR:
            return steps
    raise RuntimeError(f"QuSpin's Lánczos did not reach an error of {ERROR}")


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` with SciPy, and one with QuSpin."""
    qubits = 16 if full else 13
    chain = heisenberg_chain(qubits)
    u = np.random.default_rng(seed).standard_normal(2**qubits)
    our_exponent = -0.5 * chain.combine()
    quspin_H = quspin_operator(chain)
    scipy_exponent = -0.5 * quspin_H.tocsr()

    exact = expm_multiply(scipy_exponent, u, traceA=0.0)
    steps = _fewest_quspin_steps(quspin_H, u, exact)
    our_error = _relative_error(lanczos_exp(our_exponent, u), exact)
    if our_error > ERROR:
        raise RuntimeError(f"lanczos_exp erred by {our_error:.1e}")

    seconds = best_time(lambda: lanczos_exp(our_exponent, u), repeats=20)
    scipy_seconds = peer_time(lambda: expm_multiply(scipy_exponent, u, traceA=0.0))
    quspin_seconds = peer_time(lambda: quspin_filter(quspin_H, u, steps), repeats=20)

    work = f"exp(−H/2)u, {qubits} qubits"
    scipy_note = f"our error {our_error:.0e}"
    quspin_note = f"the peer was told its {steps} steps"
    return [
        comparison(work, "SciPy's expm_multiply", seconds, scipy_seconds, SCIPY_TARGET, scipy_note),
        comparison(work, "QuSpin's Lánczos", seconds, quspin_seconds, QUSPIN_TARGET, quspin_note),
    ]
