"""Notebook files: finding them, preparing one for a run, and tidying what the run returns."""

import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from sdplab.lab import course, paths

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
SOLUTION_TAG = "run-solution"
FOLDED = {"check", "figure", "setup"}  # the tags of cells whose code is hidden until asked for
# Seconds for one notebook. They are there to catch a hang, and so leave room for a slow and busy
# machine that has yet to compile the kernels.
TIME_LIMIT = {"quick": 1800.0, "full": 18_000.0}


def find(names: Sequence[str]) -> list[Path]:
    """Resolve numbers ("3-1"), names and paths to notebooks. With no names, return them all."""
    known = sorted((paths.ROOT / "notebooks").glob(course.PATTERN))
    if not names:
        if not known:
            raise ValueError(f"there are no notebooks in {paths.ROOT / 'notebooks'}")
        return known
    chosen: dict[str, Path] = {}  # by file name, which is what a run's copy is saved under
    for name in names:
        path = _find_one(name, known)
        if path.name in chosen and chosen[path.name] != path:
            raise ValueError(f"two different notebooks are named {path.name}")
        chosen[path.name] = path
    return [chosen[name] for name in sorted(chosen)]


def _find_one(name: str, known: list[Path]) -> Path:
    given = Path(name)
    wanted = name.removesuffix(".ipynb")
    if given.suffix == ".ipynb":
        if given.is_file():
            return given.resolve()
        if given.resolve().parent == (paths.ROOT / "notebooks").resolve():
            wanted = given.stem  # perhaps the path that the lesson had in a release
    wanted = course.current_name(wanted)
    for path in known:
        if wanted in (path.stem, course.number(path.stem)):
            return path
    raise ValueError(f"no notebook {name!r}; choose from {', '.join(path.stem for path in known)}")


def read(path: Path) -> Any:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a valid notebook") from None


def cleared(notebook: Any) -> Any:
    """Return a copy without outputs, so that those of an earlier run cannot pass for new ones."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


def with_solutions(notebook: Any) -> Any:
    """Return a copy that ends with a cell for each folded solution, so that a run executes it."""
    notebook = copy.deepcopy(notebook)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for folded in re.findall(r"<details>.*?</details>", prose, re.DOTALL):
        for code in re.findall(r"```python\n(.*?)```", folded, re.DOTALL):
            solution = nbformat.v4.new_code_cell(code, metadata={"tags": [SOLUTION_TAG]})
            notebook.cells.append(solution)
    notebook.metadata = nbformat.from_dict(METADATA)
    return notebook


def first_error(notebook: Any) -> str | None:
    """Describe the exception that ended a run, if one did."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                where = " in an exercise's solution" if SOLUTION_TAG in _tags(cell) else ""
                return f"{output.ename}{where}: {output.evalue}"
    return None


def tidy(notebook: Any, drop: Sequence[str]) -> bytes:
    """Serialise a notebook, less the cells tagged in `drop` and all that varies by run."""
    notebook = nbformat.from_dict(notebook)  # a deep copy
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5  # the first version of the format in which cells have ids
    notebook.cells = [cell for cell in notebook.cells if set(drop).isdisjoint(_tags(cell))]
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        cell.metadata = _tidy_metadata(_tags(cell))
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code_cells, start=1):
        cell.outputs = _tidy_outputs(cell.outputs)
        _renumber(cell, count)
    return (nbformat.writes(notebook) + "\n").encode()


def _tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])


def _tidy_metadata(tags: list[str]) -> dict[str, Any]:
    """Return all the metadata that a cell keeps: its tags, and whether its code is folded."""
    metadata: dict[str, Any] = {}
    if tags:
        metadata["tags"] = tags
    if FOLDED.intersection(tags):
        metadata["jupyter"] = {"source_hidden": True}
    return metadata


def _tidy_outputs(outputs: list[Any]) -> list[Any]:
    """Drop stderr, and join adjacent pieces of stdout, which a kernel cuts where it likes."""
    kept: list[Any] = []
    for output in outputs:
        stream = output.get("name")
        if stream == "stderr":
            continue
        follows_stdout = bool(kept) and kept[-1].get("name") == "stdout"
        if stream == "stdout" and follows_stdout:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def _renumber(cell: Any, count: int) -> None:
    """Set the execution count of a cell that has run, and of the outputs that repeat it."""
    for node in (cell, *cell.outputs):
        if node.get("execution_count"):
            node.execution_count = count
