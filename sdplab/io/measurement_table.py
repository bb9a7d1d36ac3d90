"""Tables of measurements. The header says what each column is."""

import csv
import re
from typing import Any, NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.families.pauli_terms import NUMBERED_FACTORS, labels_and_coefficients
from sdplab.io.pauli_entry import LABEL_NAME
from sdplab.io.text import LineError, Lines, quoted, real_number

# A column has the first role that matches its name, and otherwise the role "unknown".
_ROLES = {
    "label": LABEL_NAME,
    "setting": r"(?:measurement )?(?:settings?|basis|bases)",
    "outcome": r"outcomes?|bits|bit ?strings?",
    "count": r"counts?",
    "value": r"(?:measured |expectation |mean )?values?|means?|measured|averages?"
    r"|expectations?|exp ?vals?|evs?|estimates?",
    "deviation": r"(?:sds?|stds?|sigmas?|σ|sem?|st(?:andar)?d? ?(?:dev|err)\w*|uncertaint\w+)"
    r"(?: (?:of )?(?:the )?(?:\d+|means?|values?))?",
    "error": r"errors?|errs?|half ?widths?",
    "other": r"|#|no|index|id|row|unnamed: \d+|notes?|comments?|ideal|exact|theory",
}
_DELIMITERS = ";\t,"


class Row(NamedTuple):
    """The cells of a row. JSON has no lines to speak of, so there `line` is 0."""

    line: int
    cells: list[str]


class Values(NamedTuple):
    """A table of measured values."""

    labels: list[str]
    values: Array
    errors: Array


Counts = list[tuple[str, Any]]  # as `Measurements.from_counts` takes them


def from_lines(lines: Lines, sigmas: float | None) -> Values | Counts:
    """Read delimited text."""
    _, first = lines[0]
    delimiter = next((mark for mark in _DELIMITERS if mark in first), "")
    rows = [Row(line, _cells(line, text, delimiter)) for line, text in lines]
    starts_with_a_label = re.match(r'"?[IXYZ][IXYZ\d]*\b', first, re.IGNORECASE)
    if starts_with_a_label:
        return from_rows(None, rows, sigmas)
    header, *body = rows
    if delimiter in ("\t", "") and body and len(body[0].cells) == len(header.cells) + 1:
        header = Row(header.line, ["", *header.cells])  # the blank over an index was stripped
    if header.cells == ["", "0"]:  # as pandas heads a Series
        header = Row(header.line, ["label", "value"])
    return from_rows(header, body, sigmas)


def _cells(line: int, text: str, delimiter: str) -> list[str]:
    text = re.split(r"\s#\s", text)[0]  # a comment
    if not delimiter:
        return [cell.strip('"') for cell in text.split()]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise LineError(line, str(error)) from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def role_of(name: str) -> str:
    """Return the role that a column's name suggests, whatever its case and punctuation."""
    words = " ".join(re.sub(r"[_.()-]", " ", name[:80].lower()).split())
    return next((role for role, rule in _ROLES.items() if re.fullmatch(rule, words)), "unknown")


def from_rows(header: Row | None, rows: list[Row], sigmas: float | None) -> Values | Counts:
    """Read the rows as values or as counts, whichever the header names."""
    if header is None:
        header = _assumed_header(rows[0], sigmas)
    roles = [role_of(name) for name in header.cells]
    if not {"label", "setting"} & set(roles) and roles[:1] == ["other"]:
        roles[0] = "label"  # pandas leaves the name of its index blank
    for role in set(roles) - {"unknown", "other"}:
        if roles.count(role) > 1:
            names = [quoted(name) for name in header.cells if role_of(name) == role]
            raise LineError(
                header.line, f"{' and '.join(names)} could each be the {role}; keep one"
            )
    is_counts = {"setting", "outcome", "count"} <= set(roles)
    if not is_counts and not {"label", "value"} <= set(roles):
        raise LineError(
            header.line,
            "expected a header such as 'label,value,error' or 'setting,outcome,count', not "
            f"{quoted(','.join(header.cells))}; a title must start with #",
        )
    if not rows:
        raise LineError(header.line, "there are no measurements below this header")

    records = [(row.line, _by_role(row, roles)) for row in rows]
    if is_counts:
        return [_counted_outcome(line, cells) for line, cells in records]
    spread = _spread_column(header, roles, sigmas)
    values = np.array([_number(line, cells, "value") for line, cells in records])
    errors = np.zeros(len(rows))
    if spread is not None:
        errors = np.array([_number(line, cells, spread) for line, cells in records])
    return Values(_labels(records), values, errors * (sigmas or 1.0))


def _assumed_header(first: Row, sigmas: float | None) -> Row:
    """A label and a value need no header. A third number does, unless it is a deviation."""
    width = len(first.cells)
    if width == 2:
        return Row(first.line, ["label", "value"])
    if width == 3 and sigmas is not None:
        return Row(first.line, ["label", "value", "sd"])
    raise LineError(
        first.line,
        "the columns need names, such as 'label,value,error' for half-widths, 'label,value,sd' for "
        "standard deviations, or 'setting,outcome,count'",
    )


def _by_role(row: Row, roles: list[str]) -> dict[str, str]:
    if len(row.cells) > len(roles):
        problem = f"{quoted(' '.join(row.cells))} has {len(row.cells)} fields, not {len(roles)}"
        raise LineError(row.line, problem)
    cells = row.cells + [""] * (len(roles) - len(row.cells))
    return dict(zip(roles, cells, strict=True))


def _spread_column(header: Row, roles: list[str], sigmas: float | None) -> str | None:
    """Return the role of the column that gives the errors, or None if the values are exact."""
    names = dict(zip(roles, map(quoted, header.cells), strict=True))
    if "deviation" in roles and sigmas is not None:
        return "deviation"
    if "error" in roles:
        return "error"
    if "deviation" in roles:
        raise LineError(
            header.line,
            f"column {names['deviation']} holds standard deviations, which are no bounds. "
            "Say how many to allow, as in sigmas=5",
        )
    if "unknown" in roles:
        raise LineError(
            header.line,
            f"column {names['unknown']} has an unknown meaning, and no other gives the errors; "
            "head it 'error', 'sd' or 'notes'",
        )
    if sigmas is not None:
        raise LineError(header.line, "no column holds standard deviations; leave out `sigmas`")
    return None


def _number(line: int, cells: dict[str, str], role: str) -> float:
    """Read a value or an error. It is far below 1,000, so a comma in it is a decimal one."""
    cell = cells[role]
    number = real_number(cell.replace(",", "."))
    subject = f"the {role} of {quoted(cells['label'])}"
    if number is None:
        advice = "leave out a string that was not measured"
        raise LineError(line, f"{subject} is {quoted(cell)}, which is no finite number; {advice}")
    if number < 0 and role != "value":
        raise LineError(line, f"{subject} is {cell}, but it cannot be negative")
    return number


def _counted_outcome(line: int, cells: dict[str, str]) -> tuple[str, dict[str, int]]:
    setting = "".join(cells["setting"].upper().split())
    if not re.fullmatch("[IXYZ]+", setting):
        raise LineError(line, f"expected a setting over X, Y and Z, not {quoted(setting)}")
    bits = "".join(cells["outcome"].split())
    if not re.fullmatch("[01]" * len(setting), bits):
        problem = f"the outcome {quoted(bits)} needs {len(setting)} bits, one for each letter"
        raise LineError(line, f"{problem}; a spreadsheet may have dropped leading zeros")
    text = cells["count"]
    count = real_number(text)
    may_have_thousands = re.fullmatch(r"\d{1,3}\.\d{3}", text)
    if count is None or count < 0 or count % 1 != 0 or may_have_thousands:
        raise LineError(line, f"the count {quoted(text)} must be a whole number ≥ 0, like 1234")
    return setting, {bits: int(count)}


def _labels(records: list[tuple[int, dict[str, str]]]) -> list[str]:
    """Return labels of one length. If all number their qubits, as in "X0 Z2", spell them out."""
    labels = [cells["label"].upper() for _, cells in records]
    numbered = all(label and NUMBERED_FACTORS.fullmatch(label) for label in labels)
    if numbered:
        return [str(label) for label in labels_and_coefficients([(x, 1) for x in labels])[0]]
    for (line, _), label in zip(records, labels, strict=True):
        if not re.fullmatch("[IXYZ]+", label):
            raise LineError(line, f"expected a label over I, X, Y and Z, not {quoted(label)}")
        if len(label) != len(labels[0]):
            problem = f"{quoted(label)} has {len(label)} qubits, but the first has {len(labels[0])}"
            raise LineError(line, problem)
    return labels
