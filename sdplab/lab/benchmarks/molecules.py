"""Ground energies to 0.0016 hartree, beside Qiskit's sparse matrix and SciPy's `eigsh`.

We bracket the energy. The peer gets its loosest tolerance that comes as near to the published
energy, and proves nothing. Both sides start from the list of Pauli strings.

The Hamiltonians are those of Symmer (UCL-CCS/symmer, MIT licence). SDPLAB_TEST_DATA names a folder
with molecules_json/NAME_STO-3G_SINGLET_JW.json.
"""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
from qiskit.quantum_info import SparsePauliOp
from scipy.sparse.linalg import eigsh

from sdplab.families import PauliFamily
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution
from sdplab.run.solve import solve

ACCURACY = 0.0016
TOLERANCES = 10.0 ** -np.arange(1, 9)  # loosest first
TARGET = 0.25  # the ratio aimed for


def _molecule(name: str) -> tuple[dict[str, float], float]:
    """Return the coefficient of each string, and the published energy."""
    folder = Path(os.environ.get("SDPLAB_TEST_DATA", "."))
    path = folder / "molecules_json" / f"{name}_STO-3G_SINGLET_JW.json"
    if not path.exists():
        raise FileNotFoundError(
            f"set SDPLAB_TEST_DATA to a folder that holds {path.relative_to(folder)}"
        )
    record = json.loads(path.read_text(encoding="utf-8"))
    terms = {label: real for label, (real, _) in record["hamiltonian"].items()}
    return terms, record["data"]["calculated_properties"]["FCI"]["energy"]


def _ours(terms: dict[str, float], seed: int) -> Solution:
    strings = PauliFamily(list(terms), list(terms.values()))
    identity = PauliFamily(["I" * strings.qubits])
    sdp = SDP(-strings.combine(), identity, [1], equalities=True)
    return solve(sdp, accuracy=ACCURACY, rng=seed)


def _peers_energy(terms: dict[str, float], tolerance: float, seed: int) -> float:
    H = SparsePauliOp(list(terms), list(terms.values())).to_matrix(sparse=True).real
    H.eliminate_zeros()
    start = np.random.default_rng(seed).normal(size=H.shape[0])
    return eigsh(H, 1, which="SA", v0=start, tol=tolerance, return_eigenvectors=False)[0]


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each molecule."""
    rows = []
    for name in ["H2O", "NH3"] if full else ["H2O"]:
        terms, energy = _molecule(name)
        for tolerance in TOLERANCES:
            if abs(_peers_energy(terms, tolerance, seed) - energy) <= ACCURACY:
                break
        peer_seconds = best_time(partial(_peers_energy, terms, tolerance, seed), repeats=2)
        found = _ours(terms, seed)
        seconds = best_time(partial(_ours, terms, seed), repeats=1)
        note = f"ours is {found.status}, in [{-found.upper:.5f}, {-found.lower:.5f}]"
        note += f" around {energy:.5f}"
        rows.append(comparison(name, "Qiskit and eigsh", seconds, peer_seconds, TARGET, note))
    return rows
