"""A simulated laboratory: prepare a known state, and measure its qubits along X, Y or Z."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse.linalg import eigsh

from sdplab.arguments import Array
from sdplab.instances import ising_chain

# Row 0 is the conjugate of a letter's eigenvector for +1, and row 1 that of the one for −1.
BASES = {
    "X": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "Y": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2),
    "Z": np.eye(2),
}


def chain_ground_state(qubits: int, field: float = 1.0) -> Array:
    """Return the ground state of `ising_chain`."""
    H = ising_chain(qubits, field=field).combine()
    _, vectors = eigsh(H, 1, which="SA", v0=np.ones(H.n), tol=1e-10)
    return vectors[:, 0] * np.sign(vectors[0, 0])


def random_settings(qubits: int, count: int, rng: np.random.Generator) -> list[str]:
    """Draw so many settings, with an independent letter for each qubit."""
    return ["".join(letters) for letters in rng.choice(list("XYZ"), (count, qubits))]


def apply_gate(gate: Array, qubit: int, psi: Array) -> Array:
    """Multiply one qubit of a state vector by a 2 × 2 matrix."""
    halves = psi.reshape(2**qubit, 2, -1)
    rows = [row[0] * halves[:, 0] + row[1] * halves[:, 1] for row in gate]
    return np.stack(rows, axis=1).ravel()


def measure(
    psi: Array, settings: Iterable[str], shots: int, rng: np.random.Generator
) -> list[tuple[str, dict[str, int]]]:
    """Take so many shots in each setting. Return the counts that `from_counts` takes."""
    counts = []
    for setting in settings:
        amplitudes = psi
        for qubit, letter in enumerate(setting):
            if letter != "Z":
                amplitudes = apply_gate(BASES[letter], qubit, amplitudes)
        chances = abs(amplitudes) ** 2
        outcomes = rng.choice(len(psi), shots, p=chances / chances.sum())
        seen, repeats = np.unique(outcomes, return_counts=True)
        bit_strings = [format(outcome, f"0{len(setting)}b") for outcome in seen]
        counts.append((setting, dict(zip(bit_strings, repeats.tolist(), strict=True))))
    return counts
