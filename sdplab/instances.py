"""Problems with known answers: spin chains, and games of known value."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh

from sdplab import arguments, memory
from sdplab.arguments import Array, Seed
from sdplab.families import Operator, OracleFamily, PauliFamily, SparseFamily
from sdplab.kernels import rules
from sdplab.problems.game import Game
from sdplab.problems.primal import gibbs_state
from sdplab.problems.sdp import SDP


def pauli_label(qubits: int, letters: Mapping[int, str]) -> str:
    """Spell out a string from its letters other than I: (3, {0: "X", 2: "Z"}) gives "XIZ"."""
    return "".join(letters.get(qubit, "I") for qubit in range(qubits))


def local_strings(
    qubits: int, weight: int, *, real: bool = False, most: int | None = None
) -> list[str]:
    """List the strings that act on 1 to `weight` qubits, the lightest first, up to `most` of them.

    With `real`, only those with evenly many Ys.
    """
    most = None if most is None else arguments.whole(most, "the number of strings", least=0)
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


def matching_game(labels: Iterable[str], targets: Any) -> Game:
    """Return the game of fitting a state to measured values of Pauli strings.

    The payoffs are P_j − targets[j]·I for every j, and then their negatives. A state's worst payoff
    is minus its worst error, so the value is minus the least misfit, and 0 if some state fits.
    """
    if isinstance(labels, Mapping):
        labels = labels.keys()
    elif isinstance(labels, set | frozenset):
        raise ValueError("labels is a set, which has no order to match that of targets")
    strings = PauliFamily(labels)
    targets = arguments.real_vector(targets, "targets", strings.m)
    signs = np.repeat([1.0, -1.0], strings.m)
    family = PauliFamily(strings.labels * 2, signs * np.tile(strings.coefficients, 2))
    return Game(family, -signs * np.tile(targets, 2))


def saddle_game(
    qubits: int,
    weight: int = 3,
    *,
    depth: float = 0.25,
    rng: Seed = None,
    real: bool = False,
    strings: int | None = None,
) -> Game:
    """Return a `matching_game` whose measurements no state fits. Its value is −depth.

    Of all strings up to this weight, 4·qubits of weight at most 3 get signed weights y. ψ is the
    top eigenvector of Σ y_j P_j. Their targets are ⟨P_j⟩_ψ + depth·sign(y_j). All other targets are
    ⟨P_j⟩_ψ, plus noise of at most depth/2. `real` and `strings` are those of `local_strings`.

    Proof of the value: ψ errs by at most `depth`. And every state has Σ y_j ⟨P_j⟩ ≤ Σ y_j ⟨P_j⟩_ψ =
    Σ y_j·target_j − depth·‖y‖₁, so it errs by at least `depth` on some chosen string.
    """
    depth = arguments.positive(depth, "depth")
    family, y, random = _weighted_strings(qubits, weight, real, strings, rng)
    psi = _top_eigenvector(family.combine(y), random)
    shifts = np.where(y, np.sign(y), random.uniform(-0.5, 0.5, family.m))
    exact = family.selected_forms(np.arange(family.m), psi)
    return matching_game(family.labels, exact + depth * shifts)


def needle_game(
    n: int, m: int, *, needles: int = 64, support: int | None = None, rng: Seed = None
) -> Game:
    """Return a game of value ½ that turns on a few hidden payoffs. It exists only as a rule.

    A_j = M_j ⊗ B_j, up to the order of the rows. M_j is ½Z + (√3/2)X, or for a needle ½Z − (√3/2)X.
    B_j is a perfect matching of n/2 points, made by hashing j, whose entry (i, k) is d_i·d_k for
    hidden signs d. So s = 2 and every norm is 1. One needle shares its B with an ordinary j.

    `support`, a multiple of 4, confines all that to so many scattered rows. On the other rows every
    A_j is ½·M ⊗ B'_j, with the ordinary M and a matching B'_j of random signs. A needle then looks
    like any other payoff on nearly every row, so rows that are drawn uniformly do not find it.

    Proof of the value: every B_j fixes d, so the unit vector along e₀ ⊗ d is paid ½ by every j. And
    the mean of the two payoffs that share a B is ½Z ⊗ B on the support, and has a norm of at most ½
    on the other rows. So it pays no state more than ½.
    """
    n = arguments.whole(n, "n", least=4)
    m = arguments.whole(m, "m", least=2)
    if n % 4 or n > 2**28 or arguments.whole(needles, "needles") >= m:
        raise ValueError(
            f"n must be a multiple of 4 up to 2**28, and needles below m: {n=}, {m=}, {needles=}"
        )
    support = n if support is None else arguments.whole(support, "support", least=4)
    if support % 4 or support > n:
        raise ValueError(f"support must be a multiple of 4, and at most n = {n}, not {support}")
    memory.require(100.0 * m, f"a game of m = {m:,} payoffs")

    random = arguments.generator(rng)
    twin, *hidden = map(int, random.choice(m, needles + 1, replace=False))
    is_needle = np.zeros(m, bool)
    is_needle[hidden] = True
    odd = (2 * random.integers(2**26, size=256) + 1).tolist()
    factors = np.array([*odd, *(pow(a, -1, 2**27) for a in odd)])
    signs = random.choice(np.array([-1, 1], np.int8), support // 2)
    salt = int(random.integers(2**60))
    common = signs, is_needle, factors, salt, hidden[0], twin
    if support == n:
        return Game(OracleFamily(rules.needle_row, n, m, sparsity=2, data=common + _matching(n)))

    parts = np.array([_matching(support), _matching(n - support)])
    places = random.permutation(n // 2).astype(np.int32)
    data = *common, parts, places, places.argsort().astype(np.int32)
    return Game(OracleFamily(rules.hidden_needle_row, n, m, sparsity=2, data=data))


def _matching(rows: int) -> tuple[int, int, int]:
    """Return the pairs, mask and fold with which `rules.partner` matches half as many points."""
    pairs = rows // 4
    bits = (pairs - 1).bit_length()
    return pairs, 2**bits - 1, bits // 2 + 1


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
    `strings` keeps only that many, the lightest. One eigenvector solves the product state's game,
    so it is a test and no benchmark.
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
    The payoffs are the pairs ±(A_j − ψᵀA_jψ·I), and the state I/n has a gap near 1. But one
    eigenvector solves the game, so it is a test and no benchmark.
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


def saddle_program(qubits: int, weight: int = 4, *, rng: Seed = None) -> tuple[SDP, float]:
    """Return a least energy under bounds on all local real strings, and its optimum.

    It maximises ⟨C, X⟩ over Tr X ≤ 1, where −C is the Ising chain at norm 1. Of the strings of
    weight at most 3, 4·qubits get signed multipliers y, and ψ is the top eigenvector of
    C − Σ y_j P_j. Those are bounded by ⟨P_j⟩_ψ, on the side of y_j. Every other bound on a ±P_j
    is 0.15 to 0.35 beyond ψ's value.

    Proof of the optimum: ψ is feasible. And the matrix has trace 0, so its top eigenvalue is
    positive, and a feasible X has ⟨C, X⟩ ≤ ⟨C − Σ y_j P_j, X⟩ + Σ y_j ⟨P_j⟩_ψ ≤ ⟨C⟩_ψ.
    """
    family, y, random = _weighted_strings(qubits, weight, True, None, rng)
    chain = ising_chain(qubits)
    C = chain.combine() / -chain.m
    y *= 2 / abs(y).sum()
    psi = _top_eigenvector(C - family.combine(y), random)
    exact = family.selected_forms(np.arange(family.m), psi)
    room = random.uniform(0.15, 0.35, 2 * family.m) * (np.r_[y, -y] <= 0)
    A = PauliFamily(family.labels * 2, np.repeat([1.0, -1.0], family.m))
    return SDP(C, A, np.r_[exact, -exact] + room, trace_bound=1), float(psi @ (C @ psi))


def _weighted_strings(
    qubits: int, weight: int, real: bool, strings: int | None, rng: Seed
) -> tuple[PauliFamily, Array, np.random.Generator]:
    """Return the local strings, with signed weights on 4·qubits of those of weight at most 3."""
    qubits, weight = arguments.whole(qubits, "qubits"), arguments.whole(weight, "weight")
    memory.require_vectors(2**qubits)
    random = arguments.generator(rng)
    family = PauliFamily(local_strings(qubits, weight, real=real, most=strings))
    light = sum(qubits - label.count("I") <= 3 for label in family.labels)
    chosen, y = random.choice(light, min(light, 4 * qubits), replace=False), np.zeros(family.m)
    y[chosen] = random.choice([-1, 1], len(chosen)) * random.uniform(0.5, 1, len(chosen))
    return family, y, random


def _top_eigenvector(H: Operator, rng: np.random.Generator) -> Array:
    if H.n <= 64:
        return np.linalg.eigh(H.to_dense())[1][:, -1].copy()
    return eigsh(H, 1, which="LA", v0=rng.normal(size=H.n))[1][:, 0].copy()
