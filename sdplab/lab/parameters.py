"""A check of the parameters that papermill injects into a notebook.

Papermill only warns of a misspelt name, and the notebook would then run with its default.
"""

import ast
from itertools import pairwise
from typing import Any

INJECTED = "# Parameters\n"  # how papermill's cell starts; it follows the cell with the defaults


def check_parameters(cells: list[str]) -> None:
    """Raise if the sources of these cells inject a parameter of a wrong name or type."""
    for previous, cell in pairwise(cells):
        if cell.startswith(INJECTED):
            defaults = _assignments(previous)
            for name, value in _assignments(cell).items():
                _check_parameter(name, value, defaults)


def _check_parameter(name: str, value: Any, defaults: dict[str, Any]) -> None:
    if name not in defaults:
        raise ValueError(f"this notebook has no parameter {name!r}, only {', '.join(defaults)}")
    kind = type(defaults[name])
    accepted = (float, int) if kind is float else (kind,)
    if type(value) not in accepted:
        raise ValueError(f"parameter {name} must be of type {kind.__name__}, not {value!r}")


def _assignments(source: str) -> dict[str, Any]:
    """Return the names that a cell assigns, with their literal values."""
    return {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }
