"""Where the batched method's gain over Algorithm 7 comes from, one change at a time.

Each rung of a ladder adds a change to the rung before, and solves saddle games to a certified gap
of 0.2. Every rung but the first gets the same search over step sizes, on other games than those
reported.
"""

import numpy as np

from sdplab.beyond.batched import Settings
from sdplab.instances import saddle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.racers import best_step, median_run, two_sided, variant
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows
from sdplab.problems.game import Game

GAP = 0.2
TUNING_SECONDS = 3.0  # the time limit of a run in the search over step sizes
AS_PRINTED = "Algorithm 7 as printed"
# Settings(1, 1, 1) draws one constraint and one coordinate in a round, and never more.
RUNGS = {
    AS_PRINTED: two_sided,
    "+ tuned steps": two_sided,
    "+ loose Lánczos, late averages, adaptive steps": variant(Settings(1, 1, 1, optimism=0.0)),
    "+ optimism": variant(Settings(1, 1, 1)),
    "+ batching": variant(Settings()),
}


def _games(qubits: int, count: int, rng: np.random.Generator) -> list[Game]:
    return [saddle_game(qubits, real=True, rng=rng) for _ in range(count)]


def run(full: bool, seed: int) -> Rows:
    """Return a row for each rung: the run of median work on five games, or if quick on one.

    Columns:
        rung: The change that this row adds.
        step: The factor on the method's step sizes.
    """
    rng = np.random.default_rng(seed)
    qubits = 9 if full else 6
    tuning_games = _games(qubits, 3 if full else 1, rng)
    games = _games(qubits, 5 if full else 1, rng)
    family = games[0].family  # all the games have the same size
    warm_up()

    rows = []
    for name, racer in RUNGS.items():
        if name == AS_PRINTED:
            step = 1.0
        else:
            step = best_step(racer, tuning_games, GAP, rng, TUNING_SECONDS)
        found = median_run(racer, step, games, GAP, rng)
        rounds = int(found.history["round"][-1])
        row = {
            "rung": name,
            "n": family.n,
            "m": family.m,
            "step": step,
            "rounds": rounds,
            "work_share": passes.work_share(found.cost, family, rounds),
            "seconds": found.cost.seconds,
            "shortcut_gap": min(shortcuts.best_gap(game) for game in games),
        }
        rows.append(row)
    return rows
