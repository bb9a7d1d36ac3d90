"""`sdplab solve`: bracket the optimum of an SDP in a sparse SDPA file."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from sdplab.cli.options import add_shared, check_out, shared_keywords
from sdplab.cli.output import EXIT_STATUS, as_json, emit, with_flags
from sdplab.io.sdpa import read_sdpa
from sdplab.results.solution import Solution
from sdplab.run.methods import METHODS
from sdplab.run.solve import solve


def configure(command: argparse.ArgumentParser) -> None:
    """Declare the options."""
    command.set_defaults(run=run)
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="sparse SDPA (.dat-s), plain or gzipped")
    add("--trace-bound", type=float, metavar="R", help="adds Tr X <= R (seldom needed)")
    add("--dual-bound", type=float, metavar="r", help="a promise that an optimal y has |y|_1 <= r")
    add_shared(command, METHODS, accuracy="1%% of the optimum", out="the solution, as .npz")


def run(options: argparse.Namespace) -> int:
    """Solve, print and save, and return the exit status."""
    keywords = shared_keywords(options)
    check_out(options.out, options.file)
    sdp = read_sdpa(options.file, trace_bound=options.trace_bound, dual_bound=options.dual_bound)
    solution = solve(sdp, **keywords)
    if len(solution.history) == 0:  # Ctrl-C came before any bound, so leave --out as it is
        raise KeyboardInterrupt
    shown = replace(solution, notes=[with_flags(note) for note in solution.notes])
    try:
        if options.out is not None:
            solution.save(options.out)
    finally:  # a full disk must not lose the answer
        emit(as_json(_report(shown)) if options.json else str(shown))
    return EXIT_STATUS[solution.status]


def _report(solution: Solution) -> dict[str, Any]:
    """Return what --json prints."""
    return {
        "status": solution.status,
        "lower": solution.lower,
        "upper": solution.upper,
        "objective": solution.objective,
        "violation": solution.violation,
        "method": solution.method,
        "constants": solution.constants,
        "notes": solution.notes,
        "trace_multiplier": solution.trace_multiplier,
        "dual": solution.dual,
        "gap": solution.upper - solution.lower,
        "cost": asdict(solution.cost),
        "n": solution.primal.n,
        "m": len(solution.dual),
    }
