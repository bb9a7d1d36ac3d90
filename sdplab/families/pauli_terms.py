"""Turn other libraries' Pauli terms into labels and real coefficients."""

import cmath
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sdplab import arguments
from sdplab.families.matrices import ROUND_OFF

MAX_QUBITS = 62  # an index must fit in a signed 64-bit word

Term = tuple[str, complex]


class TermError(ValueError):
    """One term is wrong. A file reader turns its index into a line."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"term {index}: {problem}")
        self.index, self.problem = index, problem


def check_options(qubits: int | None, order: str) -> None:
    """Raise unless these are a qubit count, or None, and a qubit order."""
    arguments.one_of(order, "order", ["as-written", "reversed"])
    if qubits is not None and arguments.whole(qubits, "qubits") > MAX_QUBITS:
        raise ValueError(f"qubits is {qubits}; the limit is {MAX_QUBITS}")


def spelled(factors: Iterable[tuple[int, str]]) -> str:
    """Spell numbered factors up to the last one: ((0, "X"), (2, "Z")) gives "XIZ"."""
    letters: dict[int, str] = {}
    for qubit, letter in factors:
        if letter not in ("X", "Y", "Z"):
            raise ValueError(f"expected a qubit operator, but a factor is {(qubit, letter)!r}")
        if arguments.whole(qubit, "a qubit's number", 0) >= MAX_QUBITS:
            raise ValueError(f"qubit {qubit} is beyond the limit of {MAX_QUBITS} qubits")
        if qubit in letters:
            raise ValueError(f"qubit {qubit} appears twice in one term")
        letters[qubit] = letter
    return "".join(letters.get(qubit, "I") for qubit in range(1 + max(letters, default=0)))


def arranged(
    terms: Sequence[Term], qubits: int | None, order: str, *, pad: bool
) -> tuple[list[str], list[float]]:
    """Return labels of one length in the given order, and real coefficients.

    Only labels spelled from numbered factors may be padded: for others, the side is unknown.
    """
    check_options(qubits, order)
    if not terms:
        raise ValueError("there are no Pauli terms")
    width = qubits or (max(len(label) for label, _ in terms) if pad else len(terms[0][0]))
    round_off = ROUND_OFF * max(abs(c.real) for _, c in terms)
    for j, (label, c) in enumerate(terms):
        if not cmath.isfinite(c):
            raise TermError(j, f"the coefficient {c} is not a finite number")
        if abs(c.imag) > round_off:
            raise TermError(j, f"the coefficient {c} is not real, so the term is not Hermitian")
        if len(label) > width or (len(label) < width and not pad):
            source = "qubits is" if qubits else "the first has"
            raise TermError(j, f"this term has {len(label)} qubits, but {source} {width}")
    step = -1 if order == "reversed" else 1
    return [label.ljust(width, "I")[::step] for label, _ in terms], [c.real for _, c in terms]


def qiskit_terms(op: Any) -> list[Term]:
    """List the terms of a `SparsePauliOp`."""
    if not (hasattr(op, "paulis") and hasattr(op, "to_list")):
        raise ValueError(f"op must be a Qiskit SparsePauliOp, not {type(op).__name__}")
    return [(str(label), _number(j, c)) for j, (label, c) in enumerate(op.to_list())]


def openfermion_terms(op: Any) -> list[Term]:
    """List the terms of a `QubitOperator`, with labels that are not yet padded."""
    if not isinstance(getattr(op, "terms", None), Mapping):
        raise ValueError(f"op must be an OpenFermion QubitOperator, not {type(op).__name__}")
    return [(spelled(factors), _number(j, c)) for j, (factors, c) in enumerate(op.terms.items())]


def _number(index: int, coefficient: Any) -> complex:
    try:
        return complex(coefficient)
    except (TypeError, RuntimeError):
        problem = f"the coefficient {coefficient} is not a number; bind its parameters first"
        raise TermError(index, problem) from None
