"""method="batched" beside Algorithm 7, both to a certified gap of 0.1."""

from sdplab.instances import needle_game, saddle_game, state_learning
from sdplab.lab import shortcuts
from sdplab.lab.benchmarks.timing import comparison, warm_up
from sdplab.lab.results import Rows
from sdplab.run.solve import solve_game


def run(full: bool, seed: int) -> Rows:
    """Algorithm 7 is cut off at four times the target ratio, or after 20 s if that is later."""
    qubits, rows = 11 if full else 8, []
    warm_up()
    for name, target, game in [
        ("Saddle game", 10, saddle_game(qubits, real=True, rng=seed)),
        ("Needle game", 10, needle_game(2**qubits, 1024, rng=seed)),
        ("Thermal state", 2, state_learning(qubits, beta=0.7)),
    ]:
        ours = solve_game(game, accuracy=0.1, method="batched", rng=seed)
        limit = max(20.0, 4 * target * ours.cost.seconds)
        peer = solve_game(game, accuracy=0.1, method="two-sided", time_limit=limit, rng=seed)
        own, theirs = ours.upper - ours.lower, peer.upper - peer.lower
        note = f"certified gaps: ours {own:.3f}, the peer's {theirs:.3f}"
        note += "" if peer.status == "solved" else " when cut off, so the ratio is a floor"
        note += f"; the best shortcut's {shortcuts.best_gap(game):.2f}"
        work = f"{name}, n = {game.n:,}, m = {game.m:,}"
        seconds = ours.cost.seconds, peer.cost.seconds
        rows.append(comparison(work, "Algorithm 7", *seconds, target, note))
    return rows
