"""`sdplab reproduce`, on a miniature project."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil
import pytest

from sdplab.cli import main
from sdplab.lab import claims, course, execution, notebooks, paths

BODY = """
from sdplab.lab import plots
from sdplab.lab.evidence import at_most
from sdplab.lab.lesson import Lesson
lesson = Lesson("1-1_tiny", seed, profile)
lesson.show(plots.figure("A title")[0], "blank")
lesson.claim("Fact 2.2", "one", at_most({check}, 2), control="three", broken=at_most({control}, 2),
             trivial="four", idle=at_most({trivial}, 2))
lesson.finish()
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    root = tmp_path / "a projéct"
    (root / "notebooks").mkdir(parents=True)
    monkeypatch.setattr(paths, "ROOT", root)
    monkeypatch.chdir(tmp_path)
    return root


def write(project, check=1, control=3, trivial=4, solution="assert seed >= 0", body=BODY):
    cells = [
        nbformat.v4.new_code_cell('seed = 0\nprofile = "quick"', metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(body.format(check=check, control=control, trivial=trivial)),
        nbformat.v4.new_markdown_cell(f"<details>\n\n```python\n{solution}\n```\n\n</details>"),
    ]
    foreign = {"kernelspec": {"name": "someone-elses", "display_name": "?", "language": "python"}}
    path = project / "notebooks" / "1-1_tiny.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=foreign), path)
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_reports_its_claims_and_leaves_the_project_alone(project, tmp_path, capsys):
    write(project)
    before = contents(project)
    assert main(["reproduce", "1-1", "--seed", "7", "--out", "out"]) == 0
    (row,) = claims.read_rows(tmp_path / "out/data/claims.csv")
    assert (row.verdict, row.control_failed, row.seed) == ("holds", "true", "7")
    assert "Fact 2.2" in capsys.readouterr().out and contents(project) == before


def test_updating_twice_gives_the_same_bytes(project):
    path = write(project)
    assert main(["reproduce", "--update"]) == 0
    first = contents(project)
    assert (
        project / "figures/1-1_tiny_blank.png" in first and len(nbformat.read(path, 4).cells) == 3
    )
    assert main(["reproduce", "--update"]) == 0 and contents(project) == first


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"check": 5}, "fails, not holds"),
        ({"control": 0}, "control passed"),
        ({"trivial": 0}, "trivial answer passed"),
        ({"solution": "1/0"}, "exercise"),
    ],
)
def test_a_failed_run_exits_non_zero_and_updates_nothing(project, capsys, fault, message):
    write(project, **fault)
    before = contents(project)
    assert main(["reproduce", "--update"]) == 1
    assert message in capsys.readouterr().out and contents(project) == before


@pytest.mark.parametrize(
    "flags",
    [
        ["99"],
        ["--jobs", "0"],
        ["--time-limit", "0"],
        ["--update", "--seed", "1"],
        ["--out", "a projéct"],
    ],
)
def test_bad_arguments_get_one_line(project, capsys, flags):
    write(project)
    assert main(["reproduce", *flags]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_an_interrupted_run_damages_nothing(project, tmp_path):
    write(
        project,
        body=f"open({str(tmp_path / 'started')!r}, 'w').close(); import time; time.sleep(600)",
    )
    before = contents(project)
    script = (
        "import signal, sys, pathlib; from sdplab.lab import paths; from sdplab.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "paths.ROOT = pathlib.Path(sys.argv[1]); sys.exit(main(['reproduce', '--update']))"
    )
    child = subprocess.Popen([sys.executable, "-c", script, project])
    while child.poll() is None and not (tmp_path / "started").exists():
        time.sleep(0.1)
    child.send_signal(signal.SIGINT)
    assert child.wait(300) == 130 and contents(project) == before


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_notebook_that_hangs_is_stopped_with_its_kernel(project, tmp_path, capsys):
    pid = tmp_path / "pid"
    write(project, body=f"import os; open({str(pid)!r}, 'w').write(str(os.getpid()))\nwhile 1: 0")
    assert main(["reproduce", "--time-limit", "12"]) == 1
    assert "time limit of 12 s" in capsys.readouterr().out
    if not pid.exists() or not pid.read_text():
        pytest.skip("on this machine the limit came before the kernel had started")
    deadline = time.monotonic() + 60  # a killed process takes a moment to go
    while is_running(int(pid.read_text())):
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize(
    "sleeps", [[1, 1, 1, 1, 1], [600, 0]], ids=["short cells add up", "one cell hangs"]
)
def test_nbval_limits_a_whole_notebook(tmp_path, sleeps):
    rules = (Path(__file__).parents[2] / "conftest.py").read_text()
    (tmp_path / "conftest.py").write_text(rules + 'notebooks.TIME_LIMIT["quick"] = 3\n')
    cells = [nbformat.v4.new_code_cell(f"import time; time.sleep({k})") for k in sleeps]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "slow.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "Timeout of" in done.stdout


def test_the_help_states_the_time_limits(capsys):
    with suppress(SystemExit):
        main(["reproduce", "--help"])
    words = " ".join(capsys.readouterr().out.split())
    assert "default: {quick:g}; full: {full:g}".format(**notebooks.TIME_LIMIT) in words


def test_the_slowest_notebooks_start_first():
    sources = notebooks.find([])
    started = [source.stem for source in execution.slowest_first(sources)]
    assert started[: len(execution.SLOWEST)] == list(execution.SLOWEST)
    assert sorted(started) == [source.stem for source in sources]


def same_outputs(run, project):
    script = Path(__file__).parents[2] / ".ci" / "same-outputs"
    command = [sys.executable, script, run, "--committed", project / "notebooks"]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_rerun_prints_what_was_committed(project, tmp_path):
    write(project)
    assert main(["reproduce", "--update", "--out", "out"]) == 0
    assert same_outputs(tmp_path / "out", project).returncode == 0
    assert same_outputs(tmp_path / "no run", project).returncode == 2


def stream(text):
    return nbformat.v4.new_output("stream", text=text)


def shown(kind, content):
    return nbformat.v4.new_output("display_data", data={kind: content})


@pytest.mark.parametrize(
    ("tags", "before", "after", "complaint"),
    [
        ([], [stream("0.125\n")], [stream("0.126\n")], "-0.125\n  +0.126"),
        ([], [stream("1\n")], [stream("1")], "cell 0"),
        ([], [stream("1\n")], [], "-1"),
        ([], [shown("text/markdown", "holds")], [shown("text/markdown", "fails")], "+fails"),
        ([], [shown("image/png", "AAAA")], [shown("image/png", "BBBB")], None),
        (["nbval-ignore-output"], [stream("3 s\n")], [stream("4 s\n")], None),
    ],
)
def test_outputs_are_compared_as_nbval_does(project, tmp_path, tags, before, after, complaint):
    run = tmp_path / "run"
    (run / "notebooks").mkdir(parents=True)
    for folder, outputs in [(project, before), (run, after)]:
        cell = nbformat.v4.new_code_cell("pass", metadata={"tags": tags}, outputs=outputs)
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), folder / "notebooks/1-1_tiny.ipynb")
    done = same_outputs(run, project)
    if complaint is None:
        assert done.returncode == 0
    else:
        assert done.returncode == 1
        assert complaint in done.stdout


@pytest.mark.parametrize(("released", "current"), course.RENAMED.items())
def test_a_released_number_name_or_path_finds_the_same_lesson(released, current, monkeypatch):
    monkeypatch.chdir(paths.ROOT)
    number = released[:2]
    file = f"{released}.ipynb"
    spellings = [number, str(int(number)), released, file, f"notebooks/{file}"]
    spellings += [str(paths.ROOT / "notebooks" / file), current, course.number(current)]
    for name in spellings:
        assert notebooks.find([name]) == [paths.ROOT / "notebooks" / f"{current}.ipynb"]


def test_a_missing_file_elsewhere_is_not_taken_for_a_lesson(tmp_path):
    with pytest.raises(ValueError, match="no notebook"):
        notebooks.find([str(tmp_path / "05_lanczos.ipynb")])
