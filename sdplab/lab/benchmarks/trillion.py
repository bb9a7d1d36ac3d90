"""`solve_game` with its defaults, on a saddle game of 10¹² entries.

It certifies a gap of 0.1, and its work and time are compared with one pass over the input.
"""

from sdplab.families import Cost
from sdplab.instances import saddle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

GAP = 0.1
DEPTH = 0.25  # the default of `saddle_game`, whose value is −depth


def _game(qubits: int, seed: int) -> Game:
    """Return a saddle game whose value a common offset has moved to 0."""
    game = saddle_game(qubits, 5, real=True, strings=2 ** max(15, qubits - 1), rng=seed)
    return Game(game.family, game.offsets + DEPTH)


def run(full: bool, seed: int) -> Rows:
    """Return a row of totals, and then the rows of the solution's history.

    Columns of the totals:
        shortcut_gap: It is that of a smaller game, since the eigenvector takes many passes.
        shortcut_upper: The upper bound that the best single payoff gives, in the game itself.
        reads_share: The entries read, with their repeats, in passes.
        certificate_distinct_share: The share of the entries that only the certificates read.
    """
    qubits = 20 if full else 14
    shortcut_qubits = 13 if full else 9
    warm_up()
    with peak_memory() as peak:
        game = _game(qubits, seed)
        found = solve_game(game, accuracy=GAP, rng=seed)

    A = game.family
    rounds = int(found.history["round"][-1])
    certificate_cost = found.cost.certificate or Cost()
    totals = {
        "n": A.n,
        "m": A.m,
        "rounds": rounds,
        **passes.beside_a_pass(found.cost, A, rounds),
        "method": found.method,
        "status": found.status,
        "lower": found.lower,
        "upper": found.upper,
        "peak_bytes": peak.bytes,
        "shortcut_gap": shortcuts.best_gap(_game(shortcut_qubits, seed)),
        "shortcut_upper": (A.norms + game.offsets).min(),
        "reads_share": found.cost.entries_read / A.size,
        "certificate_distinct_share": certificate_cost.distinct_entries / A.size,
    }
    columns = found.history.dtype.names or ()
    history = [dict(zip(columns, record.tolist(), strict=True)) for record in found.history]
    return [totals, *history]
