"""Execute notebooks through papermill, several at a time and each under a time limit."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import psutil

from sdplab.lab import course, notebooks, paths

SCORECARD = "5-3_scorecard"  # it reads the other notebooks' rows, so it runs last
# These start first, so that no core is left waiting for one of them at the end.
SLOWEST = ("4-6_two_sided_solver", "1-1_tour", "5-1_running_times", "3-3_gibbs_estimator")
KERNEL = "sdplab-reproduce"
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


@dataclass(frozen=True)
class Settings:
    """What all the notebooks of one run share."""

    folder: Path  # a scratch folder, for the executed copies and all that they write
    seed: int
    profile: str
    jobs: int  # how many notebooks run at once
    time_limit: float  # seconds for each


@dataclass(frozen=True)
class Outcome:
    """One executed notebook."""

    source: Path
    notebook: Any
    seconds: float
    error: str | None

    def __str__(self) -> str:
        status = "FAILED" if self.error else "ok"
        return f"{self.source.stem:28} {self.seconds:4.0f} s  {status}"


def run_all(sources: Sequence[Path], settings: Settings) -> list[Outcome]:
    """Execute a copy of each notebook, and print a line as each one ends."""
    _install_kernel(settings.folder)
    scorecards = [path for path in sources if course.current_name(path.stem) == SCORECARD]
    lessons = [path for path in slowest_first(sources) if path not in scorecards]
    outcomes: list[Outcome] = []
    children: list[subprocess.Popen[bytes]] = []
    with ThreadPoolExecutor(settings.jobs) as pool:
        try:
            for batch in (lessons, scorecards):
                futures = [pool.submit(_run, source, settings, children) for source in batch]
                for future in as_completed(futures):
                    outcome = future.result()
                    outcomes.append(outcome)
                    print(f"[{len(outcomes):2}/{len(sources)}] {outcome}", flush=True)
        finally:  # after Ctrl-C, start no more notebooks and stop those that are running
            pool.shutdown(wait=False, cancel_futures=True)
            for child in children:
                child.terminate()
    return outcomes


def slowest_first(sources: Sequence[Path]) -> list[Path]:
    """Return the notebooks in the order in which to start them."""

    def place(source: Path) -> int:
        name = course.current_name(source.stem)
        return SLOWEST.index(name) if name in SLOWEST else len(SLOWEST)

    return sorted(sources, key=place)


def _install_kernel(folder: Path) -> None:
    """Describe a Jupyter kernel that runs this very interpreter, whatever others are installed."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "language": "python", "display_name": KERNEL}
    kernel = folder / "kernels" / KERNEL
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps(spec))


def _run(source: Path, settings: Settings, children: list[subprocess.Popen[bytes]]) -> Outcome:
    """Execute a copy of one notebook. Its process joins `children`, for the caller to stop."""
    started = time.perf_counter()
    copy = settings.folder / source.name
    nbformat.write(notebooks.with_solutions(notebooks.read(source)), copy)
    child = subprocess.Popen(
        _papermill_command(copy, source.parent, settings),
        env=_environment(settings),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    children.append(child)
    try:
        log, _ = child.communicate(timeout=settings.time_limit)
    except subprocess.TimeoutExpired:
        _kill_with_descendants(child)
        message = f"it was stopped at the time limit of {settings.time_limit:g} s; see --time-limit"
        blank = notebooks.cleared(notebooks.read(source))
        return Outcome(source, blank, settings.time_limit, message)

    executed = notebooks.read(copy)
    error = None
    if child.returncode != 0:
        last_line = log.decode(errors="replace").strip().split("\n")[-1]
        error = notebooks.first_error(executed) or last_line or "papermill was killed"
    return Outcome(source, executed, time.perf_counter() - started, error)


def _papermill_command(notebook: Path, working_folder: Path, settings: Settings) -> list[str]:
    """Return the command that executes a notebook in place."""
    command = [sys.executable, "-m", "papermill", str(notebook), str(notebook)]
    command += ["-p", "seed", str(settings.seed)]
    command += ["-p", "profile", settings.profile]
    command += ["-k", KERNEL]
    command += ["--cwd", str(working_folder)]
    command += ["--no-progress-bar", "--no-request-save-on-cell-execute"]
    return command


def _environment(settings: Settings) -> dict[str, str]:
    """Return a notebook's environment, in which the jobs share the cores equally."""
    cores = os.cpu_count() or 1  # None if it is unknown
    threads = max(1, cores // settings.jobs)
    return {
        **dict.fromkeys(THREAD_VARIABLES, str(threads)),
        **os.environ,  # so the user's own numbers of threads win
        "JUPYTER_PATH": str(settings.folder),
        "PYTHONUTF8": "1",
        "SDPLAB_PROGRESS": "0",
        paths.OUTPUT_VARIABLE: str(settings.folder),
    }


def _kill_with_descendants(child: subprocess.Popen[bytes]) -> None:
    """Kill papermill, its kernel and the kernel's workers, and wait for papermill to end."""
    for descendant in psutil.Process(child.pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            descendant.kill()
    child.kill()
    child.communicate()
