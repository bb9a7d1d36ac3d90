"""The package runs where people work: with no cache, with no compiler, and within their limits."""

import os
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pytest
from scipy import sparse

from sdplab import PauliFamily, gibbs_expectations, lanczos_exp, memory
from sdplab.families import Meter, OutOfTime, as_operator
from sdplab.families.workers import spread
from sdplab.instances import local_strings
from sdplab.kernels import pauli, strings_plain, strings_wide
from sdplab.paper.lanczos import filtered

MAX_CUT = """
import numpy as np, sdplab
def cut(_=None):
    ring = np.eye(16) - np.roll(np.eye(16), 1, 0)
    sdp = sdplab.SDP(ring @ ring.T / 4, map(np.diag, np.eye(16)), np.ones(16), equalities=True)
    found = sdplab.solve(sdp)
    assert found.status == "solved" and found.lower <= 16 <= found.upper
cut()
"""
STRINGS = """
from scipy.linalg import expm
from sdplab.lab import truth
terms = sdplab.PauliFamily({"XIIIIIZ": 1, "IYIIZII": 0.5, "ZIIIIIZ": -1})
H, U = sum(truth.pauli_matrices(terms)).toarray(), np.eye(128, 8)
assert np.allclose(sdplab.lanczos_exp(terms.combine(), U), expm(H) @ U)
found = sdplab.solve_game(sdplab.Game(["X" * 7, "Z" * 7]), accuracy=0.6, method="batched", rng=0)
assert found.status == "solved" and found.lower <= 0.5**0.5 <= found.upper
"""


def run(code, **variables):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | variables, timeout=1500)
    assert done.returncode == 0


def test_with_no_writable_cache():
    nowhere = """
import tempfile
def refuse(*args, **options):  # it is how Numba tries a folder, and permissions do not stop root
    raise PermissionError
tempfile.TemporaryFile = refuse
"""
    run(nowhere + MAX_CUT + "assert sdplab.kernels.sparse.csr_product.stats.cache_path is None")


def test_with_the_compiler_off():
    run(MAX_CUT + STRINGS, NUMBA_DISABLE_JIT="1")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_forked_after_a_solve_can_solve():
    fork = "import multiprocessing as mp; (p := mp.get_context('fork').Process(target=cut)).start()"
    run(MAX_CUT + fork + "; p.join(); assert p.exitcode == 0")


def test_set_num_threads_is_obeyed():
    code = """
import numba
from sdplab.kernels.threads import in_parallel
def pieces():
    seen = []
    in_parallel(lambda *ends: seen.append(ends), 100, 1e9)
    return len(seen)
assert pieces() == 3
for count in (1, 2):
    numba.set_num_threads(count)
    assert pieces() == count
"""
    run(code, NUMBA_NUM_THREADS="3")


@pytest.mark.parametrize("qubits", [7, 13])
def test_the_plain_loops_agree_with_the_wide_ones(qubits, rng, monkeypatch):
    strings = PauliFamily(local_strings(qubits, 3)[::3])
    V, rows = rng.normal(size=(strings.n, 18)).view(complex), rng.integers(strings.n, size=40)
    H, v, results = strings.combine(rng.normal(size=strings.m)), V[:, 0].copy(), []
    for loops in (strings_plain, strings_wide):
        monkeypatch.setattr(pauli, "hot", loops)
        forms = strings.selected_forms(np.arange(strings.m), v)
        results.append(np.r_[H @ v, (H @ V).ravel(), forms, strings.soft_sums(rows, v, 0.3)])
    assert np.allclose(*results)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_a_time_limit_reaches_into_a_workers_task(backend):
    def endless(_):
        for _ in range(10**8):
            meter.charge(multiply_adds=1)

    meter = Meter(time_limit=0.2)
    with joblib.parallel_config(backend=backend, n_jobs=2), pytest.raises(OutOfTime):
        list(spread(endless, 8, np.random.default_rng(0), meter))
    assert meter.multiply_adds < 10**8  # not even one task ran to its end


def test_workers_return_what_was_finished_in_time():
    with joblib.parallel_config(backend="threading", n_jobs=2):
        gibbs_expectations("Z" * 8, ["Z" * 8], accuracy=1, rng=0)  # compile
        found = gibbs_expectations("Z" * 8, ["Z" * 8], accuracy=1e-6, time_limit=1, rng=0)
    assert found.status == "stopped" and found.values == pytest.approx(-np.tanh(1), abs=0.1)


def test_a_long_run_stays_within_the_memory_estimate(monkeypatch, rng):
    n = 2**14
    levels, u = -np.linspace(0, 4000, n), rng.normal(size=2 * n).view(complex)
    K = as_operator(sparse.diags_array(levels))
    monkeypatch.setattr(memory, "installed", lambda: 16 * n * memory.VECTORS)
    lanczos_exp(K, u, 100)  # compile
    tracemalloc.start()
    found = lanczos_exp(K, u, 300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= memory.installed() and np.allclose(found, np.exp(levels) * u, atol=1e-7)


@pytest.mark.parametrize("steps", range(1, 8))
def test_a_second_pass_gives_what_a_stored_basis_does(steps, monkeypatch, rng):
    K, U = as_operator(np.diag(np.arange(20.0) // 4)), rng.normal(size=(20, 3))
    U[4:, 0] = 0  # this start breaks down at once, and the others after five steps
    stored = filtered(K, U, steps)
    monkeypatch.setattr(memory, "basis_room", lambda *_: 3)
    assert all(map(np.allclose, filtered(K, U, steps), stored))


@pytest.mark.parametrize(
    ("groups", "files", "limits"),
    [
        ("0::/", {"memory.max": "2147483648\n"}, [2**31]),
        ("0::/hub/me", {"hub/me/memory.max": "max\n", "hub/memory.max": "1024\n"}, [1024]),
        ("5:cpu:/x\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": "512"}, [512]),
        ("0::/", {}, []),
    ],
)
def test_a_containers_limit_is_found(groups, files, limits, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.container_limits(tmp_path) == limits
