"""`sdplab bound`, against closed forms and on bad input."""

import json
from pathlib import Path

import numpy as np
import pytest

from sdplab.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bell.csv").write_text("label,mean,sd\nXX,0.95,0.01\nZZ,0.95,0.01\n")
    Path("bad.csv").write_text("XX,1\nYY,1\nZZ,1\n")
    Path("o.txt").write_text("2 [Y0 Y1]")
    np.save("bell.npy", np.array([1, 0, 0, 1]) / np.sqrt(2))


@pytest.mark.parametrize(
    ("question", "lower", "upper"),
    [
        (["--observable", "YY"], -1, -0.8),
        (["--observable", "Y0 Y1"], -1, -0.8),
        (["--observable=-YY + 0.5*II"], 1.3, 1.5),
        (["--observable", "o.txt"], -2, -1.6),
        (["--fidelity", "bell.npy"], 0.9, 1),
        (["--fit"], 0, 0),
    ],
)
def test_each_question_has_its_closed_form(question, lower, upper, capsys):
    flags = ["--sigmas", "5", "--accuracy", "0.001", "--json", "--out", "result"]
    assert main(["bound", "bell.csv", *question, *flags]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report == json.loads(Path("result").read_text()) and report["status"] == "solved"
    assert -1e-12 <= lower - report["lower"] <= 0.001 and -1e-12 <= report["upper"] - upper <= 0.001


def test_infeasible_is_an_answer_that_names_the_strings(capsys):
    assert main(["bound", "bad.csv", "--observable", "ZI"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ["infeasible", "XX = 1", "YY = 1", "ZZ = 1"])


def test_a_time_limit_gives_status_one_and_a_true_interval(capsys):
    line = "bound bell.csv --sigmas 5 --observable YY --time-limit 1e-9 --json"
    assert main(line.split()) == 1
    report = json.loads(capsys.readouterr().out)
    assert (report["status"], report["lower"], report["upper"]) == ("stopped", -1, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bell.csv --observable YY", "--sigmas=5"),
        ("bad.csv --observable YYY", "2 qubits"),
        ("bad.csv --observable missing.txt", "neither a file nor a Pauli sum"),
        ("bad.csv --fidelity o.txt", "numpy.save"),
        ("bad.csv --fit --out bad.csv", "is an input"),
        ("missing.csv --fit", "No such file"),
    ],
)
def test_bad_input_gets_one_line(line, message, capsys):
    assert main(["bound", *line.split()]) == 2
    printed = capsys.readouterr()
    assert not printed.out and printed.err.count("\n") == 1 and message in printed.err
