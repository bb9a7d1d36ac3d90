"""The matrix whose expectation is to be bounded, from whatever the caller holds."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.families import Family, Operator, PauliFamily, as_operator
from sdplab.families.convert import as_member
from sdplab.families.projector import Projector

LENGTH_TOLERANCE = 1e-3  # amplitudes may have been rounded to a few digits


@dataclass(frozen=True)
class Observable:
    """A matrix, an interval that holds its spectrum, and its terms if it is a Pauli sum."""

    name: str
    matrix: Family
    spectrum: tuple[float, float]
    terms: PauliFamily | None = None


def observable_of(given: Any, qubits: int) -> Observable:
    """Accept a Pauli string, a Pauli sum or a matrix on so many qubits."""
    if isinstance(given, PauliFamily):  # as `read_pauli` returns a sum
        given = given.combine()
    if isinstance(given, str) and re.search(r"[-+*.]", given):
        raise ValueError(f"observable {given!r} is no label; write a sum as {{'XX': 1, 'ZZ': 0.5}}")
    if isinstance(given, list | tuple) and all(isinstance(item, str) for item in given):
        raise ValueError("observable is a list of labels; bound one at a time, or pass their sum")
    operator = as_operator(given, "observable", 2**qubits)
    matrix = as_member(operator, "observable")
    if matrix.n != 2**qubits:
        raise ValueError(
            f"observable has size {matrix.n:,}, but the data are on {qubits} qubits, which need "
            f"{2**qubits:,}. A label has one letter for each qubit, and their numbers start at 0."
        )
    name = f"⟨{given}⟩" if isinstance(given, str) else "⟨O⟩"
    return Observable(name, matrix, (-matrix.omega, matrix.omega), _terms(operator))


def _terms(operator: Operator) -> PauliFamily | None:
    strings = getattr(operator, "family", None)
    if not isinstance(strings, PauliFamily):
        return None
    return PauliFamily(strings.labels, strings.coefficients * operator.weights)


def projector_on(given: Any, qubits: int) -> Observable:
    """Accept a state vector on so many qubits."""
    if hasattr(given, "full"):  # QuTiP's ket
        given = given.full()
    n = 2**qubits
    psi = arguments.flattened(arguments.floats(given, "psi"), n)
    if psi.shape != (n,):
        raise ValueError(f"psi has shape {psi.shape}, but a state of {qubits} qubits needs ({n},)")
    length = np.linalg.norm(psi)
    if not abs(length - 1) <= LENGTH_TOLERANCE:
        raise ValueError(f"psi has length {length:.6g}; divide it by that to make it a state")
    if not psi.imag.any():
        psi = psi.real
    return Observable("fidelity", Projector(psi / length), (0.0, 1.0))
