"""The repository agrees with itself."""

import ast
import base64
import os
import pkgutil
import re
import statistics
import subprocess
import sys
import time
import tomllib

import nbformat
import pytest
import yaml

import sdplab
from sdplab.lab import claims, notebooks
from sdplab.lab.paths import ROOT, data_path

NOTEBOOKS = notebooks.find([])


def test_importing_the_package_loads_no_plotting_or_jupyter():
    heavy = "{'matplotlib', 'IPython', 'seaborn', 'pandas', 'nbformat', 'cvxpy'}"
    code = f"import sys, sdplab, sdplab.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_tests_name_depends_on_the_clock_or_on_hashing():
    """Parallel workers each collect the tests, and pytest-xdist runs none if the names differ."""

    def names(hash_seed):
        command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "tests"]
        variables = os.environ | {"PYTHONHASHSEED": hash_seed}
        listing = subprocess.check_output(command, cwd=ROOT, env=variables)
        return [line for line in listing.splitlines() if b"::" in line]

    first = names("1")
    time.sleep(1)  # a gzip header holds the time, to the second
    assert first and first == names("2")


def test_the_conda_environment_agrees_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = {*project["dependencies"], *extras["notebooks"], *extras["dev"]}
    assert {*conda, *pip["pip"]} == wanted | {"python" + project["requires-python"], "pip", "-e ."}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_tidy_with_its_outputs_and_figures(path):
    notebook = notebooks.read(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert code[0].metadata.tags == ["parameters"] and "lesson.finish()" in code[-1].source
    assert notebooks.tidy(notebook, []) == path.read_bytes().replace(b"\r\n", b"\n")
    shown = [output.get("data", {}).get("image/png") for cell in code for output in cell.outputs]
    saved = {figure.read_bytes() for figure in (ROOT / "figures").glob(f"{path.stem}_*.png")}
    assert saved and saved == {base64.b64decode(png) for png in shown if png}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebooks_prose_renders_everywhere_and_its_links_lead_somewhere(path):
    prose = "\n".join(c.source for c in notebooks.read(path).cells if c.cell_type == "markdown")
    assert not re.findall(r"\\(?:operatorname|coloneqq|label|newcommand|\()", prose)
    assert prose.count("<details>") >= 2
    for target in re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[\w-]*)?\)", prose):
        assert (path.parent / target).exists(), target


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_folds_its_checks_and_keeps_the_other_cells_short(path):
    code = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    shown = [cell.source for cell in code if "jupyter" not in cell.metadata]
    assert not any("claim(" in source for source in shown)
    assert statistics.median(len(source.splitlines()) for source in shown[1:]) <= 10


def can_fail(code, judges):
    """Whether parsed code asserts, makes a claim, or calls one of these functions."""
    for node in ast.walk(code):
        if isinstance(node, ast.Assert):
            return True
        if isinstance(node, ast.Call) and ast.unparse(node.func) in {"lesson.claim", *judges}:
            return True
    return False


def unjudged(cells):
    """Return the code of the cells that are not compared, and yet could print anything."""
    judges = set()  # the functions so far that assert or claim
    found = []
    for cell in cells:
        statements = ast.parse(cell.source).body
        judged = False
        for statement in statements:
            if not can_fail(statement, judges):
                continue
            if isinstance(statement, ast.FunctionDef):
                judges.add(statement.name)
            else:
                judged = True
        printed = "".join(
            output.get("text") or output.data["text/plain"] for output in cell.outputs
        )
        only_a_time = re.fullmatch(r"\D*[\d.,]+ (s|ms|seconds)\b\D*", printed)
        if "nbval-ignore-output" in cell.metadata.get("tags", []) and not (judged or only_a_time):
            found.append(cell.source)
    return found


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_cell_whose_output_is_not_compared_asserts_or_claims_something(path):
    code = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    assert unjudged(code) == []


@pytest.mark.parametrize(
    ("source", "printed", "accepted"),
    [
        ("print(x)", "0.25", False),
        ("print(x)  # assert", "0.25", False),
        ("def judge(): assert x\nprint(x)", "0.25", False),
        ("print(x, took)", "0.25 in 3 s", False),
        ("print(took)", "It took 3.5 s.", True),
        ("assert x\nprint(x)", "0.25", True),
        ("def judge(): lesson.claim(x)\njudge()", "holds", True),
    ],
)
def test_a_cell_that_nothing_judges_is_noticed(source, printed, accepted):
    outputs = [nbformat.v4.new_output("stream", text=printed)]
    metadata = {"tags": ["nbval-ignore-output"]}
    cell = nbformat.v4.new_code_cell(source, metadata=metadata, outputs=outputs)
    assert unjudged([cell]) == ([] if accepted else [source])


def test_the_lesson_from_scratch_uses_the_package_only_to_draw():
    (path,) = notebooks.find(["17"])
    code = "\n".join(c.source for c in notebooks.read(path).cells if c.cell_type == "code")
    assert re.findall(r"sdplab.*", code) == [
        "sdplab.lab import plots",
        "sdplab.lab.lesson import Lesson, say",
    ]


def test_the_committed_claims_are_all_as_expected():
    rows = claims.read_rows(data_path("claims.csv"))
    assert rows and not [row.problem for row in rows if row.problem]
    assert {row.notebook for row in rows} <= {path.stem for path in NOTEBOOKS}


def test_every_guarantee_rejects_a_trivial_answer():
    rows = [
        r for r in claims.read_rows(data_path("claims.csv")) if r.statement in claims.GUARANTEES
    ]
    assert {row.statement for row in rows if row.trivial_failed == "true"} == set(claims.GUARANTEES)
    no_answer = (
        "work over|extrapolated|entries read in|nonzeros|support|games$|lines 1 to 3|printed|"
    )
    no_answer += "two regrets|does not depend|failure probabilities"
    for row in rows:
        assert row.trivial or row.verdict == "unreached" or re.search(no_answer, row.quantity)


def test_the_examples_in_the_readme_and_the_docs_run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    examples = [
        re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        for page in pages
    ]
    assert examples[0]
    for blocks in examples:
        exec("\n".join(blocks), {})


def test_each_of_the_32_statements_has_a_check_that_holds_and_a_line_in_the_map():
    rows = claims.read_rows(data_path("claims.csv"))
    assert len(claims.STATEMENTS) == 32
    assert {row.statement for row in rows if row.verdict == "holds"} == set(claims.STATEMENTS)
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    for name in [*claims.STATEMENTS, "Definition 2.1", *(f"Algorithm {k}" for k in range(1, 8))]:
        assert f"| {name} |" in page
    for name in re.findall(r"`((?:families|paper|baselines)\.[\w.]+)`", page):
        assert callable(pkgutil.resolve_name(f"sdplab.{name}"))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_in_the_docs_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([\w./-]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_api_page_lists_every_exported_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(sdplab.__all__) <= set(re.findall(r":: (?:sdplab\.)?(\w+)\n", page))


def test_the_command_spells_its_symbols_on_an_ascii_terminal():
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    command = [
        sys.executable,
        "-m",
        "sdplab",
        "gibbs",
        data_path("molecules/h2_sto3g_0.7414_jw.txt"),
    ]
    assert "exp(-betaH)/Z at beta = 1" in subprocess.check_output(command, env=plain).decode(
        "ascii"
    )
