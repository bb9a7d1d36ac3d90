"""`sdplab solve` and `sdplab gibbs`, against closed forms and on bad input."""

import json
import math
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from sdplab.cli import main
from sdplab.io.saved import load_solution

FILES = {
    # max ⟨X, ρ⟩ with ρ₁₁ = 1 and ρ₂₂ = 4, which is 4
    "four.dat-s": "2\n1\n2\n1 4\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n",
    "infeasible.dat-s": "1\n1\n2\n-1\n0 1 1 2 1\n1 1 1 1 1\n",
    "unbounded.dat-s": "1\n1\n2\n1\n0 1 2 2 1\n1 1 1 1 1\n",
    "h.txt": "-100 [] +\n0.5 [Z0] +\n-1 [X1]\n",
    "z.txt": "2 [Z0]\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.fixture
def report(capsys):
    def run(line, status=0):
        assert main([*line.split(), "--json"]) == status
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_solve_brackets_the_optimum_and_saves_it(report):
    found = report("solve four.dat-s --out result")
    assert found["lower"] - 1e-9 <= 4 <= found["upper"] + 1e-9 and found["gap"] <= 0.041
    assert load_solution("result").dual.tolist() == found["dual"]


def test_infeasible_is_an_answer(report):
    found = report("solve infeasible.dat-s --trace-bound 1")
    assert (found["status"], found["lower"], found["upper"]) == ("infeasible", None, None)


def test_unbounded_and_approximate_are_answers(report):
    assert report("solve unbounded.dat-s")["status"] == "unbounded"
    Path("flat.dat-s").write_text(  # the second constraint has rank 1 only before it is rounded
        "2\n1\n2\n1 0\n0 1 1 1 1\n1 1 1 1 1\n2 1 1 1 1\n2 1 1 2 0.7\n2 1 2 2 0.49"
    )
    found = report("solve flat.dat-s")
    assert (found["status"], found["lower"]) == ("approximate", None)
    assert found["objective"] == pytest.approx(1) and found["violation"] < 1e-6


def test_ctrl_c_before_any_bound_leaves_the_output_alone(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sdplab.steering.sdp.trace_bound", interrupt)
    assert main(["solve", "four.dat-s", "--out", "z.txt"]) == 130
    assert Path("z.txt").read_text() == FILES["z.txt"]


@pytest.mark.parametrize("line", ["solve four.dat-s", "gibbs h.txt --method paper"])
def test_a_time_limit_prints_the_result_so_far(report, line):
    assert report(f"{line} --time-limit 1e-9", status=1)["status"] == "stopped"


def test_ctrl_c_prints_the_result_so_far(report, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sdplab.run.loop.is_due", interrupt)
    found = report("solve four.dat-s --accuracy 1e-6", status=1)
    assert found["status"] == "stopped" and found["upper"] >= 4 - 1e-9


def test_gibbs_reports_the_terms_and_the_energy(report):
    found = report("gibbs h.txt --beta 2 --accuracy 0.1 --out result.json")
    truth = [-100, -0.5 * math.tanh(1), -math.tanh(2)]
    for row, value in zip(found["observables"], truth, strict=True):
        assert abs(row["value"] - value) <= row["error"] <= 0.1
    assert abs(found["energy"]["value"] - sum(truth)) <= found["energy"]["error"]
    assert json.loads(Path("result.json").read_text()) == found


@pytest.mark.parametrize("text", ["0,1,2", "0:2:3"])
def test_several_temperatures_make_a_table(report, text):
    found = report(f"gibbs h.txt --beta {text} --out curve.csv")
    betas = np.array([0, 1, 2])
    energies = -100 - 0.5 * np.tanh(betas / 2) - np.tanh(betas)
    log_partition = 100 * betas + np.log(4 * np.cosh(betas / 2) * np.cosh(betas))
    assert found["beta"] == [0, 1, 2] and np.allclose(found["energy"]["value"], energies)
    assert np.allclose(found["log_partition"]["value"], log_partition)
    assert Path("curve.csv").read_text().startswith("beta,energy,energy error,ln Z,ln Z error\n")
    table = np.loadtxt("curve.csv", delimiter=",", skiprows=1)
    assert np.allclose(table[:, [0, 1, 3]].T, [betas, energies, log_partition])


def test_a_table_of_observables_is_printed(capsys):
    assert main(["gibbs", "h.txt", "--observables", "z.txt", "--beta", "2,4"]) == 0
    header, _, cold = capsys.readouterr().out.splitlines()[:3]
    assert header.split() == ["beta", "2*ZI", "error", "ln", "Z", "error"]
    assert float(cold.split()[1]) == pytest.approx(-2 * math.tanh(2), abs=1e-5)


def test_observables_may_use_fewer_qubits(report):
    found = report("gibbs h.txt --observables z.txt --accuracy 0.2")
    (row,) = found["observables"]
    assert row["label"] == "ZI" and found["energy"] is None
    assert row["value"] == pytest.approx(-2 * math.tanh(0.5), abs=0.2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve trace_bound.dat-s", "trace_bound.dat-s: No such file"),
        ("solve h.txt", "h.txt"),
        ("solve unbounded.dat-s --method batched", "--trace-bound"),
        ("solve four.dat-s --dual-bound -1", "--dual-bound"),
        ("solve four.dat-s --accuracy nan", "--accuracy"),
        ("solve four.dat-s --out ./four.dat-s", "input file"),
        ("solve four.dat-s --out missing/x.npz", "folder"),
        ("solve four.dat-s --out .", "regular file"),
        ("gibbs h.txt --observables z.txt --out z.txt", "input file"),
        ("gibbs z.txt --observables h.txt", "--qubits"),
        ("gibbs h.txt --qubits 40", "memory"),
        ("gibbs h.txt --beta inf", "--beta"),
        ("gibbs h.txt --beta 1,,2", "is not a number"),
        ("gibbs h.txt --beta 0:2:0.1", "FIRST:LAST:COUNT"),
    ],
)
def test_an_error_is_one_line(capsys, line, cause):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_warnings_and_exhausted_memory_are_one_line_each(capsys, monkeypatch):
    def fail(*_, **__):
        warnings.warn("two\nlines", stacklevel=1)
        raise MemoryError

    monkeypatch.setattr("sdplab.cli.solve.solve", fail)
    assert main(["solve", "four.dat-s"]) == 2
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["sdplab: warning: two lines", "sdplab: error: out of memory."]


@pytest.mark.skipif(os.name != "posix", reason="relies on POSIX pipes")
def test_a_closed_pipe_is_quiet_and_loses_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "sdplab", "solve", "four.dat-s", "--out", "x.npz"]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr, load_solution("x.npz").status) == (0, b"", "solved")
