"""Where the batched method's gain over Algorithm 7 comes from, one change at a time.

Every rung but the first gets the same search over steps, on other games than those reported.
"""

import numpy as np

from sdplab.beyond.batched import Settings
from sdplab.instances import saddle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.racers import best_step, median_run, two_sided, variant
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows

GAP = 0.2
RUNGS = {
    "Algorithm 7 as printed": two_sided,
    "+ tuned steps": two_sided,
    "+ loose Lánczos, late averages, adaptive steps": variant(Settings(1, 1, 1, optimism=0.0)),
    "+ optimism": variant(Settings(1, 1, 1)),
    "+ batching": variant(Settings()),
}


def run(full: bool, seed: int) -> Rows:
    """Each figure is the median of five games, or in the quick profile of one."""
    rng, qubits, rows = np.random.default_rng(seed), 9 if full else 6, list[dict[str, object]]()
    games = [saddle_game(qubits, real=True, rng=rng) for _ in range(8 if full else 2)]
    trial, measured = games[: len(games) // 2 - full], games[len(games) // 2 - full :]
    warm_up()
    for name, racer in RUNGS.items():
        step = best_step(racer, trial, GAP, rng, 3.0) if rows else 1.0
        found = median_run(racer, step, measured, GAP, rng)
        rounds, family = int(found.history["round"][-1]), measured[0].family
        row = {"rung": name, "n": family.n, "m": family.m, "step": step, "rounds": rounds}
        row |= {"work_share": passes.work_share(found.cost, family, rounds)}
        rows.append(
            row
            | {
                "seconds": found.cost.seconds,
                "shortcut_gap": min(map(shortcuts.best_gap, measured)),
            }
        )
    return rows
