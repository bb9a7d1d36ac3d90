"""Read Pauli terms from a table.

This module recognises the table's layout, and `pauli_columns` decides what each column holds.
In the examples, ⏎ is a line break and ⇥ is a tab.
"""

import csv
import re
import warnings
from typing import NamedTuple

from sdplab.io.pauli_columns import (
    NO_NAME,
    Columns,
    find_columns,
    is_label,
    role_by_name,
    starts_like_number,
)
from sdplab.io.pauli_entry import Entry
from sdplab.io.text import LineError, Lines, complex_number, quoted

# This matches 0,5 but not 1,234, whose comma may separate thousands.
_DECIMAL_COMMA = re.compile(r"(?![+-]?[1-9]\d{0,2},\d{3}$)[+-]?\d+,\d+(?:[eE][+-]?\d+)?")


class _Row(NamedTuple):
    """The cells of one row, and the number of the line on which it starts."""

    line: int
    cells: list[str]


class _FirstLine(NamedTuple):
    """The line that sets the table's delimiter and width. It may or may not be a header."""

    line: int
    text: str
    delimiter: str  # "" if only spaces separate the cells
    cells: list[str]

    @property
    def is_aligned_by_tabs(self) -> bool:
        """Whether runs of tabs line the columns up, as in `label⇥⇥coefficient`."""
        return "\t\t" in self.text


def table_terms(lines: Lines) -> list[Entry]:
    """Read a term from each row, or from each two lines if labels and numbers alternate."""
    first = _first_line(*lines[0])
    rows = [_Row(line, _split(line, text, first.delimiter)) for line, text in lines]
    names, rows = _names_and_body(first, rows)
    rows = [_fitted(row, names, first) for row in rows]
    columns = find_columns(first.line, names, [row.cells for row in rows])
    if columns.warning is not None:
        # Level 4 is the caller of `read_pauli`.
        warnings.warn(f"line {first.line}: {columns.warning}", stacklevel=5)
    return [_entry(row, columns) for row in rows]


# From lines to cells


def _first_line(line: int, text: str) -> _FirstLine:
    delimiter = _first_present(";,\t", text)
    cells = _split(line, text, delimiter)
    if delimiter == "\t":
        cells = [cell for cell in cells if cell]
    return _FirstLine(line, text, delimiter, cells)


def _first_present(delimiters: str, text: str) -> str:
    """Return the first of these delimiters that the text contains, or "" if it has none."""
    for delimiter in delimiters:
        if delimiter in text:
            return delimiter
    return ""


def _split(line: int, text: str, table_delimiter: str) -> list[str]:
    """Split a line at the table's delimiter, or else at semicolons, commas or white space."""
    text = text.removesuffix("+")  # as in "0.5 XZ +"
    delimiter = _first_present(table_delimiter + ";,", text)
    if not delimiter:
        return _split_at_white_space(text)
    try:
        fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise LineError(line, str(error)) from None
    cells = [field.strip() for field in fields]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    if delimiter == ",":
        return cells
    return [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]


def _split_at_white_space(text: str) -> list[str]:
    """Split a line such as `- 0.5 * XZ` into "-0.5" and "XZ". There is always at least one cell."""
    text = re.sub(r"^([+-])\s+", r"\1", text)
    fields = text.replace("*", " ", 1).split()
    if not fields:
        return [""]
    return [field.strip('"') for field in fields]


# The layouts


def _names_and_body(first: _FirstLine, rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Recognise the layout. Return the names of the columns, and one row for each term."""
    if _labels_and_numbers_alternate(first, rows):
        return [NO_NAME, NO_NAME], _joined_in_pairs(rows)

    if not _is_header(first):
        width = len(first.cells)
        if not first.delimiter:
            width = min(width, 2)  # so that `0.5 XZ theta` is refused
        return [NO_NAME] * width, rows

    body = rows[1:]
    if not body:
        raise LineError(first.line, "there are no Pauli terms below this header")
    if _header_omits_the_index(first, body):
        return ["", *first.cells], body
    if _header_is_commented_out(first, body):
        return first.cells[1:], body
    return first.cells, body


def _labels_and_numbers_alternate(first: _FirstLine, rows: list[_Row]) -> bool:
    """Recognise a term on every two lines, in either order.

    For example: XZ ⏎ 0.5 ⏎ YI ⏎ -2
    """
    if not _data_cells(first):
        return False
    lone_cells = [row.cells[0] for row in rows[:3] if len(row.cells) == 1]
    kinds = ["number" if starts_like_number(cell) else "label" for cell in lone_cells]
    if kinds == ["number", "label"]:
        return first.text != "0"  # pandas heads a lone column of labels with 0
    return kinds in (
        ["label", "number"],
        ["label", "number", "label"],
        ["number", "label", "number"],
    )


def _is_header(first: _FirstLine) -> bool:
    """Recognise a first line that names the columns.

    For example: label,coefficient ⏎ XZ,0.5
    """
    if "=" in first.text:  # as in "H =", which starts a sum
        return False
    if len(first.cells) == 1 and role_by_name(first.cells[0]) == "unknown":
        return False  # a lone word such as XQ may be a mistyped label
    return not _data_cells(first) or _is_numbered_by_pandas(first)


def _is_numbered_by_pandas(header: _FirstLine) -> bool:
    """Recognise the names 0, 1, … that pandas gives to columns that have none.

    For example: ,0,1 ⏎ 0,XZ,0.5
    """
    cells = _data_cells(header)
    return cells == [str(j) for j in range(len(cells))]


def _header_omits_the_index(header: _FirstLine, body: list[_Row]) -> bool:
    """Recognise a table from pandas that has only white space over its index.

    For example: label coefficient ⏎ 0 XZ 0.5
    Or, if the labels are the index: coefficient ⏎ XZ 0.5
    """
    if header.delimiter in (",", ";") or header.is_aligned_by_tabs:
        return False
    roles = {role_by_name(name) for name in header.cells}
    if "index" in roles:
        return False
    if all(len(row.cells) <= len(header.cells) for row in body):
        return False

    index = body[0].cells[0]
    if index.isdigit():  # a number other than 0 may be a coefficient, unless they have a column
        return index == "0" or "coefficient" in roles
    return is_label(index) and "label" not in roles


def _header_is_commented_out(header: _FirstLine, body: list[_Row]) -> bool:
    """Recognise a leading # that starts a comment, and does not head a column of row numbers.

    For example: #⇥label⇥coefficient ⏎ XZ⇥0.5
    """
    return header.text.startswith("#\t") and not body[0].cells[0].isdigit()


def _data_cells(first: _FirstLine) -> list[str]:
    """Return the cells of the first line that could be a label or a number."""
    return [cell for cell in first.cells if is_label(cell) or starts_like_number(cell)]


def _joined_in_pairs(rows: list[_Row]) -> list[_Row]:
    joined = []
    for j in range(0, len(rows), 2):
        cells = [cell for row in rows[j : j + 2] for cell in row.cells]
        joined.append(_Row(rows[j].line, cells))
    return joined


# From rows to terms


def _fitted(row: _Row, names: list[str], first: _FirstLine) -> _Row:
    """Return the row with exactly one cell for each column."""
    cells = row.cells
    width = len(names)
    may_have_spare_tabs = first.is_aligned_by_tabs or len(cells) > width
    if first.delimiter == "\t" and may_have_spare_tabs:
        cells = [cell for cell in cells if cell]

    # Without a delimiter, nothing shows which of a short row's cells is the empty one.
    too_short = len(cells) < width and not first.delimiter
    if too_short or len(cells) > width:
        problem = f"{quoted(' '.join(cells))} has {len(cells)} fields, not {width}"
        raise LineError(row.line, f"{problem} as on line {first.line}; a comment starts with #")
    cells = cells + [""] * (width - len(cells))

    # With no header, each row may be `XZ 0.5` or `0.5 XZ`. Put the label first.
    if names == [NO_NAME, NO_NAME] and is_label(cells[1]):
        cells = cells[::-1]
    return _Row(row.line, cells)


def _entry(row: _Row, columns: Columns) -> Entry:
    line, cells = row
    label = cells[columns.label]
    if not is_label(label):
        raise LineError(line, f"expected a label over I, X, Y and Z, not {quoted(label)}")

    value: complex = 1
    if columns.coefficient is not None:
        value = complex_number(cells[columns.coefficient], line)
    value += sum(1j * complex_number(cells[j], line) for j in columns.imaginary)

    factors = tuple((int(qubit), letter) for letter, qubit in re.findall(r"([IXYZ])(\d+)", label))
    if factors:
        return Entry(line, value, factors=factors)
    return Entry(line, value, label)
