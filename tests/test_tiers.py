"""Someone with the paper open meets neither the solver nor the doors, even at import."""

import pkgutil
import subprocess
import sys

import pytest

import sdplab
import sdplab.paper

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
