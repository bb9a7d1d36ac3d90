"""The table of claims: one row for each check, with its control and its trivial answer."""

import csv
import io
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from sdplab.files import replacing
from sdplab.lab import course

# The paper's numbered claims, in its order.
STATEMENTS = {
    "Theorem 1.1": "The Gibbs estimator, informally",
    "Theorem 1.2": "The direct solver, informally",
    "Theorem 1.3": "The two-sided solver, informally",
    "Fact 2.2": "First Haar moment",
    "Fact 2.3": "Second Haar moment",
    "Proposition 2.4": "An SDP as a game",
    "Lemma 2.5": "The upper certificate",
    "Corollary 2.6": "Binary search over targets",
    "Lemma 3.1": "Moments of the coordinate estimator",
    "Lemma 3.2": "Clipping",
    "Lemma 4.1": "Lánczos against the best polynomial",
    "Fact 4.2": "Lánczos from a real random start",
    "Proposition 4.3": "Lánczos from a Haar start",
    "Theorem 5.1": "The Gibbs estimator",
    "Lemma 5.2": "Second moment of the weight",
    "Lemma 5.3": "The weighted sample",
    "Lemma 5.4": "Median of ratios",
    "Lemma 5.5": "Stability under Lánczos error",
    "Corollary 6.1": "Constraint search",
    "Theorem 6.2": "The direct solver",
    "Theorem 7.1": "The two-sided solver",
    "Lemma 7.2": "Azuma–Hoeffding",
    "Lemma 7.3": "Freedman",
    "Lemma 7.4": "Lánczos along the trajectory",
    "Corollary 7.5": "Lánczos error in the payoffs",
    "Lemma 7.6": "Sampling a rank-one response",
    "Theorem 7.7": "The matrix player's regret",
    "Lemma 7.8": "Hedge with noisy feedback",
    "Lemma 7.9": "Sampling one constraint",
    "Theorem 7.10": "The constraint player's regret",
    "Corollary 7.11": "The two-sided solver on an SDP",
    "Lemma A.1": "Realification",
}

# Those that promise an answer. Their checks count only where a trivial answer fails.
GUARANTEES = [
    "Theorem 1.1",
    "Theorem 1.2",
    "Theorem 1.3",
    "Theorem 5.1",
    "Theorem 6.2",
    "Theorem 7.1",
    "Corollary 2.6",
    "Corollary 6.1",
    "Corollary 7.11",
]

QUANTITY_WIDTH = 52  # characters; `as_text` cuts a longer quantity short


@dataclass(frozen=True)
class Row:
    """One line of claims.csv, as text. docs/notebooks.md describes the columns."""

    statement: str
    notebook: str
    quantity: str
    measured: str
    bound: str
    verdict: str
    expected: str
    constants: str
    control: str
    control_failed: str
    kind: str
    summary: str
    control_summary: str
    seed: str
    profile: str
    trivial: str = ""
    trivial_failed: str = ""
    trivial_summary: str = ""

    @property
    def problem(self) -> str | None:
        """What is wrong with this row, if anything."""
        name = f"{self.statement}, {self.quantity}"
        if self.verdict != self.expected:
            return f"{name}: {self.verdict}, not {self.expected} ({self.summary})"
        if self.control_failed != "true" and self.verdict != "unreached":
            return f"{name}: the control passed ({self.control_summary})"
        if self.trivial_failed == "false":
            return f"{name}: the trivial answer passed ({self.trivial_summary})"
        return None


def read_rows(path: Path) -> list[Row]:
    """Read a table of claims. A file that does not exist has no rows."""
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return [Row(**row) for row in csv.DictReader(file)]


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    """Write a table of claims atomically, sorted by notebook."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(Row))
    for row in sorted(rows, key=lambda row: row.notebook):
        writer.writerow(astuple(row))
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def rows_of_run(folder: Path) -> list[Row]:
    """Collect what the notebooks of a run have recorded so far."""
    return [row for path in sorted(folder.glob("rows/*.csv")) for row in read_rows(path)]


def as_text(rows: list[Row]) -> str:
    """Lay the rows out for a terminal."""
    header = [
        "statement",
        "lesson",
        "quantity",
        "measured",
        "bound",
        "verdict",
        "control",
        "trivial",
    ]
    table = [header] + [_cells(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = []
    for cells in table:
        padded = [cell.ljust(width) for cell, width in zip(cells, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def _cells(row: Row) -> list[str]:
    """Return a row's cells for `as_text`, with "(!)" on whatever is not as expected."""
    quantity = row.quantity
    if len(quantity) > QUANTITY_WIDTH:
        quantity = quantity[: QUANTITY_WIDTH - 3] + "..."
    verdict = row.verdict
    if verdict != row.expected:
        verdict = f"{verdict.upper()} (!)"
    outcome = {"true": "fails", "false": "PASSES (!)", "": "-"}
    return [
        row.statement,
        course.number(row.notebook),
        quantity,
        f"{float(row.measured):.3g}",
        f"{float(row.bound):.3g}",
        verdict,
        outcome[row.control_failed],
        outcome[row.trivial_failed],
    ]
