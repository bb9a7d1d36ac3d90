"""Problems with known answers: spin chains, state learning and planted sparse games."""

import itertools
from collections.abc import Mapping

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array, Seed
from sdplab.families import PauliFamily, SparseFamily
from sdplab.problems.game import Game
from sdplab.problems.primal import gibbs_state


def pauli_label(qubits: int, letters: Mapping[int, str]) -> str:
    """Spell out a string from its letters other than I: (3, {0: "X", 2: "Z"}) gives "XIZ"."""
    return "".join(letters.get(qubit, "I") for qubit in range(qubits))


def local_strings(
    qubits: int, weight: int, *, real: bool = False, most: int | None = None
) -> list[str]:
    """List the strings that act on 1 to `weight` qubits, the lightest first, up to `most` of them.

    With `real`, only those with evenly many Ys.
    """
    strings = (
        pauli_label(qubits, dict(zip(sites, letters, strict=True)))
        for size in range(1, weight + 1)
        for sites in itertools.combinations(range(qubits), size)
        for letters in itertools.product("XYZ", repeat=size)
        if not (real and letters.count("Y") % 2)
    )
    return list(itertools.islice(strings, most))


def ising_chain(qubits: int, coupling: float = 1.0, field: float = 1.0) -> PauliFamily:
    """Return the terms of the open chain −J Σ Z_i Z_{i+1} − h Σ X_i, couplings first."""
    qubits = arguments.whole(qubits, "qubits")
    bonds = [pauli_label(qubits, {i: "Z", i + 1: "Z"}) for i in range(qubits - 1)]
    sites = [pauli_label(qubits, {i: "X"}) for i in range(qubits)]
    return PauliFamily(bonds + sites, [-coupling] * len(bonds) + [-field] * len(sites))


def heisenberg_chain(qubits: int, coupling: float = 1.0) -> PauliFamily:
    """Return the terms of the open chain J Σ (X_i X_{i+1} + Y_i Y_{i+1} + Z_i Z_{i+1})."""
    qubits = arguments.whole(qubits, "qubits", least=2)
    labels = [pauli_label(qubits, {i: P, i + 1: P}) for i in range(qubits - 1) for P in "XYZ"]
    return PauliFamily(labels, [coupling] * len(labels))


def matching_game(labels: list[str], targets: Array) -> Game:
    """Return the game with payoffs ±(P_j − targets[j]·I).

    A state's worst payoff is minus its worst error, so the value is 0 if some state fits.
    """
    signs = np.repeat([1.0, -1.0], len(labels))
    return Game(PauliFamily(labels * 2, signs), -signs * np.tile(targets, 2))


def state_learning(
    qubits: int,
    weight: int = 3,
    *,
    strings: int | None = None,
    beta: float | None = None,
    rng: Seed = None,
) -> Game:
    """Return the game of finding a state that matches given values of all local real strings.

    The values are those of a random real product state. If `beta` is given they are those of
    the Ising chain's Gibbs state instead, which is computed densely. The game's value is 0.
    `strings` keeps only that many, the lightest.
    """
    qubits, weight = arguments.whole(qubits, "qubits"), arguments.whole(weight, "weight")
    labels = local_strings(qubits, weight, real=True, most=strings)
    if beta is not None:
        H = arguments.finite(beta, "beta") * ising_chain(qubits).combine().to_dense()
        return matching_game(labels, PauliFamily(labels).traces(gibbs_state(H)))
    angles = arguments.generator(rng).uniform(0, 2 * np.pi, qubits)
    letters = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), qubits)
    targets = np.ones(len(labels))
    for column, angle in zip(letters.T, angles, strict=True):
        for letter, value in (("X", np.sin(angle)), ("Y", 0.0), ("Z", np.cos(angle))):
            targets[column == ord(letter)] *= value
    return matching_game(labels, targets)


def planted_game(n: int, m: int, sparsity: int = 1, *, rng: Seed = None) -> tuple[Game, Array]:
    """Return a stored, unstructured game of value 0, and a unit vector ψ that attains the value.

    Each of m/2 matrices is an average of `sparsity` random matchings with signs, so it has full
    rank and norm at most 1. The signs lean towards those of ψψᵀ, each matrix to its own degree.
    The payoffs are the pairs ±(A_j − ψᵀA_jψ·I), and the state I/n has a gap near 1.
    """
    n, m = arguments.whole(n, "n", least=2), arguments.whole(m, "m", least=2)
    sparsity, random = arguments.whole(sparsity, "sparsity"), arguments.generator(rng)
    if n % 2 or m % 2:
        raise ValueError(f"n and m must be even, not {n} and {m}")
    signs, leanings = random.choice([-1.0, 1.0], n), random.uniform(-1, 1, m // 2)
    order = random.permuted(np.tile(np.arange(n), (m // 2 * sparsity, 1)), axis=1)
    left, right = (order[:, side::2].reshape(m // 2, -1) for side in (0, 1))
    agreement = np.where(random.uniform(-1, 1, left.shape) < leanings[:, None], 1.0, -1.0)
    values = (agreement * signs[left] * signs[right] / sparsity).ravel()
    owners, i, k = np.arange(m // 2).repeat(left.shape[1]), left.ravel(), right.ravel()
    entries = (
        np.concatenate([owners, owners, owners + m // 2, owners + m // 2]),
        np.concatenate([i, k, i, k]),
        np.concatenate([k, i, k, i]),
        np.concatenate([values, values, -values, -values]),
    )
    targets = agreement.mean(axis=1)
    family = SparseFamily.from_entries(n, m, entries, norms=1.0)
    return Game(family, np.r_[-targets, targets]), signs / np.sqrt(n)
