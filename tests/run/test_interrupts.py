"""Ctrl-C at any instant leaves a result whose bounds follow from the pair that it returns."""

import signal
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from support import I, X, Z, assert_game_certificates

import sdplab
from sdplab import SDP, Game, gibbs_expectations, solve, solve_game
from sdplab.beyond.dense import exact_expectations
from sdplab.instances import ising_chain
from sdplab.lab import truth
from sdplab.run.progress import Progress
from sdplab.run.solve import solve_direct

PACKAGE = str(Path(sdplab.__file__).parent)
METHODS = pytest.mark.parametrize(
    "method", ["two-sided", "direct", "batched", "low-rank", "interior-point"]
)
GAME, PROGRAM = Game([X, Z]), SDP(X, [I, Z], [1, -0.6])  # the values are 1/√2 and 0.8


def interrupted(call, line):
    """Raise KeyboardInterrupt before this line of a run, counting those inside the package."""
    seen, started = [], False

    def trace(frame, event, _):
        nonlocal started
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        started |= frame.f_code.co_name in ("work", "_work")
        if event == "line" and started:
            seen.append(frame.f_code.co_filename)
            if len(seen) == line:
                raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        return call(), seen
    finally:
        sys.settrace(before)


def at_many_points(call, rng, most=30_000):
    """Interrupt at 20 lines anywhere, and at 100 in the certificates, the loop and the results."""
    interrupted(call, most)  # fill the caches, so that later runs take the same lines
    files = interrupted(call, most)[1]
    folders = ("certificates", "steering", "run")
    delicate = [k for k, f in enumerate(files, 1) if Path(f).parent.name in folders]
    for line in [1, len(files), *rng.integers(1, len(files), 20), *rng.choice(delicate, 100)]:
        yield interrupted(call, line)[0]


def assert_consistent(found):
    assert found.status in ("solved", "stopped") and "interrupted" in " ".join(found.notes)
    assert found.cost.certificate.entries_read <= found.cost.entries_read
    if len(found.history):
        assert found.history["upper"][-1] == found.upper


def check_program(found):
    assert found.lower <= 0.8 + 1e-12 and found.upper >= 0.8 - 1e-12
    if found.upper < np.inf:
        slack = np.tensordot(found.dual, [I, Z], 1) + found.trace_multiplier * I - X
        assert (
            np.linalg.eigvalsh(slack)[0] >= -1e-9 and found.dual @ [1, -0.6] <= found.upper + 1e-9
        )
        assert found.primal.expectations([X])[0] >= found.lower - 1e-9


def run(problem, method):
    if method == "direct":  # the estimator has its own test
        return solve_direct(problem, exact_expectations, accuracy=1e-3, rng=0)
    entry, accuracy = (
        solve if problem is PROGRAM else solve_game,
        1e-2 if method in ("low-rank", "interior-point") else 0.3,
    )
    return entry(problem, accuracy=accuracy, method=method, rng=0)


@METHODS
def test_a_game(method, rng):
    for found in at_many_points(lambda: run(GAME, method), rng):
        assert_consistent(found)
        assert_game_certificates(found, [X, Z], GAME)


@METHODS
def test_an_sdp(method, rng):
    for found in at_many_points(lambda: run(PROGRAM, method), rng):
        assert_consistent(found)
        check_program(found)


@pytest.mark.parametrize(("qubits", "method"), [(2, "paper"), (2, "auto"), (8, "auto")])
def test_the_estimator(qubits, method, rng):
    chain, exact = ising_chain(qubits), -np.concatenate(truth.ising_expectations(qubits, 1))
    options = {"accuracy": 0.7, "failure": 1e-4, "method": method, "rng": 0}
    for found in at_many_points(lambda: gibbs_expectations(chain.combine(), chain, **options), rng):
        assert found.status == "stopped" and (abs(found.values - exact) <= found.errors).all()


@pytest.fixture
def terminal():
    """A process that was started in the background ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_still_ends_the_run_when_its_exception_is_dropped(terminal, monkeypatch):
    def refresh(_):
        monkeypatch.undo()
        with suppress(KeyboardInterrupt):  # as a finaliser does
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Progress, "refresh", refresh)
    assert_consistent(solve(PROGRAM, accuracy=1e-9, method="two-sided", time_limit=5, rng=0))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_real_signals_which_also_land_in_compiled_code(terminal, rng):
    def on_timer(_, frame):
        while frame and frame.f_code.co_name != "_work":
            frame = frame.f_back
        if frame:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.raise_signal(signal.SIGINT)

    solve(PROGRAM, accuracy=1, method="two-sided", rng=0)
    before = signal.signal(signal.SIGALRM, on_timer)
    try:
        for delay in rng.uniform(0.001, 0.02, 200):
            signal.setitimer(signal.ITIMER_REAL, delay, 0.01)
            found = solve(PROGRAM, accuracy=1e-9, method="two-sided", time_limit=10, rng=0)
            assert_consistent(found)
            check_program(found)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
