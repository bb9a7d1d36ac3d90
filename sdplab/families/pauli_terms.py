"""Pauli sums in whatever form, as labels and real coefficients. No other library is imported."""

import cmath
import numbers
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sdplab import arguments
from sdplab.families.matrices import ROUND_OFF, precision

MAX_QUBITS = 62  # an index must fit in a signed 64-bit word
NUMBERED_FACTORS = re.compile(r"I?|(?:[IXYZ]\d+ ?)+")  # "X0 Z2", or the identity as "" or "I"

MOST_PROJECTORS = 16  # in one term of a `SparseObservable`; each doubles its Pauli strings
# Classes of other libraries that act on fermions, and the call that takes each to qubits.
FERMIONIC = {
    "FermionOperator": "openfermion.jordan_wigner(op)",
    "MajoranaOperator": "openfermion.jordan_wigner(op)",
    "InteractionOperator": "openfermion.jordan_wigner(op)",
    "DiagonalCoulombHamiltonian": "openfermion.jordan_wigner(op)",
    "PolynomialTensor": "openfermion.jordan_wigner(openfermion.get_fermion_operator(op))",
    "FermiWord": "pennylane.jordan_wigner(op)",
    "FermiSentence": "pennylane.jordan_wigner(op)",
}

Term = tuple[str, complex]


class ListedSum(NamedTuple):
    """The terms of one Pauli sum. If its qubits were numbered, its labels may be padded."""

    terms: list[Term]
    numbered: bool


class TermError(ValueError):
    """One term is wrong. A file reader turns its index into a line."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"term {index}: {problem}")
        self.index = index
        self.problem = problem


# From a caller's object to a list of terms.


def terms_of(thing: Any) -> ListedSum | None:
    """List a Pauli sum's terms. Return None for what is no Pauli sum."""
    if isinstance(thing, str):
        return _parsed([(thing, 1)])
    if isinstance(thing, tuple | list) and len(thing) == 2:  # one term, in either order
        label, c = thing if isinstance(thing[0], str) else thing[::-1]
        return _parsed([(label, c)]) if _is_term(label, c) else None
    _refuse_fermions(thing)
    if hasattr(thing, "to_labels") and hasattr(thing, "phase"):  # Qiskit's PauliList
        return ListedSum([_qiskit_term(thing[j]) for j in range(len(thing))], numbered=False)
    if hasattr(thing, "pauli_rep"):
        return ListedSum(pennylane_terms(thing), numbered=True)
    if _is_sparse_pauli_op(thing) or _is_sparse_observable(thing):
        return ListedSum(qiskit_terms(thing), numbered=False)
    if hasattr(thing, "to_label") and hasattr(thing, "phase"):  # Qiskit's Pauli
        return ListedSum([_qiskit_term(thing)], numbered=False)
    if isinstance(getattr(thing, "terms", None), Mapping):
        return ListedSum(openfermion_terms(thing), numbered=True)
    if callable(getattr(thing, "items", None)):
        pairs = [(label, _from_two_parts(c)) for label, c in thing.items()]
        if pairs and all(_is_term(label, c) for label, c in pairs):
            return _parsed(pairs)
    return None


def _refuse_fermions(thing: Any) -> None:
    for kind in type(thing).__mro__:
        if kind.__name__ in FERMIONIC:
            raise ValueError(
                f"this {type(thing).__name__} acts on fermions; "
                f"map it to qubits first, as with {FERMIONIC[kind.__name__]}"
            )


def _from_two_parts(value: Any) -> Any:
    """Turn [real, imaginary], as JSON holds a complex number, into that number."""
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if is_pair and all(isinstance(part, numbers.Real) for part in value):
        return complex(*value)
    return value


def _is_term(label: Any, coefficient: Any) -> bool:
    if not isinstance(label, str):
        return False
    return isinstance(coefficient, numbers.Number) or getattr(coefficient, "shape", None) == ()


def _parsed(pairs: Sequence[tuple[str, Any]]) -> ListedSum:
    """Read labels such as "XIZ", or else numbered factors such as "X0 Z2"."""
    terms = [(label, _number(j, c)) for j, (label, c) in enumerate(pairs)]
    has_digits = any(re.search(r"\d", label) for label, _ in terms)
    if has_digits and all(NUMBERED_FACTORS.fullmatch(label) for label, _ in terms):
        return ListedSum([(spelled(factors_in(label)), c) for label, c in terms], numbered=True)
    return ListedSum(terms, numbered=False)


def factors_in(text: str) -> list[tuple[int, str]]:
    """Read numbered factors: "X0 Z2" gives [(0, "X"), (2, "Z")]."""
    return [(int(qubit), letter) for letter, qubit in re.findall(r"([IXYZ])(\d+)", text)]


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


def _qiskit_term(pauli: Any) -> Term:
    """Separate one of Qiskit's strings, such as -iXZ, from its phase."""
    return pauli.to_label().lstrip("-i"), (-1j) ** int(pauli.phase)


def _is_sparse_pauli_op(op: Any) -> bool:
    return hasattr(op, "paulis") and hasattr(op, "to_list")


def _is_sparse_observable(op: Any) -> bool:
    return hasattr(op, "as_paulis") and hasattr(op, "to_sparse_list")


def _sparse_observable_terms(op: Any) -> list[Term]:
    """List the terms of a `SparseObservable`, with its projectors written as Pauli strings."""
    if op.num_qubits > MAX_QUBITS:
        raise ValueError(f"the observable has {op.num_qubits} qubits; the limit is {MAX_QUBITS}")
    for j, (letters, _, _) in enumerate(op.to_sparse_list()):
        projectors = sum(letter not in "XYZ" for letter in letters)
        if projectors > MOST_PROJECTORS:
            problem = f"its {projectors} projectors make 2^{projectors} Pauli strings"
            raise TermError(j, f"{problem}; pass a sparse matrix instead")
    terms = []
    for j, (letters, qubits, c) in enumerate(op.as_paulis().to_sparse_list()):
        label = spelled(zip(qubits, letters, strict=True)).ljust(op.num_qubits, "I")
        terms.append((label[::-1], _number(j, c)))  # Qiskit writes its qubit 0 last
    return terms or [("I" * op.num_qubits, 0j)]


def qiskit_terms(op: Any) -> list[Term]:
    """List the terms of a `SparsePauliOp` or a `SparseObservable`."""
    if _is_sparse_observable(op):
        return _sparse_observable_terms(op)
    if not _is_sparse_pauli_op(op):
        raise ValueError(f"op must be a Qiskit SparsePauliOp, not {type(op).__name__}")
    return [(str(label), _number(j, c)) for j, (label, c) in enumerate(op.to_list())]


def openfermion_terms(op: Any) -> list[Term]:
    """List the terms of a `QubitOperator`, with labels that are not yet padded."""
    _refuse_fermions(op)
    if not isinstance(getattr(op, "terms", None), Mapping):
        raise ValueError(f"op must be an OpenFermion QubitOperator, not {type(op).__name__}")
    return [(spelled(factors), _number(j, c)) for j, (factors, c) in enumerate(op.terms.items())]


def pennylane_terms(op: Any) -> list[Term]:
    """List the terms of an operator or a `PauliSentence`. Wire k is qubit k."""
    if op.pauli_rep is None:
        raise ValueError(f"this {type(op).__name__} is no sum of Pauli strings; pass its matrix")
    if not all(isinstance(wire, numbers.Integral) for wire in op.wires):
        raise ValueError(f"the wires {list(op.wires)} must be integers; see qml.map_wires")
    identity = dict.fromkeys(op.wires, "I")
    terms = []
    for j, (word, c) in enumerate(op.pauli_rep.items()):
        letters = identity | dict(word)
        terms.append((spelled(letters.items()), _number(j, c)))
    return terms


def _number(index: int, coefficient: Any) -> complex:
    """Convert a term's coefficient, and drop an imaginary part that is only round-off."""
    try:
        c = complex(coefficient)
        return c if abs(c.imag) > precision(coefficient) * abs(c.real) else complex(c.real)
    except (TypeError, RuntimeError):
        problem = f"the coefficient {coefficient} is not a number; bind its parameters first"
        raise TermError(index, problem) from None


# From lists of terms to labels of one length and real coefficients.


def check_options(qubits: int | None, order: str) -> None:
    """Raise unless these are a qubit count, or None, and a qubit order."""
    arguments.one_of(order, "order", ["as-written", "reversed"])
    if qubits is not None and arguments.whole(qubits, "qubits") > MAX_QUBITS:
        raise ValueError(f"qubits is {qubits}; the limit is {MAX_QUBITS}")


def arranged(
    terms: Sequence[Term], qubits: int | None, order: str, *, pad: bool
) -> tuple[list[str], list[float]]:
    """Return labels of one length in the given order, and real coefficients.

    Only labels spelled from numbered factors may be padded: for others, the side is unknown.
    """
    check_options(qubits, order)
    if not terms:
        raise ValueError("there are no Pauli terms")
    labels = [label for label, _ in terms]
    if qubits is not None:
        width = qubits
    elif pad:
        width = max(map(len, labels))
    else:
        width = len(labels[0])

    for j, label in enumerate(labels):
        fits = len(label) <= width if pad else len(label) == width
        if not fits:
            origin = "the first has" if qubits is None else "qubits is"
            raise TermError(j, f"this term has {len(label)} qubits, but {origin} {width}")
    labels = [label.ljust(width, "I") for label in labels]
    if order == "reversed":
        labels = [label[::-1] for label in labels]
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


def joined(sums: Sequence[ListedSum], n: int | None) -> tuple[list[str], list[float]]:
    """List the terms of several sums in turn. An empty sum gets one term, 0·I.

    Numbered qubits are padded to the longest label, or to the dimension n if that is larger.
    """
    if n and n.bit_count() != 1 and any(numbered for _, numbered in sums):
        raise ValueError(
            f"Pauli strings act on qubits, but the dimension beside them is {n}, "
            "which is not a power of two; pass a matrix"
        )
    widths = [len(label) for terms, _ in sums for label, _ in terms]
    least = n.bit_length() - 1 if n else 1  # log₂ n, or one qubit if there is no dimension to match
    width = max([least, *widths])
    all_labels = []
    all_coefficients = []
    for terms, numbered in sums:
        qubits = width if numbered else None
        labels, coefficients = arranged(terms or [("I", 0)], qubits, "as-written", pad=numbered)
        all_labels += labels
        all_coefficients += coefficients
    return all_labels, all_coefficients


def labels_and_coefficients(given: Any) -> tuple[Any, list[float] | None]:
    """Separate labels from the coefficients that come with them, if any do."""
    listed = terms_of(given)
    if listed is not None:
        return arranged(listed.terms, None, "as-written", pad=listed.numbered)
    is_filled_mapping = isinstance(given, Mapping) and len(given) > 0
    if is_filled_mapping or hasattr(given, "columns"):
        raise ValueError(
            "labels is a mapping or a table; pass one that takes each string to a number"
        )
    if not isinstance(given, Iterable):
        return given, None  # which `checked_labels` refuses
    members = list(given)
    if all(isinstance(member, str) for member in members):
        return members, None
    sums = [terms_of(member) for member in members]
    single_terms = [part for part in sums if part is not None and len(part.terms) == 1]
    if len(single_terms) == len(members):
        return joined(single_terms, None)
    return members, None


def term_names(labels: Sequence[str], coefficients: Sequence[float]) -> tuple[str, ...]:
    """Name each term for a table or a legend, as "XZ" or "0.5*XZ"."""
    terms = zip(coefficients, labels, strict=True)
    return tuple(label if c == 1 else f"{c:g}*{label}" for c, label in terms)


def checked_labels(labels: Any) -> tuple[str, ...]:
    """Return strings over I, X, Y and Z of one length, or say which label is wrong."""
    if hasattr(labels, "to_labels"):  # Qiskit's PauliList
        labels = labels.to_labels()
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise ValueError("labels must be a list of strings, such as ['XIZ', 'ZZI']")
    labels = tuple(labels)
    if not labels:
        raise ValueError("labels must hold at least one string")
    for j, label in enumerate(labels):
        is_pauli_string = isinstance(label, str) and label != "" and label.strip("IXYZ") == ""
        if not is_pauli_string:
            raise ValueError(f"labels[{j}] must be a string over I, X, Y and Z, not {label!r}")
        if len(label) != len(labels[0]):
            raise ValueError(
                f"labels[{j}] has {len(label)} qubits, but labels[0] has {len(labels[0])}"
            )
    if len(labels[0]) > MAX_QUBITS:
        raise ValueError(f"labels have {len(labels[0])} qubits; the limit is {MAX_QUBITS}")
    return labels
