"""The repository agrees with itself."""

import os
import pkgutil
import re
import subprocess
import sys
import time
import tomllib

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
    "page", [*sorted(ROOT.glob("*.md")), *ROOT.glob("docs/*.md")], ids=lambda p: p.name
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
