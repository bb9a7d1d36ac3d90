"""Plant each fault of `faults.toml` in the certificates, and see that its tests catch it.

    python tests/certificates/plant.py [WORD ...]

Words pick the faults whose names hold them all. The tests first run on the correct code, which also
loads the compiled kernels. Each fault then gets a fork of this process, which imports a faulty
scratch copy of one module. The exit status is 1 if a fault survives.
"""

import gc
import importlib.util
import multiprocessing
import os
import sys
import tempfile
import time
import tomllib
from collections import Counter
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HANG = 600  # seconds, for tests that take less than one


class Outcomes:
    """A pytest plugin that notes the tests in which an assertion of their own failed."""

    def __init__(self):
        self.failed, self.crashes = set(), []

    def pytest_runtest_makereport(self, item, call):
        if call.excinfo is None:
            return
        asserted = call.excinfo.errisinstance((AssertionError, pytest.fail.Exception))
        in_package = Path(call.excinfo.traceback[-1].path).is_relative_to(ROOT / "sdplab")
        if call.when == "call" and asserted and not in_package:
            self.failed.add(f"{item.path.name}::{item.originalname}")
        else:
            self.crashes.append(call.excinfo.exconly())


class Substitute:
    """An import hook that takes one module from another file."""

    def __init__(self, name, path):
        self.name, self.path = name, path

    def find_spec(self, name, path=None, target=None):
        if name != self.name:
            return None
        return importlib.util.spec_from_file_location(name, self.path)


def run(tests):
    """Return pytest's exit status, the tests' outcomes, and what it printed."""
    outcomes = Outcomes()
    options = ["-q", "--tb=line", "-p", "no:cacheprovider", f"--confcutdir={HERE.parent}"]
    with redirect_stdout(StringIO()) as printed:
        status = pytest.main([*options, *(f"{HERE}/{test}" for test in tests)], [outcomes])
    return status, outcomes, printed.getvalue()


def forget_all_but_the_kernels():
    """Make the next import read the package and the tests again."""
    for name, module in list(sys.modules.items()):
        in_package = name.split(".")[0] == "sdplab" and not name.startswith("sdplab.kernels")
        in_tests = Path(getattr(module, "__file__", None) or "").is_relative_to(HERE.parent)
        if in_package or (in_tests and module is not sys.modules["__main__"]):
            del sys.modules[name]


def module_of(fault):
    """Return the full name of the module that a fault edits."""
    folder, _, name = fault["module"].rpartition("/")
    return f"sdplab.{folder or 'certificates'}.{name}"


def judge(fault):
    """Plant a fault in this process. Return a verdict, and the reason for it."""
    from sdplab.lab.faults import edited

    module = module_of(fault)
    original = ROOT / f"{module.replace('.', '/')}.py"
    source = edited(original.read_text(encoding="utf-8"), dict(fault["edits"]))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, original.name)
        copy.write_text(source, encoding="utf-8")
        forget_all_but_the_kernels()
        sys.meta_path.insert(0, Substitute(module, copy))
        status, outcomes, printed = run(fault["tests"])
    missed = [test for test in fault["tests"] if test not in outcomes.failed]
    if not missed:
        return "caught", ""
    if status == pytest.ExitCode.OK and "harmless" in fault:
        return "harmless", fault["harmless"]
    if status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        return "SURVIVED", " ".join([*missed, *outcomes.crashes[:1]])
    return "SURVIVED", f"the tests did not run:\n{printed}"


def judge_in_a_fork(fault):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(judge, [fault]).get(HANG)
        except Exception as error:
            return "SURVIVED", f"it could not be judged: {error!r}"


def main(words):
    started = time.perf_counter()
    listed = tomllib.loads((HERE / "faults.toml").read_text(encoding="utf-8"))
    names = [name for name in listed if all(word.lower() in name.lower() for word in words)]
    if not names:
        return f"No fault's name holds {' and '.join(map(repr, words))}."
    status, _, printed = run(sorted({test for name in names for test in listed[name]["tests"]}))
    if status != pytest.ExitCode.OK:
        return f"{printed}\nThe tests must pass before a fault is planted."
    gc.freeze()  # or each fork would spend most of its time collecting what it inherited
    counts = Counter()
    for name in names:
        verdict, reason = judge_in_a_fork(listed[name])
        counts[verdict] += 1
        print(f"{verdict:10}{name}" + (f" ({reason})" if reason else ""), flush=True)
    print(
        f"{len(names)} faults: {counts['caught']} caught, {counts['harmless']} harmless, "
        f"{counts['SURVIVED']} survived, in {time.perf_counter() - started:.0f} s"
    )
    return 1 if counts["SURVIVED"] else 0


if __name__ == "__main__":
    for library in ("OMP", "OPENBLAS", "NUMBA"):  # a fork does not inherit threads
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    os.environ["SDPLAB_PROGRESS"] = "0"
    sys.path.insert(0, str(ROOT))
    sys.exit(main(sys.argv[1:]))
