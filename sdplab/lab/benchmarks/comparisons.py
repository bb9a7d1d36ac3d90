"""The row that sets our time beside a peer's, for the same task and the same accuracy."""

from sdplab.lab import shortcuts
from sdplab.lab.benchmarks import Row
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

LEAST_TIME_LIMIT = 20.0  # seconds: `compare_methods` never cuts a peer off sooner
CUT_OFF_NOTE = " when cut off, so the ratio is a floor"


def comparison(
    work: str, peer: str, seconds: float, peer_seconds: float, target: float, note: str
) -> Row:
    """Return the row of a comparison.

    Columns:
        work: The task that both sides did.
        peer: The software or the method that we are compared with.
        seconds, peer_seconds: Our time, and the peer's.
        ratio: The peer's time divided by ours, so above 1 we are quicker.
        target: The ratio that we aimed for.
        note: How the accuracy was verified, and whether the peer was cut off.
    """
    return {
        "work": work,
        "peer": peer,
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "ratio": peer_seconds / seconds,
        "target": target,
        "note": note,
    }


def compare_methods(
    name: str,
    game: Game,
    *,
    gap: float,
    method: str,
    peer_method: str,
    target: int,
    cut_off_ratio: int,
    seed: int,
) -> Row:
    """Solve a game to the same certified gap by two of our methods, and return their `comparison`.

    The peer's time limit is `cut_off_ratio` times the seconds of `method`, or `LEAST_TIME_LIMIT`
    if that is longer.
    """
    ours = solve_game(game, accuracy=gap, method=method, rng=seed)
    time_limit = max(LEAST_TIME_LIMIT, cut_off_ratio * ours.cost.seconds)
    theirs = solve_game(game, accuracy=gap, method=peer_method, time_limit=time_limit, rng=seed)
    if ours.status != "solved" or ours.method != method:
        raise RuntimeError(f"method={method!r} did not finish: {ours.notes}")

    our_gap = ours.upper - ours.lower
    their_gap = theirs.upper - theirs.lower
    note = f"certified gaps: ours {our_gap:.3f}, the peer's {their_gap:.3f}"
    if theirs.status != "solved":
        note += CUT_OFF_NOTE
    note += f"; the best shortcut's {shortcuts.best_gap(game):.2f}"

    work = f"{name}, n = {game.n:,}, m = {game.m:,}"
    peer = "Algorithm 7" if peer_method == "two-sided" else peer_method
    return comparison(work, peer, ours.cost.seconds, theirs.cost.seconds, target, note)
