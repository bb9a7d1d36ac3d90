"""The list of planted faults is in step with the code. `plant.py` runs them."""

import tomllib
from pathlib import Path

from sdplab import certificates
from sdplab.lab.faults import edited

HERE = Path(__file__).parent
PACKAGE = Path(certificates.__file__).parent
FAULTS = tomllib.loads((HERE / "faults.toml").read_text(encoding="utf-8"))


def test_every_fault_still_applies():
    for name, fault in FAULTS.items():
        folder = PACKAGE.parent if "/" in fault["module"] else PACKAGE
        source = (folder / f"{fault['module']}.py").read_text(encoding="utf-8")
        faulty = edited(source, dict(fault["edits"]))
        assert faulty != source, name
        compile(faulty, name, "exec")


def test_every_fault_names_tests_that_exist():
    for name, fault in FAULTS.items():
        assert fault["tests"], name
        for test in fault["tests"]:
            file, function = test.split("::")
            assert f"\ndef {function}(" in (HERE / file).read_text(encoding="utf-8"), name


def test_every_module_that_proves_something_has_faults():
    modules = {path.stem for path in PACKAGE.glob("*.py")} - {"__init__"}
    assert modules <= {fault["module"] for fault in FAULTS.values()}
