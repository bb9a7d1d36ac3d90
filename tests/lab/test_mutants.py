"""The planted faults still fit the code, and the stored result is about them."""

import pytest

from sdplab.lab import claims, faults, first_failure, mutants, notebooks, results
from sdplab.lab.paths import ROOT, data_path
from sdplab.paper import coordinate

FAULTS = mutants.listed()


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_applies_and_compiles(name):
    compile(mutants.plant(FAULTS[name], ROOT / "sdplab"), name, "exec")
    assert notebooks.find(FAULTS[name]["notebooks"].split())


def test_each_harmful_fault_is_stored_as_caught_by_a_check_that_still_exists():
    rows, _ = results.load("mutants")
    checks = [[row.statement, row.quantity] for row in claims.read_rows(data_path("claims.csv"))]
    assert [row["fault"] for row in rows] == list(FAULTS)
    for row in rows:
        caught = any(check in checks for check in row["failed"])
        assert caught != ("harmless" in FAULTS[row["fault"]]), row["fault"]


@pytest.mark.parametrize(("new", "caught"), [("z", True), ("np.maximum(-bound, z)", False)])
def test_only_a_failed_check_catches_a_fault(new, caught):
    fault = {"module": "coordinate", "notebooks": "2-4", "edits": [["np.maximum(z, -bound)", new]]}
    found = mutants.trial("a test", fault)
    assert found["ran"] == ["Lemma 3.1", "Lemma 3.2"] and bool(found["failed"]) == caught


def test_a_cell_that_never_ends_is_stopped_even_if_it_catches_errors():
    endless = """
began = True
while True:
    try:
        sum(range(1000))
    except Exception:
        pass
"""
    scope = {}
    first_failure.run_cell(endless, scope, limit=0.2)
    first_failure.run_cell("went_on = began", scope, limit=60)
    assert scope["went_on"]


def test_a_control_changes_the_function_only_while_it_runs():
    edits = {"np.maximum(z, -bound)": "z"}
    assert faults.faulty(lambda: coordinate.clip(-5, 1), coordinate.clip, edits) == -5
    with pytest.raises(ZeroDivisionError):
        faults.faulty(lambda: 1 / 0, coordinate.clip, edits)
    assert coordinate.clip(-5, 1) == -1
    with pytest.raises(ValueError, match="occurs 0 times"):
        faults.faulty(print, coordinate.clip, {"no such text": ""})
