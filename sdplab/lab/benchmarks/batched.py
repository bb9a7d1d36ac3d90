"""The time of method="batched" beside that of Algorithm 7, both to a certified gap of 0.1."""

from sdplab.instances import needle_game, saddle_game, state_learning
from sdplab.lab.benchmarks.comparisons import compare_methods
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows

GAP = 0.1
CUT_OFF = 4  # Algorithm 7 is stopped once the ratio is this many times the target


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each of three games."""
    qubits = 11 if full else 8
    warm_up()
    cases = [  # the name, the game and the target ratio
        ("Saddle game", saddle_game(qubits, real=True, rng=seed), 10),
        ("Needle game", needle_game(2**qubits, 1024, rng=seed), 10),
        ("Thermal state", state_learning(qubits, beta=0.7), 2),
    ]
    return [
        compare_methods(
            name,
            game,
            gap=GAP,
            method="batched",
            peer_method="two-sided",
            target=target,
            cut_off_ratio=CUT_OFF * target,
            seed=seed,
        )
        for name, game, target in cases
    ]
