"""The package shares a process with the user's threads and libraries, and changes none of them."""

import os
import subprocess
import sys
import types

import numba
import numpy as np
import pytest
from numba.extending import register_jitable

from sdplab import OracleFamily

# The constraints are sparse and unlike one another, which is when QICS runs its compiled loops.
BANDED = """
def banded():
    n = 30
    C = np.eye(n, k=2) + np.eye(n, k=-2)
    A = [np.diag(e) for e in np.eye(n)]
    A += [np.outer(e, np.roll(e, 1)) + np.outer(np.roll(e, 1), e) for e in np.eye(n)[:-1]]
    b = np.r_[np.ones(n), np.zeros(n - 1)]
    found = sdplab.solve(sdplab.SDP(C, A, b, equalities=True), method="interior-point")
    assert found.status == "solved" and found.lower <= 2 * (n - 2) <= found.upper
"""


def output_of(code):
    variables = os.environ | {"NUMBA_NUM_THREADS": "2"}
    return subprocess.check_output([sys.executable, "-c", code], env=variables, timeout=1500)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_solves_although_the_user_imported_qics_first():
    code = f"""
import multiprocessing, numpy as np, qics, sdplab
{BANDED}
banded()
child = multiprocessing.get_context("fork").Process(target=banded)
child.start()
child.join()
print(child.exitcode)
"""
    assert output_of(code).strip() == b"0"


def test_a_thread_that_outlives_the_main_one_solves():
    code = f"""
import threading, numpy as np, sdplab
from sdplab.kernels.threads import in_parallel
{BANDED}
def late():
    threading.main_thread().join()
    assert in_parallel(lambda *ends: ends, 100, 1e9) == [(0, 50), (50, 100)]
    banded()
    game = sdplab.instances.saddle_game(12, real=True, rng=0)
    found = sdplab.solve_game(game, accuracy=0.3, method="low-rank", rng=0)
    assert found.lower <= -0.25 <= found.upper
    print(found.status)
threading.Thread(target=late).start()
"""
    assert output_of(code).strip() == b"solved"


def test_no_other_librarys_state_is_changed():
    code = f"""
import multiprocessing, os, random, signal, sys, threading, warnings
import joblib, numba, numpy as np, scipy.optimize, scipy.sparse.linalg, scipy.special, tqdm

def state():
    return {{
        "numba": numba.njit,
        "errors": np.geterr(),
        "printing": np.get_printoptions(),
        "numpy's stream": np.random.get_state()[1].tobytes(),
        "python's stream": random.getstate(),
        "environment": dict(os.environ),
        "start method": multiprocessing.get_start_method(allow_none=True),
        "ctrl-c": signal.getsignal(signal.SIGINT),
        "importers": list(sys.meta_path),
        "warnings": list(warnings.filters),
        "tqdm's monitor": tqdm.tqdm.monitor,
    }}

before = state()
seen = set()
sys.setprofile(lambda *_: seen.add(numba.njit))  # not even for a moment
import sdplab
from sdplab.kernels.foreign import imported
imported("qics")
sys.setprofile(None)
{BANDED}
banded()
sdplab.gibbs_expectations("Z" * 8, ["Z" * 8], accuracy=1, rng=0)
after = state()
print([name for name in before if before[name] != after[name]], len(seen), "qics" in sys.modules)
"""
    assert output_of(code).strip() == b"[] 1 False"


def hops(j, i, n):
    return np.array([(i - j - 1) % n, (i + j + 1) % n])


def by_closure(helper):
    def row(j, i, data, columns, values):
        columns[:] = helper(j, i, data[0])
        values[:] = 0.5
        return 2

    return row


def by_module(helper):
    library = types.ModuleType("library")
    library.helper = helper

    def row(j, i, data, columns, values):
        columns[:] = library.helper(j, i, data[0])
        values[:] = 0.5
        return 2

    return row


def through_another(helper):
    return by_closure(register_jitable(lambda j, i, n: helper(j, i, n)))


@pytest.mark.parametrize(
    ("make_rule", "called_before"),
    [(by_closure, False), (by_closure, True), (by_module, False), (through_another, False)],
)
def test_a_rule_may_call_the_users_own_numba_function(make_rule, called_before):
    helper = numba.njit(hops)
    if called_before:
        helper(0, 0, 16)
    family = OracleFamily(make_rule(helper), 16, 3, sparsity=2, data=(16,))
    shift = np.roll(np.eye(16), 2, axis=0)
    assert np.array_equal(family.matrix(1), (shift + shift.T) / 2)
    assert helper(0, 0, 16).tolist() == [15, 1]
    with pytest.raises(ZeroDivisionError):  # under our settings it would return nonsense
        helper(0, 0, 0)
