"""Pauli sums in whatever form, as labels and real coefficients. No other library is imported."""

import cmath
import numbers
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sdplab import arguments
from sdplab.families.matrices import ROUND_OFF, precision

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
        if letter not in ("I", "X", "Y", "Z"):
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
    for j, (label, _) in enumerate(terms):
        if len(label) > width or (len(label) < width and not pad):
            source = "qubits is" if qubits else "the first has"
            raise TermError(j, f"this term has {len(label)} qubits, but {source} {width}")
    step = -1 if order == "reversed" else 1
    labels = [label.ljust(width, "I")[::step] for label, _ in terms]
    return labels, real_parts(labels, [c for _, c in terms])


def real_parts(labels: Sequence[str], coefficients: Sequence[complex]) -> list[float]:
    """Drop the imaginary parts, if those of equal strings cancel, as they do in a product H·H."""
    imaginary: defaultdict[str, float] = defaultdict(float)
    for j, (label, c) in enumerate(zip(labels, coefficients, strict=True)):
        if not cmath.isfinite(c):
            raise TermError(j, f"the coefficient {c} is not a finite number")
        imaginary[label] += c.imag
    round_off = ROUND_OFF * max(map(abs, coefficients))
    for j, (label, c) in enumerate(zip(labels, coefficients, strict=True)):
        if c.imag and abs(imaginary[label]) > round_off:
            raise TermError(j, f"the coefficient {c} is not real, so the sum is not Hermitian")
    return [c.real for c in coefficients]


def terms_of(thing: Any) -> tuple[list[Term], bool] | None:
    """List a Pauli sum's terms, and say whether its qubits are numbered, so that it may be padded.

    Return None for what is no Pauli sum.
    """
    if isinstance(thing, str):
        return _written([(thing, 1)])
    if isinstance(thing, tuple | list) and len(thing) == 2:
        label, c = thing if isinstance(thing[0], str) else thing[::-1]
        return _written([(label, c)]) if isinstance(label, str) and _is_number(c) else None
    if hasattr(thing, "to_labels") and hasattr(thing, "phase"):  # Qiskit's PauliList
        return [_phased(thing[j]) for j in range(len(thing))], False
    if hasattr(thing, "pauli_rep"):
        return pennylane_terms(thing), True
    if hasattr(thing, "paulis") and hasattr(thing, "to_list"):
        return qiskit_terms(thing), False
    if hasattr(thing, "to_label") and hasattr(thing, "phase"):  # Qiskit's Pauli, such as -XZ
        return [_phased(thing)], False
    if isinstance(getattr(thing, "terms", None), Mapping):
        return openfermion_terms(thing), True
    pairs = list(thing.items()) if callable(getattr(thing, "items", None)) else []
    if pairs and all(isinstance(label, str) and _is_number(c) for label, c in pairs):
        return _written(pairs)
    return None


def _written(pairs: Sequence[tuple[str, Any]]) -> tuple[list[Term], bool]:
    """Read labels such as "XIZ", or else numbered factors such as "X0 Z2"."""
    numbered = any(re.search(r"\d", label) for label, _ in pairs)
    terms = [(label, _number(j, c)) for j, (label, c) in enumerate(pairs)]
    if not (numbered and all(re.fullmatch(r"I?|(?:[IXYZ]\d+ ?)+", s) for s, _ in terms)):
        return terms, False
    factors = (re.findall(r"([IXYZ])(\d+)", label) for label, _ in terms)
    labels = [spelled((int(q), P) for P, q in found) for found in factors]
    return [(label, c) for label, (_, c) in zip(labels, terms, strict=True)], True


def _phased(pauli: Any) -> Term:
    return pauli.to_label().lstrip("-i"), (-1j) ** int(pauli.phase)


def pennylane_terms(op: Any) -> list[Term]:
    """List the terms of an operator or a `PauliSentence`. Wire k is qubit k."""
    if op.pauli_rep is None:
        raise ValueError(f"this {type(op).__name__} is no sum of Pauli strings; pass its matrix")
    if not all(isinstance(wire, numbers.Integral) for wire in op.wires):
        raise ValueError(f"the wires {list(op.wires)} must be integers; see qml.map_wires")
    idle = dict.fromkeys(op.wires, "I")
    words = enumerate(op.pauli_rep.items())
    return [(spelled((idle | dict(word)).items()), _number(j, c)) for j, (word, c) in words]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) or getattr(value, "shape", None) == ()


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
        c = complex(coefficient)
        return c if abs(c.imag) > precision(coefficient) * abs(c.real) else complex(c.real)
    except (TypeError, RuntimeError):
        problem = f"the coefficient {coefficient} is not a number; bind its parameters first"
        raise TermError(index, problem) from None
