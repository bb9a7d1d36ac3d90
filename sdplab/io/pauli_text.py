"""Read a sum of Pauli strings: OpenFermion's text, a table, or a list printed by Qiskit."""

import csv
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from itertools import chain

from sdplab import memory
from sdplab.families import PauliFamily
from sdplab.families.pauli_terms import Term, TermError, arranged, check_options, spelled
from sdplab.io.pauli_list import LABEL, listed_terms
from sdplab.io.text import NUMBER, FileError, FilePath, numbered_lines, quoted, real_number

_LIST = re.compile(r"SparsePauliOp|PauliList|\[\s*(?:$|[(\['\"]|np\.|numpy\.)")
_TERM = re.compile(r"([^\[\]]*)\[([^\[\]]*)\]\s*\+?")
_FACTOR = re.compile(r"([XYZ])(\d{1,9})", re.ASCII)
_COMPLEX = re.compile(rf"(?:({NUMBER})(?=[+-]))?({NUMBER})j", re.ASCII)
_BRACKETED = re.compile(r"(?:(?:np|numpy)\.complex(?:64|128))?\((.*)\)")
_HEADER = re.compile(r"\b(?:label|pauli|string|term|op|coef|weight|value|real)", re.IGNORECASE)
_ROW_NUMBERS = {"", "index", "id", "unnamed: 0"}
_IMAGINARY = {"im", "imag", "imaginary"}
_DECIMAL_COMMA = re.compile(r"(?![+-]?[1-9]\d{0,2},\d{3}$)[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_COMMENT = re.compile(r"(?:^|\s)#")  # not within a field: some programs print infinity as 1.#INF
_NO_CONTENT = re.compile(r"QubitOperator:|sep=.|[\s,;]*")


def read_pauli(
    path: FilePath, *, qubits: int | None = None, order: str = "as-written"
) -> PauliFamily:
    """Read `0.5 [X0 Z1] +` lines, `0.5 XZ` lines, CSV or a printed Qiskit list, in file order.

    Args:
        path: The file. Its form is recognised from its content.
        qubits: The number of qubits. Terms such as `[X0]` are padded to it, and labels such as
            `XZ` must have this length. By default, the fewest that hold every term.
        order: With "as-written", a label's leftmost letter, or the qubit numbered 0, is the
            first Kronecker factor. This gives the matrix that Qiskit or OpenFermion gives.
            With "reversed" it is the last, so that Qiskit's qubit k is qubit k here.
    """
    check_options(qubits, order)
    with closing(numbered_lines(path)) as source:
        content = ((number, _COMMENT.split(text)[0].rstrip()) for number, text in source)
        rest = (line for line in content if not _NO_CONTENT.fullmatch(line[1]))
        first = next(rest, (0, ""))
        lines, numbered = chain([first], rest), False
        if not first[1]:
            found = []
        elif _LIST.match(first[1]):
            found = listed_terms(path, lines)
        else:
            numbered = "[" in first[1]
            found = _line_terms(path, lines, _numbered_term if numbered else _Table().term)
    if not found:
        raise FileError(path, None, "there are no Pauli terms")
    widest, (label, _) = max(found, key=lambda item: len(item[1][0]))
    width = max(len(label), qubits or 0)
    try:
        memory.require_vectors(2 ** min(width, 100))
    except ValueError as error:
        raise FileError(path, widest, f"with {width} qubits, {error}") from None
    try:
        return PauliFamily(*arranged([term for _, term in found], qubits, order, pad=numbered))
    except TermError as error:
        raise FileError(path, found[error.index][0], error.problem) from None


def _line_terms(
    path: FilePath, lines: Iterable[tuple[int, str]], parse: Callable[[str], Term | None]
) -> list[tuple[int, Term]]:
    found = []
    for number, text in lines:
        try:
            if term := parse(text):
                found.append((number, term))
        except (ValueError, csv.Error) as error:
            raise FileError(path, number, str(error)) from None
    if text.endswith("+"):
        raise FileError(path, number, "the file ends with '+', so it looks cut short")
    return found


def _numbered_term(text: str) -> Term:
    if not (match := _TERM.fullmatch(text)):
        raise ValueError(f"expected a term such as '0.5 [X0 Z2]', not {quoted(text)}")
    factors = []
    for token in match[2].split():
        if not (factor := _FACTOR.fullmatch(token)):
            raise ValueError(f"{quoted(token)} is not X, Y or Z followed by a qubit's number")
        factors.append((int(factor[2]), factor[1]))
    return spelled(factors), _coefficient(match[1].strip())


class _Table:
    """Rows of a label and a coefficient, in either order, or of labels alone."""

    def __init__(self) -> None:
        self.names: list[str] = []  # the header's, or blanks as many as the first row's fields

    def term(self, text: str) -> Term | None:
        """Read a row, or give None for the header."""
        fields = _fields(text)
        if not self.names:
            data = any(LABEL.fullmatch(f) or real_number(f) is not None for f in fields)
            if not data and len(fields) <= 4 and _HEADER.search(text):
                self.names = [field.lower() for field in fields]
                return None
            self.names = ["?"] * len(fields)
        if len(fields) != len(self.names):
            raise ValueError(
                f"{quoted(text)} has {len(fields)} fields, but the first row has {len(self.names)}"
            )
        columns = list(zip(self.names, fields, strict=True))
        imaginary = sum(_coefficient(f) for name, f in columns if name in _IMAGINARY)
        fields = [f for name, f in columns if name not in _ROW_NUMBERS and name not in _IMAGINARY]
        labels = [field for field in fields if LABEL.fullmatch(field)]
        if len(labels) != 1 or len(fields) > 2:
            raise ValueError(
                "expected a number and a label over I, X, Y and Z, such as '0.5 XZIY', "
                f"not {quoted(text)}; a comment starts with #"
            )
        fields.remove(labels[0])
        return labels[0], (_coefficient(fields[0]) if fields else 1) + 1j * imaginary


def _fields(text: str) -> list[str]:
    delimiter = ";" if ";" in text else "," if "," in text else None
    if delimiter is None:
        text = re.sub(r"^([+-])\s+", r"\1", text.removesuffix("+"))  # as in "- 0.5 * XZ"
        return [field.strip('"') for field in text.replace("*", " ", 1).split()]
    row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    fields = [field.strip() for field in row]
    while fields and not fields[-1]:
        fields.pop()
    if delimiter == ";":  # a comma is then a decimal mark, except that 1,234 could be either
        return [f.replace(",", ".") if _DECIMAL_COMMA.fullmatch(f) else f for f in fields]
    return fields


def _coefficient(token: str) -> complex:
    inner = match[1] if (match := _BRACKETED.fullmatch(token)) else ""
    if (value := real_number(token)) is not None:
        return value
    if match := _COMPLEX.fullmatch(inner or token):
        real, imaginary = real_number(match[1] or "0"), real_number(match[2])
        if real is not None and imaginary is not None:
            return complex(real, imaginary)
    raise ValueError(f"{quoted(token)} is not a finite number, written like 1234.5 or (0.5+0j)")
