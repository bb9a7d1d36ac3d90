"""A lesson on one of the paper's lemmas need not load our own solvers."""

import subprocess
import sys

from sdplab.lab.paths import ROOT

FOR_LESSONS = ["lesson", "evidence", "faults", "truth", "plots", "pictures", "explorers"]
BEYOND_THE_PAPER = {"run", "certificates", "beyond", "results", "io", "cli"}

# The top-level package is left empty, so that only the modules' own imports count.
SCRIPT = """
import importlib, sys, types
package = sys.modules["sdplab"] = types.ModuleType("sdplab")
package.__path__ = [sys.argv[1]]
for name in sys.argv[2:]:
    importlib.import_module(f"sdplab.lab.{name}")
print(*sys.modules)
"""


def test_the_lessons_modules_load_only_the_papers_algorithms():
    command = [sys.executable, "-c", SCRIPT, ROOT / "sdplab", *FOR_LESSONS, "naive.compare"]
    loaded = subprocess.check_output(command, text=True).split()
    folders = {name.split(".")[1] for name in loaded if name.startswith("sdplab.")}
    assert "paper" in folders
    assert folders.isdisjoint(BEYOND_THE_PAPER)
