"""What every notebook starts with: its random numbers, its figures and its record of claims."""

import io
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import Image, display
from matplotlib.figure import Figure

from sdplab import arguments
from sdplab.lab import plots
from sdplab.lab.claims import STATEMENTS, Row, write_rows
from sdplab.lab.evidence import Evidence
from sdplab.lab.parameters import check_parameters
from sdplab.lab.paths import output_folder

T = TypeVar("T")
VERDICTS = {
    "holds": "It holds",
    "fails": "It fails",
    "unreached": "It is out of reach",
    "undecided": "It is undecided",
}


class Lesson:
    """One run of one notebook. Files are written only inside `sdplab reproduce`.

    Args:
        name: The notebook's file name without its ending, such as "3-1_lanczos".
        seed: The seed of `rng`.
        profile: "quick" or "full".
    """

    def __init__(self, name: str, seed: int, profile: str) -> None:
        self.name = name
        self.seed = arguments.whole(seed, "seed", least=0)
        self.profile = arguments.one_of(profile, "profile", ["quick", "full"])
        shell = get_ipython()
        if shell is not None:
            check_parameters(shell.user_ns["In"])  # the sources of the cells run so far
        # The name is part of the seed, so that no two lessons share their random numbers.
        self.rng = np.random.default_rng([self.seed, *name.encode()])
        self.rows: dict[tuple[str, str], Row] = {}  # by statement and quantity
        plots.use_theme()

    def pick(self, quick: T, full: T) -> T:
        """Return the value that belongs to this run's profile."""
        return quick if self.profile == "quick" else full

    def show(self, figure: Figure, name: str) -> None:
        """Display a figure, and save it as figures/<notebook>_<name>.png."""
        png = io.BytesIO()
        figure.savefig(png, format="png", metadata={"Software": None})
        plt.close(figure)
        folder = output_folder()
        if folder is not None:
            (folder / "figures").mkdir(exist_ok=True)
            (folder / "figures" / f"{self.name}_{name}.png").write_bytes(png.getvalue())
        title = figure.get_suptitle() or figure.axes[0].get_title("left")
        display(Image(png.getvalue(), alt=title))

    def claim(
        self,
        statement: str,
        quantity: str,
        check: Evidence,
        *,
        control: str = "",
        broken: Evidence | None = None,
        trivial: str = "",
        idle: Evidence | None = None,
        constants: str = "none",
        expected: str = "holds",
    ) -> None:
        """Record and display one check with its control. `finish` raises if either went wrong.

        Args:
            statement: The paper's number, such as "Lemma 3.1".
            quantity: What was measured, in plain text.
            check: The evidence for the statement as it stands.
            control: What the control breaks, in plain text.
            broken: The same test with that hypothesis or ingredient broken. It must fail.
                Only a run that is out of reach needs no control.
            trivial: An answer that takes no work, such as "X = I/n", in plain text.
            idle: The same test on that answer. It must fail too.
            constants: The set that the check used: "proof", "calibrated" or "none".
            expected: "holds", or for a finding "fails" or "unreached".
        """
        lacks_control = broken is None and expected != "unreached"
        has_trivial_name = bool(trivial)
        has_trivial_evidence = idle is not None
        if lacks_control or has_trivial_name != has_trivial_evidence:
            raise ValueError("a check needs `broken`, and `trivial` and `idle` go together")
        row = Row(
            statement=arguments.one_of(statement, "statement", list(STATEMENTS)),
            notebook=self.name,
            quantity=quantity,
            measured=f"{check.measured:.6g}",
            bound=f"{check.bound:.6g}",
            verdict=check.verdict,
            expected=arguments.one_of(expected, "expected", ["holds", "fails", "unreached"]),
            constants=arguments.one_of(constants, "constants", ["proof", "calibrated", "none"]),
            control=control,
            control_failed=_failed_as_text(broken),
            kind=check.kind,
            summary=check.summary,
            control_summary=broken.summary if broken else "",
            seed=str(self.seed),
            profile=self.profile,
            trivial=trivial,
            trivial_failed=_failed_as_text(idle),
            trivial_summary=idle.summary if idle else "",
        )
        self.rows[statement, quantity] = row
        folder = output_folder()
        if folder is not None:
            write_rows(folder / "rows" / f"{self.name}.csv", self.rows.values())
        say(_verdict_in_words(row))

    def finish(self) -> None:
        """Raise unless every verdict was the expected one and every wrong answer failed."""
        problems = [row.problem for row in self.rows.values() if row.problem]
        if problems:
            raise AssertionError("\n".join(problems))
        if self.rows:
            say(f"All {len(self.rows)} checks gave the expected verdict, and every control failed.")


def say(markdown: str) -> None:
    """Display Markdown, so that a sentence can carry numbers that were just computed."""
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def table(header: list[str], rows: Any) -> None:
    """Display a Markdown table. Floats are rounded to three digits."""
    alignment = [":--"] * len(header)
    lines = []
    for row in [header, alignment, *rows]:
        cells = [_table_cell(value) for value in row]
        lines.append("| " + " | ".join(cells) + " |")
    say("\n".join(lines))


def _table_cell(value: Any) -> str:
    if isinstance(value, bool):  # which Python counts as an int
        return str(value)
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.3g}"
    return str(value).replace("|", "\\|")


def _verdict_in_words(row: Row) -> str:
    """Return a block quote: what was tested, the verdict, and how the wrong answers fared."""
    verdict = VERDICTS[row.verdict]
    if row.verdict != row.expected:
        verdict = f"⚠ Unexpectedly, {verdict.lower()}"
    constants = "" if row.constants == "none" else f" with the {row.constants} constants"
    lines = [
        f"> **{row.statement}** · {_escaped(row.quantity)}",
        ">",
        f"> - **{verdict}**{constants}: {_escaped(row.summary)}.",
    ]
    wrong_answers = [
        ("control", row.control, row.control_failed, row.control_summary),
        ("trivial answer", row.trivial, row.trivial_failed, row.trivial_summary),
    ]
    for role, name, failed, summary in wrong_answers:
        if failed == "":  # the check has no such wrong answer
            continue
        outcome = "fails" if failed == "true" else "⚠ must fail, but does not"
        lines.append(f"> - The {role} ({_escaped(name)}) {outcome}: {_escaped(summary)}.")
    return "\n".join(lines)


def _failed_as_text(wrong_answer: Evidence | None) -> str:
    """Say whether a wrong answer failed, as claims.csv does: "true", "false", or "" for none."""
    if wrong_answer is None:
        return ""
    return "true" if wrong_answer.verdict in ("fails", "unreached") else "false"


def _escaped(text: str) -> str:
    """Escape the characters that Markdown would take for emphasis or for HTML."""
    for character in "*_<":
        text = text.replace(character, "\\" + character)
    return text
