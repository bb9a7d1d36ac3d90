"""Read a sum of Pauli strings in OpenFermion's text form."""

import re

from sdplab.families import PauliFamily
from sdplab.families.pauli import MAX_QUBITS
from sdplab.io.text import NUMBER, FileError, FilePath, numbered_lines, quoted, real_number
from sdplab.problems.instances import pauli_label

_TERM = re.compile(r"([^\[\]]*)\[([^\[\]]*)\]\s*(\+?)")
_FACTOR = re.compile(r"([XYZ])(\d{1,9})", re.ASCII)
_COMPLEX = re.compile(rf"\(?({NUMBER})([+-]){NUMBER}j\)?")


def read_pauli(path: FilePath) -> PauliFamily:
    """Read lines such as `0.17 [Z0 Z1] +`. Qubit 0 becomes the leftmost letter of a label."""
    terms, continued = [], False
    for number, line in numbered_lines(path):
        if line.startswith("#") or line == "QubitOperator:":
            continue
        if not (match := _TERM.fullmatch(line)):
            raise FileError(
                path, number, f"expected a term such as '0.5 [X0 Z2]', not {quoted(line)}"
            )
        try:
            terms.append((_coefficient(match[1].strip()), _letters(match[2])))
        except ValueError as error:
            raise FileError(path, number, str(error)) from None
        continued = bool(match[3])
    if not terms:
        raise FileError(path, None, "there are no Pauli terms")
    if continued:
        raise FileError(path, number, "the file ends with '+', so it looks cut short")
    qubits = 1 + max(max(letters, default=0) for _, letters in terms)
    return PauliFamily(
        [pauli_label(qubits, letters) for _, letters in terms], [c for c, _ in terms]
    )


def _coefficient(token: str) -> float:
    if (value := real_number(token)) is not None:
        return value
    if not _COMPLEX.fullmatch(token):
        raise ValueError(f"{quoted(token)} is not a finite number")
    if complex(token).imag:
        raise ValueError(f"the coefficient {token} is not real, so the sum is not Hermitian")
    return complex(token).real


def _letters(factors: str) -> dict[int, str]:
    letters: dict[int, str] = {}
    for factor in factors.split():
        if not (match := _FACTOR.fullmatch(factor)):
            raise ValueError(f"{quoted(factor)} is not X, Y or Z followed by a qubit's number")
        if (qubit := int(match[2])) in letters:
            raise ValueError(f"qubit {qubit} appears twice in one term")
        if qubit >= MAX_QUBITS:
            raise ValueError(f"qubit {qubit} is beyond the limit of {MAX_QUBITS} qubits")
        letters[qubit] = match[1]
    return letters
