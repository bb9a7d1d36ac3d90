"""`sdplab bench` runs, and stores a result that says how to remake it."""

import json

import pytest

from sdplab.cli import main
from sdplab.lab import results
from sdplab.lab.benchmarks import NAMES


def test_a_quick_benchmark_is_stored_in_the_form_of_the_committed_one(tmp_path, capsys):
    assert main(["bench", "program", "--seed", "3", "--out", str(tmp_path)]) == 0
    record = json.loads((tmp_path / "program.json").read_text(encoding="utf-8"))
    (row,) = record["rows"]
    assert record["command"] == "sdplab bench program --profile quick --seed 3"
    assert row["status"] == "solved" and row["lower"] <= row["optimum"] <= row["upper"]
    assert row.keys() == results.load("program")[0][0].keys()
    assert "program, stored in" in capsys.readouterr().out


@pytest.mark.parametrize("flags", [["no-such"], ["program", "--update"], ["--seed", "-1"]])
def test_bad_arguments_get_one_line(flags, capsys):
    assert main(["bench", *flags]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize("name", NAMES)
def test_each_benchmark_has_a_stored_result_that_names_its_command(name):
    rows, label = results.load(name)
    assert rows and f"sdplab bench {name} --profile full" in label
