"""Read a sum of Pauli strings, as other libraries print it and as people save it."""

import re

from sdplab import memory
from sdplab.families import PauliFamily
from sdplab.families.pauli_terms import Term, TermError, arranged, check_options, spelled
from sdplab.io.pauli_entry import LABEL_NAME, Entry
from sdplab.io.pauli_json import json_terms
from sdplab.io.pauli_sum import sum_terms
from sdplab.io.pauli_table import table_terms
from sdplab.io.text import FileError, FilePath, LineError, Lines, numbered_lines

# A # starts a comment, but not within a field, as in 1.#INF, nor as a column's name, as in #,label.
_COMMENT = re.compile(
    rf'^#(?![,;] ?"?[a-z]|\t"?{LABEL_NAME}"?(?:\t|$))'  # at the start of a line
    r'|\s#(?![,;]"?[a-z])',  # after white space
    re.IGNORECASE,
)
_NO_CONTENT = re.compile(
    r"QubitOperator:"  # the first line of OpenFermion's files
    r"|sep=."  # a hint for spreadsheets
    r"|(?:Name: .*, )?dtype: \w+"  # the last line of a printed pandas Series
    r"|[\s,;]*"  # an empty row
)
_LIKE_A_SUM = re.compile(
    r"^[(\[{]"  # a bracket at the start
    r"|[{@=]"  # a mapping, a product or an assignment
    r"|\[[A-Z]?\d*[ \]]"  # [X0 Z1] or []
    r"|[IXYZ][\d(]"  # X0 or X(0)
    r"|[IXYZ] ?[+-] "  # XZ + YI
    r"|Pauli\w*\("  # PauliX(0) or SparsePauliOp(...)
)


def read_pauli(
    path: FilePath, *, qubits: int | None = None, order: str = "as-written"
) -> PauliFamily:
    r"""Read Pauli terms from a sum such as `0.5 [X0 Z1] + ...`, a table, a list or a mapping.

    This reads what Qiskit, OpenFermion, PennyLane and pandas print. docs/files.md lists the forms.

    Args:
        path: The file, plain or gzipped. Its form is recognised from its content.
        qubits: The number of qubits. Terms such as `[X0]` are padded to it, and labels such as
            `XZ` must have this length. By default, the fewest that hold every term.
        order: With "as-written", a label's leftmost letter, or the qubit numbered 0, is the
            first Kronecker factor. This gives the matrix that Qiskit or OpenFermion gives.
            With "reversed" it is the last, so that Qiskit's qubit k is qubit k here.

    Returns:
        A family with one matrix for each term, in the file's order. Its `combine()` is their sum.

    Raises:
        ValueError: The file is broken or ambiguous, its sum is not Hermitian, or it has too many
            qubits for this machine's memory. The message names the line. It is also raised if
            `qubits` or `order` is not valid.
        OSError: The file cannot be opened.

    Warns:
        UserWarning: A table does not make clear which of its columns holds the coefficients.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from sdplab import read_pauli
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "h.txt")
        ...     _ = path.write_text("0.5 [X0 Z1] +\n-2 [Y1]")
        ...     terms = read_pauli(path)
        ...     padded = read_pauli(path, qubits=3)
        >>> terms.labels, terms.coefficients.tolist()
        (('XZ', 'IY'), [0.5, -2.0])
        >>> padded.labels
        ('XZI', 'IYI')
    """
    check_options(qubits, order)
    all_lines = list(numbered_lines(path))
    lines = _with_content(all_lines)
    if not lines:
        raise FileError(path, None, "there are no Pauli terms")
    try:
        return _family(_entries_or_json(lines, all_lines), qubits, order)
    except LineError as error:
        raise FileError(path, error.line, str(error)) from None


def parse_pauli(text: str, qubits: int) -> PauliFamily:
    """Read a sum from one line of text, such as "XX + 0.5*ZZ". A mistake is a `LineError`."""
    return _family(sum_terms([(1, text)]), qubits, "as-written")


def _with_content(all_lines: Lines) -> Lines:
    """Return the file's lines without their comments, and without those that hold no term."""
    lines = []
    for line, text in all_lines:
        content = _COMMENT.split(text)[0].rstrip()
        if not _NO_CONTENT.fullmatch(content):
            lines.append((line, content))
    return lines


def _entries_or_json(lines: Lines, all_lines: Lines) -> list[Entry]:
    """Read a table or a sum, or else JSON with more in it. In JSON, a # starts no comment."""
    try:
        return _entries(lines)
    except LineError:
        entries = json_terms(all_lines)
        if entries is None:
            raise
        return entries


def _entries(lines: Lines) -> list[Entry]:
    """Read a table, or else a sum. If both fail, report the error of the likelier form."""
    last_line, last_text = lines[-1]
    if last_text.endswith("+"):
        raise LineError(last_line, "the file ends with '+', so it looks cut short")
    try:
        return table_terms(lines)
    except LineError as error:
        table_error = error
    try:
        return sum_terms(lines)
    except LineError as error:
        sum_error = error

    _, first_text = lines[0]
    if sum_error.line > table_error.line or _LIKE_A_SUM.search(first_text):
        raise sum_error
    raise table_error


def _family(entries: list[Entry], qubits: int | None, order: str) -> PauliFamily:
    """Return the family of these terms, once it is clear that they fit together and in memory."""
    numbered = any(entry.factors for entry in entries)
    terms = [_term(entry, numbered) for entry in entries]

    lengths = [len(label) for label, _ in terms]
    longest = max(lengths)
    width = longest if qubits is None else max(longest, qubits)
    try:
        memory.require_vectors(2 ** min(width, memory.HUGE_EXPONENT))
    except ValueError as error:
        line = entries[lengths.index(longest)].line
        raise LineError(line, f"with {width} qubits, {error}") from None

    try:
        return PauliFamily(*arranged(terms, qubits, order, pad=numbered))
    except TermError as error:
        raise LineError(entries[error.index].line, error.problem) from None


def _term(entry: Entry, numbered: bool) -> Term:
    """Return an entry's label and coefficient, given whether the file numbers its qubits."""
    if numbered and entry.label not in ("", "I"):
        raise LineError(entry.line, "labels such as XZ cannot be mixed with factors such as X0")
    if entry.label:
        return entry.label, complex(entry.value)
    try:
        return spelled(entry.factors), complex(entry.value)
    except ValueError as error:
        raise LineError(entry.line, str(error)) from None
