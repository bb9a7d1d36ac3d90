"""`solve` with its defaults on SDPLIB's large Max-Cut problems, beside SCS and QICS.

We bracket the optimum to 1%. Each peer runs in a process of its own, at a tolerance that is if
anything too loose, and must put its two objectives within 0.5% of the optimum. Its clock starts
once its input is built and its code compiled. It is cut off at one and a half times the target
ratio, or at half of the memory.
"""

import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import psutil

from sdplab import memory
from sdplab.io.sdpa import read_sdpa
from sdplab.lab.benchmarks import scs_forms, sdplib
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.results import Rows

PUBLISHED = {"maxG11": 629.1648, "maxG32": 1567.640, "maxG60": 15222.27}
TARGET = 20  # the ratio aimed for
CUT_OFF = 1.5  # a peer is stopped once the ratio is this many times the target
QICS_TOLERANCES = 10 ** -np.arange(2, 6, 0.5)  # loosest first
POLL_SECONDS = 0.05  # between two checks on a peer's process

# A peer takes a problem's name, SCS's settings and one end of a pipe. It sends `STARTING` before
# each tolerance that it tries, which restarts its clock, and at the end the last one's seconds.
Peer = Callable[[str, dict[str, Any], Any], None]
STARTING = None


class PeerRun(NamedTuple):
    """How long a peer ran, which is inf if it ran out of memory, and whether it finished."""

    seconds: float
    finished: bool

    def describe(self) -> str:
        """Say how the run ended, in words that follow the peer's name."""
        if self.seconds == np.inf:
            return "ran out of memory"
        if self.finished:
            return f"took {self.seconds:.1f} s"
        return f"was cut off at {self.seconds:.1f} s"


def _scs(name: str, settings: dict[str, Any], pipe: Any) -> None:
    form = scs_forms.sdp_form(read_sdpa(sdplib.path(name)))
    on_start = partial(pipe.send, STARTING)
    pipe.send(sdplib.scs_seconds(form, PUBLISHED[name], on_start, **settings))


def _qics(name: str, _settings: dict[str, Any], pipe: Any) -> None:
    import qics

    small_model = qics.io.read_sdpa(str(sdplib.path("mcp100")))
    qics.Solver(small_model, verbose=0).solve()  # compile QICS's code off the clock
    model = qics.io.read_sdpa(str(sdplib.path(name)))
    for tolerance in QICS_TOLERANCES:
        pipe.send(STARTING)
        started = time.perf_counter()
        found = qics.Solver(model, tol_gap=tolerance, tol_feas=10 * tolerance, verbose=0).solve()
        objectives = np.array([found["p_obj"], found["d_obj"]])
        if sdplib.is_near(abs(objectives), PUBLISHED[name]):
            pipe.send(time.perf_counter() - started)
            return


PEERS: dict[str, Peer] = {"SCS": _scs, "QICS": _qics}


def _run_peer(peer: Peer, name: str, settings: dict[str, Any], time_limit: float) -> PeerRun:
    """Run a peer in a process of its own, until it finishes or has used up its time or memory."""
    our_end, peers_end = multiprocessing.Pipe()
    context = multiprocessing.get_context("spawn")
    child = context.Process(target=peer, args=(name, settings, peers_end))
    child.start()
    usage = psutil.Process(child.pid)
    started = None
    try:
        while True:
            if started is not None:
                seconds = time.perf_counter() - started
                if seconds >= time_limit:
                    return PeerRun(seconds, finished=False)
            if our_end.poll(POLL_SECONDS):
                message = our_end.recv()
                if message is not STARTING:
                    return PeerRun(message, finished=True)
                started = time.perf_counter()
            elif not child.is_alive():
                raise RuntimeError(f"{peer.__name__} failed on {name}")
            elif usage.memory_info().rss > memory.installed() / 2:
                return PeerRun(np.inf, finished=False)
    finally:
        child.kill()


def run(full: bool, seed: int) -> Rows:
    """Return, for each problem, the row of `sdplib.solved` and a `comparison` with the better peer.

    SCS gets the settings that were best on mcp250-1.
    """
    _, settings = sdplib.best_scs("mcp250-1")
    names = list(PUBLISHED) if full else ["maxG11"]
    rows = []
    for name in names:
        ours = sdplib.solved(name, PUBLISHED[name], seed)
        time_limit = CUT_OFF * TARGET * ours["seconds"]
        runs = {title: _run_peer(peer, name, settings, time_limit) for title, peer in PEERS.items()}
        peer_seconds = min(theirs.seconds for theirs in runs.values())
        note = "; ".join(f"{title} {theirs.describe()}" for title, theirs in runs.items())
        compared = comparison(name, "SCS or QICS", ours["seconds"], peer_seconds, TARGET, note)
        rows.append(ours | compared)
    return rows
