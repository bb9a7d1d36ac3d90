"""Read a sum of Pauli strings, as other libraries print it and as people save it."""

import re

from sdplab import memory
from sdplab.families import PauliFamily
from sdplab.families.pauli_terms import TermError, arranged, check_options, spelled
from sdplab.io.pauli_sum import SumReader
from sdplab.io.pauli_table import LABEL_NAME, Entry, table_terms
from sdplab.io.text import FileError, FilePath, LineError, Lines, numbered_lines

# Not within a field, as in 1.#INF, nor as the name of the first column.
_COMMENT = re.compile(
    rf'^#(?![,;] ?"?[a-z]|\t"?{LABEL_NAME}"?(?:\t|$))|\s#(?![,;]"?[a-z])', re.IGNORECASE
)
_NO_CONTENT = re.compile(r"QubitOperator:|sep=.|(?:Name: .*, )?dtype: \w+|[\s,;]*")
_LIKE_A_SUM = re.compile(r"^[(\[{]|[{@=]|\[[A-Z]?\d*[ \]]|[IXYZ][\d(]|[IXYZ] ?[+-] |Pauli\w*\(")


def read_pauli(
    path: FilePath, *, qubits: int | None = None, order: str = "as-written"
) -> PauliFamily:
    """Read a sum such as `0.5 [X0 Z1] + ...`, a table, a list or a mapping, in file order.

    Args:
        path: The file. Its form is recognised from its content.
        qubits: The number of qubits. Terms such as `[X0]` are padded to it, and labels such as
            `XZ` must have this length. By default, the fewest that hold every term.
        order: With "as-written", a label's leftmost letter, or the qubit numbered 0, is the
            first Kronecker factor. This gives the matrix that Qiskit or OpenFermion gives.
            With "reversed" it is the last, so that Qiskit's qubit k is qubit k here.
    """
    check_options(qubits, order)
    content = ((number, _COMMENT.split(text)[0].rstrip()) for number, text in numbered_lines(path))
    lines = [line for line in content if not _NO_CONTENT.fullmatch(line[1])]
    try:
        entries = _entries(lines) if lines else []
    except LineError as error:
        raise FileError(path, error.line, str(error)) from None
    if not entries:
        raise FileError(path, None, "there are no Pauli terms")
    numbered, terms = any(entry.factors for entry in entries), []
    for line, value, label, factors in entries:
        if numbered and label not in ("", "I"):
            raise FileError(path, line, "labels such as XZ cannot be mixed with factors such as X0")
        try:
            terms.append((label or spelled(factors), complex(value)))
        except ValueError as error:
            raise FileError(path, line, str(error)) from None
    widest = max(range(len(terms)), key=lambda j: len(terms[j][0]))
    width = max(len(terms[widest][0]), qubits or 0)
    try:
        memory.require_vectors(2 ** min(width, 100))
    except ValueError as error:
        raise FileError(path, entries[widest].line, f"with {width} qubits, {error}") from None
    try:
        return PauliFamily(*arranged(terms, qubits, order, pad=numbered))
    except TermError as error:
        raise FileError(path, entries[error.index].line, error.problem) from None


def _entries(lines: Lines) -> list[Entry]:
    """Read a table, or else a sum. If neither works, complain as the one that got further."""
    if lines[-1][1].endswith("+"):
        raise LineError(lines[-1][0], "the file ends with '+', so it looks cut short")
    try:
        return table_terms(lines)
    except LineError as as_table:
        try:
            return SumReader(lines).read()
        except LineError as as_sum:
            further = as_sum.line > as_table.line or _LIKE_A_SUM.search(lines[0][1])
            raise as_sum if further else as_table from None
