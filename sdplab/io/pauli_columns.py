"""Decide what each column of a table of Pauli terms holds, from its name and its cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sdplab.io.pauli_entry import COEFFICIENT_NAME, LABEL_NAME
from sdplab.io.text import LineError, quoted

NO_NAME = "?"  # stands for the name of a column in a table that has no header

# A column has the first role that matches its name, and otherwise the role "unknown".
_ROLES = {
    # "label", "Pauli string"
    "label": LABEL_NAME,
    # "imag", "coeff_im"
    "imaginary": r"(?:\w+[ _.])?im(?:ag|aginary)?(?:[ _].*)?",
    # "coefficient", "weight", "real"
    "coefficient": rf"{COEFFICIENT_NAME}|(?:\w+[ _.])?re(?:al)?(?:[ _].*)?",
    # "No.", "#" or a blank, over row numbers
    "index": r"|#|(?:term[ _])?(?:#|no\.?|nr\.?|num|number|index|idx|id)|row|unnamed: \d+",
    # "notes", "comment"
    "notes": r"(?:note|comment|description|remark|name)s?",
    # "sign", "qubits": such a column would change the term, so it is refused
    "modifier": r"(?:sign|phase|qubit|wire|site)s?|indices",
    # pandas' "0", or NO_NAME: this is the coefficient if no other column could be
    "possible coefficient": r"\d+|\?|coef.*",
    # "my Pauli terms": such a name shows only that its line is a header
    "title": r".*\b(?:label|pauli|string|term|op).*",
}
_LONGEST_NAME = 80  # only so many characters of a name are matched against the roles

_LABEL = re.compile(r"[IXYZ]+|[IXYZ]\d{1,9}(?: [IXYZ]\d{1,9})*")
_START_OF_NUMBER = re.compile(r"[-+(.]*\d|np\.|numpy\.")


class Columns(NamedTuple):
    """Where in a row each part of a term is, counting from 0."""

    label: int
    coefficient: int | None  # None if there is no such column, so that each coefficient is 1
    imaginary: list[int]
    warning: str | None  # what to tell the user, if the coefficients' column is a guess


class _Column(NamedTuple):
    position: int
    name: str
    cells: Sequence[str]


def is_label(cell: str) -> bool:
    """Say whether a cell is a Pauli string, written as `XZ` or as `X0 Z1`."""
    return _LABEL.fullmatch(cell) is not None


def starts_like_number(cell: str) -> bool:
    """Say whether a cell is meant as a number. It may still turn out to be malformed."""
    return _START_OF_NUMBER.match(cell) is not None


def role_by_name(name: str) -> str:
    """Return the role that a column's name suggests, whatever its case and its unit."""
    name = name[:_LONGEST_NAME].lower()
    name = re.sub(r"\((im|re)\w*\)", r" \1", name)  # in "coeff (imag)", the bracket is no unit
    words_before_unit = re.split(r"[(\[]", name)[0].split()
    if words_before_unit:
        name = " ".join(words_before_unit)
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, name):
            return role
    return "unknown"


def find_columns(line: int, names: list[str], rows: list[list[str]]) -> Columns:
    """Find the labels, coefficients and imaginary parts of the table that starts on this line."""
    columns = [_Column(j, name, [row[j] for row in rows]) for j, name in enumerate(names)]
    label = _label_column(line, columns)

    named_coefficients = sum(role_by_name(name) == "coefficient" for name in names)
    by_role: dict[str, list[_Column]] = defaultdict(list)
    for column in columns:
        if column is not label:
            by_role[_role_by_content(column, named_coefficients)].append(column)
    if by_role["modifier"]:
        modifier = _described(by_role["modifier"][0])
        raise LineError(line, f"{modifier} is not read; work it into the label or coefficient")

    coefficient, warning = _coefficient_column(line, by_role)
    imaginary = [column.position for column in by_role["imaginary"]]
    return Columns(label.position, coefficient, imaginary, warning)


def _label_column(line: int, columns: list[_Column]) -> _Column:
    """Prefer a column that starts with a label, then one so named, then one with any label."""
    candidates = [
        column
        for column in columns
        if is_label(column.cells[0]) and role_by_name(column.name) != "notes"
    ]
    if not candidates:
        candidates = [column for column in columns if role_by_name(column.name) == "label"]
    if not candidates:
        candidates = [column for column in columns if any(map(is_label, column.cells))]

    if not candidates:
        raise LineError(line, "expected a header or a term such as '0.5 XZ'; # starts a comment")
    if len(candidates) > 1:
        raise LineError(line, f"{_described(*candidates[:2])} could each be the label; keep one")
    return candidates[0]


def _role_by_content(column: _Column, named_coefficients: int) -> str:
    """Return the role of a column other than the labels'. Its cells can overrule its name."""
    role = role_by_name(column.name)
    cells = column.cells
    has_numbers = any(map(starts_like_number, cells))
    # Under a blank name, 1.0 is not taken for a row number.
    only_counts = _are_counts(cells) if column.name else all(map(str.isdigit, cells))

    if role in ("label", "title"):  # the labels are in another column
        role = "unknown"
    elif role == "index":
        if has_numbers and not only_counts:  # as in `,label` over `0.5,XZ`
            role = "unknown"
    elif role == "notes":
        if all(map(starts_like_number, cells)) and not only_counts:  # `label,name` over `XZ,0.5`
            role = "unknown"
    elif role == "coefficient":
        # A string's weight is also the number of qubits that it acts on.
        may_be_pauli_weights = "weight" in column.name.lower() and only_counts
        if may_be_pauli_weights and named_coefficients == 1:
            role = "possible coefficient"

    if role in ("possible coefficient", "unknown") and not has_numbers:
        has_words = re.search("[a-z]{4}", "".join(cells))
        if has_words:
            return "prose"
    return role


def _coefficient_column(
    line: int, by_role: dict[str, list[_Column]]
) -> tuple[int | None, str | None]:
    """Return the position of the coefficients, if there are any, and a warning if it is a guess."""
    candidates = by_role["coefficient"]
    if not candidates:
        candidates = sorted(by_role["possible coefficient"] + by_role["unknown"])
    if not candidates:
        candidates = by_role["prose"]

    if not candidates:
        return None, None
    if len(candidates) > 1:
        both = _described(*candidates[:2])
        raise LineError(line, f"{both} could each be the coefficient; head just one 'coefficient'")
    column = candidates[0]

    doubt = (
        f"{_described(column)} has an unknown meaning; head it 'coefficient', 'index' or 'notes'"
    )
    if column in by_role["prose"]:
        raise LineError(line, doubt)
    if column in by_role["unknown"]:
        may_be_row_numbers = role_by_name(column.name) == "index" or _are_counts(column.cells)
        if may_be_row_numbers:
            raise LineError(line, doubt)
        return column.position, f"{doubt}. It is read as the coefficient."
    if column.name == NO_NAME and _count_up(column.cells):
        return column.position, (
            "the numbers count up like row numbers, but are read as coefficients. "
            "A header, 'index,label' or 'coefficient,label', settles it."
        )
    return column.position, None


def _described(*columns: _Column) -> str:
    """Name columns in a message: "column 2 'weight'", or "column 2" if there is no header."""
    text = " and ".join(f"column {column.position + 1} {quoted(column.name)}" for column in columns)
    return text.replace(f" {quoted(NO_NAME)}", "")


def _are_counts(cells: Sequence[str]) -> bool:
    """Say whether every cell is a whole number with no sign, such as 3 or 3.0."""
    return all(re.fullmatch(r"\d+(?:\.0*)?", cell) for cell in cells)


def _count_up(cells: Sequence[str]) -> bool:
    """Say whether the cells run 0, 1, 2, … or 1, 2, 3, …, with or without full stops."""
    if len(cells) < 2:
        return False
    numbers = [cell.removesuffix(".") for cell in cells]
    from_zero = [str(j) for j in range(len(cells))]
    from_one = [str(j + 1) for j in range(len(cells))]
    return numbers in (from_zero, from_one)
