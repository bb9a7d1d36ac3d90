"""Read Pauli terms from rows and columns. A header decides what each column is."""

import csv
import re
import warnings
from collections import defaultdict
from typing import NamedTuple

from sdplab.io.text import LineError, Lines, complex_number, quoted

LABEL_NAME = r"(?:pauli[ _]?)?(?:label|pauli|string|term|word|op|operator|observable)s?"
COEFFICIENT_NAME = r"(?:pauli[ _]?)?(?:coef[a-z]*|weight|value|amplitude|strength|coupling|c|w)s?"
_ROLES = {  # a column has the first role that matches its name, less any unit in brackets
    "label": LABEL_NAME,
    "imag": r"(?:\w+[ _.])?im(?:ag|aginary)?(?:[ _].*)?",
    "coefficient": rf"{COEFFICIENT_NAME}|(?:\w+[ _.])?re(?:al)?(?:[ _].*)?",
    "index": r"|#|(?:term[ _])?(?:#|no\.?|nr\.?|num|number|index|idx|id)|row|unnamed: \d+",
    "notes": r"(?:note|comment|description|remark|name)s?",
    "modifier": r"(?:sign|phase|qubit|wire|site)s?|indices",
    "unnamed": r"\d+|\?|coef.*",  # the coefficient, if no other column could be
    "title": r".*\b(?:label|pauli|string|term|op).*",
}
_LABEL = re.compile(r"[IXYZ]+|[IXYZ]\d{1,9}(?: [IXYZ]\d{1,9})*")
_NUMERIC = re.compile(r"[-+(.]*\d|np\.|numpy\.")
_DECIMAL_COMMA = re.compile(r"(?![+-]?[1-9]\d{0,2},\d{3}$)[+-]?\d+,\d+(?:[eE][+-]?\d+)?")


class Entry(NamedTuple):
    """A number from a file, times a label, factors (qubit, letter) or nothing."""

    line: int
    value: complex
    label: str = ""
    factors: tuple[tuple[int, str], ...] = ()

    @property
    def word(self) -> bool:
        """Whether there is a Pauli string."""
        return bool(self.label or self.factors)


def table_terms(lines: Lines) -> list[Entry]:
    """Read a term from each row, or from each two lines if labels and numbers alternate."""
    start, first = lines[0]
    usual = next((mark for mark in ";,\t" if mark in first), ";")
    numbers, rows = [n for n, _ in lines], [_fields(n, text, usual) for n, text in lines]
    lone = "".join("n" if _NUMERIC.match(row[0]) else "L" for row in rows[:3] if len(row) == 1)
    names, delimited = [name for name in rows[0] if name or usual != "\t"], usual in first
    roles = set(map(_role, names))
    data = [name for name in names if _LABEL.fullmatch(name) or _NUMERIC.match(name)]
    pandas = [str(j) for j in range(len(data))]  # what it calls columns that have no names
    if data and (lone in ("Ln", "LnL", "nLn") or (lone == "nL" and first != "0")):
        numbers, names = numbers[::2], ["?", "?"]
        rows = [[cell for row in rows[j : j + 2] for cell in row] for j in range(0, len(rows), 2)]
    elif data != pandas or (roles == {"unknown"} and not names[1:]) or "=" in first:
        names = ["?"] * (len(names) if delimited else min(len(names), 2))
    elif not (rows := rows[1:]):
        raise LineError(start, "there are no Pauli terms below this header")
    else:
        numbers, index = numbers[1:], rows[0][0]
        counted = index == "0" or (index.isdigit() and "coefficient" in roles)
        indexed = counted or (_LABEL.fullmatch(index) and "label" not in roles)
        wider = max(map(len, rows)) > len(names) and "index" not in roles and "\t\t" not in first
        if indexed and wider and not {",", ";"} & set(first):
            names = ["", *names]  # pandas puts only white space over its index
        elif first.startswith("#\t") and not index.isdigit():
            names = names[1:]  # a header that is commented out
    for line, row in zip(numbers, rows, strict=True):
        if usual == "\t" and (len(row) > len(names) or "\t\t" in first):  # aligned by runs of tabs
            row[:] = filter(None, row)
        if len(row) > len(names) or (len(row) < len(names) and not delimited):
            problem = f"{quoted(' '.join(row))} has {len(row)} fields, not {len(names)}"
            raise LineError(line, f"{problem} as on line {start}; a comment starts with #")
        row += [""] * (len(names) - len(row))
        if names == ["?", "?"] and _LABEL.fullmatch(row[1]):
            row.reverse()
    label, real, imag = _columns(start, names, list(zip(*rows, strict=True)))
    entries = []
    for line, row in zip(numbers, rows, strict=True):
        if not _LABEL.fullmatch(row[label]):
            raise LineError(line, f"expected a label over I, X, Y and Z, not {quoted(row[label])}")
        value = complex_number(row[real[0]], line) if real else 1
        value += sum(1j * complex_number(row[j], line) for j in imag)
        factors = tuple((int(q), P) for P, q in re.findall(r"([IXYZ])(\d+)", row[label]))
        entries.append(Entry(line, value, "" if factors else row[label], factors))
    return entries


def _columns(
    line: int, names: list[str], columns: list[tuple[str, ...]]
) -> tuple[int, list[int], list[int]]:
    """Find the column of labels, that of coefficients if any, and those of imaginary parts."""

    def refusal(found: list[int], problem: str) -> LineError:
        which = " and ".join(f"column {j + 1} {quoted(names[j])}" for j in found[:2])
        return LineError(line, f"{which.replace(' ' + quoted('?'), '')} {problem}")

    roles = [_role(name) for name in names]
    some = [j for j, cells in enumerate(columns) if any(map(_LABEL.fullmatch, cells))]
    labels = [j for j in some if _LABEL.fullmatch(columns[j][0]) and roles[j] != "notes"]
    labels = labels or [j for j, role in enumerate(roles) if role == "label"] or some
    if not labels:
        raise LineError(line, "expected a header or a term such as '0.5 XZ'; # starts a comment")
    if len(labels) > 1:
        raise refusal(labels, "could each be the label; keep one")
    found: dict[str, list[int]] = defaultdict(list)
    for j, (role, cells) in enumerate(zip(roles, columns, strict=True)):
        numeric = any(map(_NUMERIC.match, cells))
        counts = _are_counts(cells) if names[j] else all(map(str.isdigit, cells))
        if role in ("label", "title") or (role == "index" and numeric and not counts):
            role = "unknown"
        if role == "notes" and all(map(_NUMERIC.match, cells)) and not counts:
            role = "unknown"
        alone = role == "coefficient" and roles.count(role) == 1
        if alone and "weight" in names[j].lower() and counts:
            role = "unnamed"  # it may be the number of qubits that a string acts on
        if role in ("unnamed", "unknown") and not numeric and re.search("[a-z]{4}", "".join(cells)):
            role = "prose"
        found[role] += [j] if j != labels[0] else []
    if found["modifier"]:
        raise refusal(found["modifier"][:1], "is not read; work it into the label or coefficient")
    real = found["coefficient"] or sorted(found["unnamed"] + found["unknown"]) or found["prose"]
    if len(real) > 1:
        raise refusal(real, "could each be the coefficient; head just one 'coefficient'")
    if real and real in (found["unknown"], found["prose"]):
        doubt = refusal(real, "has an unknown meaning; head it 'coefficient', 'index' or 'notes'")
        if real == found["prose"] or roles[real[0]] == "index" or _are_counts(columns[real[0]]):
            raise doubt
        warnings.warn(f"line {line}: {doubt}. It is read as the coefficient.", stacklevel=5)
    if real and names[real[0]] == "?" and _counts_up(columns[real[0]]):
        warnings.warn(
            f"line {line}: the numbers count up like row numbers, but are read as coefficients. "
            "A header, 'index,label' or 'coefficient,label', settles it.",
            stacklevel=5,
        )
    return labels[0], real, found["imag"]


def _are_counts(cells: tuple[str, ...]) -> bool:
    return all(re.fullmatch(r"\d+(?:\.0*)?", cell) for cell in cells)


def _counts_up(cells: tuple[str, ...]) -> bool:
    numbers = [cell.removesuffix(".") for cell in cells]
    return len(cells) > 1 and any(
        numbers == [str(k + j) for j in range(len(cells))] for k in (0, 1)
    )


def _role(name: str) -> str:
    name = re.sub(r"\((im|re)\w*\)", r" \1", name[:80].lower())
    name = " ".join(re.split(r"[(\[]", name)[0].split()) or name
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, name)), "unknown")


def _fields(line: int, text: str, usual: str) -> list[str]:
    text = text.removesuffix("+")
    delimiter = next((mark for mark in usual + ";," if mark in text), None)
    if delimiter is None:
        text = re.sub(r"^([+-])\s+", r"\1", text)  # as in "- 0.5 * XZ"
        return [field.strip('"') for field in text.replace("*", " ", 1).split()] or [""]
    try:
        row = [
            f.strip() for f in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise LineError(line, str(error)) from None
    while row[1:] and not row[-1]:
        row.pop()
    if delimiter == ",":
        return row
    return [f.replace(",", ".") if _DECIMAL_COMMA.fullmatch(f) else f for f in row]  # not 1,234
