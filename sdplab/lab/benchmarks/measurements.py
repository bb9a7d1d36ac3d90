"""`Measurements` on simulated shots from the ground state of the Ising chain, at weight 2.

Each end is found to within 0.05. The unmeasured string is XXX on the three middle qubits.
"""

import time
from collections.abc import Callable

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.instances import pauli_label
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.timing import peak_memory
from sdplab.lab.experiments import apply_gate, chain_ground_state, measure, random_settings
from sdplab.lab.results import Rows
from sdplab.measurements import Interval, Measurements

SETTINGS = 200
PHASE = np.diag([1, np.exp(0.3j)])  # on every qubit, this makes the state complex


def middle_string(qubits: int) -> str:
    """Return XXX on the middle qubits."""
    return pauli_label(qubits, dict.fromkeys(range(qubits // 2 - 1, qubits // 2 + 2), "X"))


def simulated(psi: Array, shots: int, seed: int) -> Measurements:
    """Share so many shots among random settings."""
    rng = np.random.default_rng(seed)
    settings = random_settings(len(psi).bit_length() - 1, SETTINGS, rng)
    return Measurements.from_counts(measure(psi, settings, shots // SETTINGS, rng))


def _timed(ask: Callable[[], Interval]) -> Row:
    started = time.perf_counter()
    with peak_memory() as peak:
        found = ask()
    return {
        "m": len(found.data.labels),
        "status": found.status,
        "lower": found.lower,
        "upper": found.upper,
        "seconds": time.perf_counter() - started,
        "peak_bytes": peak.bytes,
    }


def _string_row(qubits: int, is_complex: bool, seed: int) -> Row:
    psi = chain_ground_state(qubits)
    if is_complex:
        for qubit in range(qubits):
            psi = apply_gate(PHASE, qubit, psi)
    shots = 50_000
    data = simulated(psi, shots, seed)
    string = middle_string(qubits)
    true = np.vdot(psi, PauliFamily([string]).combine() @ psi).real
    question = "XXX, complex state" if is_complex else "XXX"
    row = {"question": question, "qubits": qubits, "shots": shots, "true": true}
    return row | _timed(lambda: data.bound(string, rng=seed))


def _fidelity_row(qubits: int, seed: int) -> Row:
    psi = chain_ground_state(qubits, field=2.0)
    shots = 10**6
    data = simulated(psi, shots, seed)
    row = {"question": "fidelity", "qubits": qubits, "shots": shots, "true": 1.0}
    return row | _timed(lambda: data.fidelity(psi, rng=seed))


def run(full: bool, seed: int) -> Rows:
    """Return a row for each question.

    Columns:
        question, qubits, shots: What was asked, and of which experiment.
        true: The value in the state that was measured.
    """
    _string_row(13, is_complex=True, seed=seed)  # to compile or load the kernels
    _fidelity_row(13, seed)
    return [
        _string_row(20 if full else 14, is_complex=False, seed=seed),
        _string_row(20 if full else 14, is_complex=True, seed=seed),
        _fidelity_row(16 if full else 10, seed),
    ]
