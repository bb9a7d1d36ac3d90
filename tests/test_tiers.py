"""Someone with the paper open meets neither the solver nor the doors, even at import."""

import ast
import pkgutil
import subprocess
import sys

import pytest

import sdplab
import sdplab.paper
from sdplab.lab import notebooks

COMPANION = {"paper", "problems", "families", "kernels", "instances", "released"}
COMPANION |= {"arguments", "memory", "round_off", "streams"}


def loaded_by(code):
    """Return the parts of the package that a fresh interpreter has loaded after this code."""
    report = "import sys; print(*(name for name in sys.modules if name.startswith('sdplab.')))"
    command = [sys.executable, "-c", f"{code}\n{report}"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {name.split(".")[1] for name in printed.split()}


def test_the_papers_modules_load_only_the_companion():
    modules = [module.name for module in pkgutil.iter_modules(sdplab.paper.__path__)]
    code = f"from sdplab.paper import {', '.join(modules)}\n"
    code += "from sdplab import SDP, Game, PauliFamily, instances"
    assert {"paper"} <= loaded_by(code) <= COMPANION


def test_a_bare_import_reaches_every_module_old_or_new():
    code = "import sdplab\n"
    code += "sdplab.paper.lanczos.filtered, sdplab.problems.instances.ising_chain\n"
    code += "sdplab.solvers.baselines.carmon.carmon, sdplab.run.solve.solve_direct"
    assert "run" in loaded_by(code)


def test_the_public_names_are_listed_and_others_are_missing():
    assert all(callable(getattr(sdplab, name)) and name in dir(sdplab) for name in sdplab.__all__)
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        sdplab.slove  # noqa: B018


def test_the_lessons_helpers_load_nothing_of_the_solver():
    helpers = "lesson, evidence, faults, truth, plots, pictures, explorers"
    loaded = loaded_by(f"from sdplab.lab import {helpers}\nimport sdplab.lab.naive.compare")
    assert {"paper"} <= loaded <= COMPANION | {"lab", "files"}


@pytest.mark.parametrize(
    "lesson", ["2-2", "2-3", "2-4", "3-1", "3-2", "3-3", "4-1", "4-2", "4-4", "4-5"]
)
def test_a_lesson_on_lemmas_imports_only_the_companion(lesson):
    [path] = notebooks.find([lesson])
    cells = [cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    nodes = [node for source in cells for node in ast.walk(ast.parse(source))]
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    ours = [line for line in imports if "sdplab" in line]
    assert {"lab"} <= loaded_by("\n".join(ours)) <= COMPANION | {"lab", "files"}
