"""method="batched" beside Algorithm 7, both to a certified gap of 0.1."""

from sdplab.instances import planted_game, state_learning
from sdplab.lab.benchmarks.timing import comparison, warm_up
from sdplab.lab.results import Rows
from sdplab.run.solve import solve_game


def run(full: bool, seed: int) -> Rows:
    """Algorithm 7 is cut off at four times the target ratio, or after 20 s if that is later."""
    qubits, rows = 12 if full else 8, []
    warm_up()
    for name, target, game in [
        ("Pure state", 10, state_learning(qubits, rng=seed)),
        ("Planted sparse game", 10, planted_game(2**qubits, 1024, rng=seed)[0]),
        ("Thermal state", 2, state_learning(qubits, beta=0.7)),
    ]:
        ours = solve_game(game, accuracy=0.1, method="batched", rng=seed)
        limit = max(20.0, 4 * target * ours.cost.seconds)
        peer = solve_game(game, accuracy=0.1, method="two-sided", time_limit=limit, rng=seed)
        own, theirs = ours.upper - ours.lower, peer.upper - peer.lower
        note = f"certified gaps: ours {own:.3f}, the peer's {theirs:.3f}"
        note += "" if peer.status == "solved" else " when cut off, so the ratio is a floor"
        work = f"{name}, n = {game.n:,}, m = {game.m:,}"
        seconds = ours.cost.seconds, peer.cost.seconds
        rows.append(comparison(work, "Algorithm 7", *seconds, target, note))
    return rows
