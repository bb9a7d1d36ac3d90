"""The time of method="low-rank" beside that of method="batched", to the same certified gap.

The gap is 0.05 on a saddle game, and 0.1 on the learning of a thermal state.
"""

from sdplab.instances import saddle_game, state_learning
from sdplab.lab.benchmarks.comparisons import compare_methods
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows

CUT_OFF = 2  # the batched method is stopped once the ratio is this many times the target


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each of the two games."""
    warm_up()
    cases = [  # the name, the game, the gap and the target ratio
        ("Complex saddle game", saddle_game(16 if full else 10, rng=seed), 0.05, 20),
        ("Thermal state", state_learning(12 if full else 9, beta=0.7), 0.1, 5),
    ]
    return [
        compare_methods(
            name,
            game,
            gap=gap,
            method="low-rank",
            peer_method="batched",
            target=target,
            cut_off_ratio=CUT_OFF * target,
            seed=seed,
        )
        for name, game, gap, target in cases
    ]
