"""A solution is shown faithfully, and comes back from its file whole or not at all."""

import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from sdplab import Solution
from sdplab.families import Cost
from sdplab.io.saved import load_solution
from sdplab.problems.primal import Primal
from sdplab.results.solution import HISTORY

STORED = Path(__file__).parents[1] / "data" / "solution_v1.npz"  # never write this file again
FACTORS = (np.array([[1.0], [1j]]), np.array([[0.5, 0.0], [0.25, 2.0]]))
EXAMPLE = Solution(
    status="stopped",
    lower=-np.inf,
    upper=1.25,
    primal=Primal(2, FACTORS, np.array([[2.0, 1.0], [1.0, 3.0]]), 0.5),
    dual=np.array([0.0, -0.75, 2.0]),
    cost=Cost(10**12, 40, 2**70, 1.5, Cost(7, 3, 11, 0.25)),
    history=np.array([(0, 0.5, 4, -np.inf, np.inf), (16, 1.5, 10**12, -np.inf, 1.25)], HISTORY),
    notes=["Σ y_j A_j ⪰ C", "<b>a & b</b>"],
    method="two-sided",
    constants="calibrated",
    trace_multiplier=0.125,
)
SINCE_2 = {"status": "approximate", "objective": 1.125, "violation": 2e-9}


def contents(solution):
    found = {field.name: getattr(solution, field.name) for field in fields(solution)}
    return found | {"primal": vars(solution.primal), "history": solution.history.tolist()}


def test_a_version_1_file_opens_whole():
    np.testing.assert_equal(contents(load_solution(STORED)), contents(EXAMPLE))


def test_a_version_2_file_opens_whole():
    found = load_solution(STORED.with_name("solution_v2.npz"))  # nor this one
    np.testing.assert_equal(contents(found), contents(replace(EXAMPLE, **SINCE_2)))


@pytest.mark.parametrize(
    "changes",
    [
        SINCE_2,
        {"primal": Primal(2, FACTORS)},
        {"primal": Primal(2, dense=np.eye(2))},
        {"primal": Primal(10**9), "dual": np.zeros(0), "notes": [], "cost": Cost(np.int64(3))},
        {"status": "infeasible", "upper": -np.inf, "history": np.zeros(0, HISTORY)},
    ],
)
def test_everything_comes_back_from_exactly_the_path_given(tmp_path, changes):
    solution = replace(EXAMPLE, **changes)
    path = tmp_path / "résultat.v2"
    solution.save(path)
    assert list(tmp_path.iterdir()) == [path]
    np.testing.assert_equal(contents(load_solution(path)), contents(solution))


def test_a_failed_save_keeps_the_old_file(tmp_path):
    path = tmp_path / "x.npz"
    path.write_bytes(b"old")
    with pytest.raises(TypeError):
        replace(EXAMPLE, notes=[object()]).save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def test_damage_is_refused_or_harmless(tmp_path):
    data = STORED.read_bytes()
    path = tmp_path / "x.npz"
    for at in range(0, len(data), 23):
        path.write_bytes(data[:at])
        with pytest.raises(ValueError, match=r"damaged|not a saved solution"):
            load_solution(path)
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x15]) + data[at + 1 :])
        try:
            found = load_solution(path)
        except ValueError:
            continue
        np.testing.assert_equal(contents(found), contents(EXAMPLE))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "version 3 is newer"),
        ({"version": 2}, "it has no objective"),
        ({"format": "other"}, "not a saved solution"),
        ({"primal_dense": np.eye(3)}, "primal_dense"),
        ({"dual": np.array([{}])}, "damaged"),
        ({"history": np.zeros(1, [("round", "i8")])}, "history"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, changes, cause):
    with np.load(STORED) as arrays:
        np.savez(tmp_path / "x.npz", **{**arrays, **changes})
    with pytest.raises(ValueError, match=cause):
        load_solution(tmp_path / "x.npz")


def test_only_the_terminal_form_has_timings_and_the_html_is_escaped():
    slower = replace(EXAMPLE, cost=replace(EXAMPLE.cost, seconds=99.0))
    assert (repr(slower), slower._repr_html_()) == (repr(EXAMPLE), EXAMPLE._repr_html_())
    assert "&lt;b&gt;a &amp; b" in slower._repr_html_() and "\n" not in repr(slower)
    for part in ["stopped", "-inf ≤ optimum ≤ 1.25", "calibrated", "99 s", *EXAMPLE.notes]:
        assert part in str(slower)
    assert "1000000.01 ≤" in str(replace(EXAMPLE, lower=1e6 + 0.01, upper=1e6 + 0.02))


def test_the_plot_shows_the_finite_bounds():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert EXAMPLE.plot(ax) is ax
    np.testing.assert_equal(ax.lines[0].get_xydata(), [[0, np.nan], [16, 1.25]])


def test_plotting_without_matplotlib_gives_a_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        EXAMPLE.plot()
