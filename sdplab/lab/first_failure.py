"""Run a notebook's checks until one fails. `make mutants` does this in each faulty copy.

Controls and trivial answers do not catch a fault, so those written inside a claim are not run.
"""

import ast
import json
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdplab.lab.evidence import Evidence

CAUGHT = 3  # the exit status once a check has failed
CELL_LIMIT = 150  # processor seconds; a fault can keep a solver from ever ending
WRONG_ANSWERS = {"control", "broken", "trivial", "idle"}  # arguments of `Lesson.claim`
NOT_RUN = Evidence(0.0, 0.0, "unreached", "cost", "not run")


def without_controls(source: str) -> ast.Module:
    """Parse a cell, and give each of its claims the control `NOT_RUN`."""
    cell = ast.parse(source)
    for node in ast.walk(cell):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "lesson.claim":
            kept = [keyword for keyword in node.keywords if keyword.arg not in WRONG_ANSWERS]
            not_run = ast.keyword("broken", ast.Name("NOT_RUN", ast.Load()))  # broken=NOT_RUN
            node.keywords = [*kept, not_run]
    return ast.fix_missing_locations(cell)


class _OutOfTime(BaseException):
    """A cell has used up its time. This is no `Exception`, so that the cell cannot catch it."""


def _interrupt(_signal: int, _frame: object) -> None:
    raise _OutOfTime


def run_cell(source: str, scope: dict[str, Any], limit: float) -> None:
    """Run a cell until it ends, raises, or has used `limit` seconds of processor time."""
    signal.signal(signal.SIGPROF, _interrupt)
    with suppress(Exception, _OutOfTime):
        signal.setitimer(signal.ITIMER_PROF, limit)
        try:
            exec(compile(without_controls(source), "cell", "exec"), scope)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)  # cancels the timer


def main(notebook: Path) -> int:
    """Run the cells in turn, going on after any that raises or hangs. Return the exit status."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    scope: dict[str, Any] = {"NOT_RUN": NOT_RUN}
    for cell in cells:
        if cell["cell_type"] != "code":
            continue
        run_cell("".join(cell["source"]), scope, CELL_LIMIT)
        if "lesson" not in scope:
            continue
        rows = scope["lesson"].rows.values()
        if any(row.verdict != row.expected for row in rows):
            return CAUGHT
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
