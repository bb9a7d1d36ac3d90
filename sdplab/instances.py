"""Problems with known answers: spin chains, and games of known value."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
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

# In the saddle problems, an optimal dual is supported on so many strings for each qubit,
# and each of those strings acts on at most ACTIVE_WEIGHT qubits.
ACTIVE_PER_QUBIT = 4
ACTIVE_WEIGHT = 3
DENSE_SIZE = 64  # up to this n, a top eigenvector comes from diagonalising, and not from Lánczos

# The needle game's matchings come from `rules.partner`, which multiplies by one of so many odd
# factors, modulo a power of two that divides MODULUS.
FACTORS = 256
MODULUS = 2**27
LARGEST_NEEDLE_GAME = 2**28  # the largest n
BYTES_PER_PAYOFF = 100.0  # the memory that must be there for each of a needle game's m payoffs


def pauli_label(qubits: int, letters: Mapping[int, str]) -> str:
    """Spell out a string from its letters other than I: (3, {0: "X", 2: "Z"}) gives "XIZ"."""
    return "".join(letters.get(qubit, "I") for qubit in range(qubits))


def local_strings(
    qubits: int, weight: int, *, real: bool = False, most: int | None = None
) -> list[str]:
    """List the strings that act on 1 to `weight` qubits, the lightest first, up to `most` of them.

    With `real`, list only the real matrices, which are the strings with an even number of Ys.
    """
    if most is not None:
        most = arguments.whole(most, "the number of strings", least=0)
    return list(itertools.islice(_strings_by_weight(qubits, weight, real), most))


def _strings_by_weight(qubits: int, weight: int, real: bool) -> Iterator[str]:
    for size in range(1, weight + 1):
        for sites in itertools.combinations(range(qubits), size):
            for letters in itertools.product("XYZ", repeat=size):
                if real and letters.count("Y") % 2 == 1:
                    continue
                yield pauli_label(qubits, dict(zip(sites, letters, strict=True)))


def ising_chain(qubits: int, coupling: float = 1.0, field: float = 1.0) -> PauliFamily:
    """Return the terms of the open transverse-field Ising chain, −J Σ Z_i Z_{i+1} − h Σ X_i.

    Args:
        qubits: The length of the chain.
        coupling: J, the strength of each bond.
        field: h, the strength of the transverse field.

    Returns:
        A family with the bonds first, and then the fields. Its `combine()` is the Hamiltonian.

    Raises:
        ValueError: `qubits` is not a positive integer, or a strength is not finite.

    Example:
        >>> from sdplab.instances import ising_chain
        >>> chain = ising_chain(3, field=0.5)
        >>> chain.labels
        ('ZZI', 'IZZ', 'XII', 'IXI', 'IIX')
        >>> chain.coefficients.tolist()
        [-1.0, -1.0, -0.5, -0.5, -0.5]
    """
    qubits = arguments.whole(qubits, "qubits")
    bonds = [pauli_label(qubits, {i: "Z", i + 1: "Z"}) for i in range(qubits - 1)]
    sites = [pauli_label(qubits, {i: "X"}) for i in range(qubits)]
    return PauliFamily(bonds + sites, [-coupling] * len(bonds) + [-field] * len(sites))


def heisenberg_chain(qubits: int, coupling: float = 1.0) -> PauliFamily:
    """Return the terms of the open chain J Σ (X_i X_{i+1} + Y_i Y_{i+1} + Z_i Z_{i+1}).

    Args:
        qubits: The length of the chain, at least 2.
        coupling: J, the strength of each bond. A positive J favours opposite spins.

    Returns:
        A family with three terms for each bond. Its `combine()` is the Hamiltonian.

    Raises:
        ValueError: `qubits` is not an integer of at least 2, or `coupling` is not finite.

    Example:
        One bond has a singlet of energy −3, and a triplet of energy 1.

        >>> import numpy as np
        >>> from sdplab.instances import heisenberg_chain
        >>> H = heisenberg_chain(2).combine().to_dense()
        >>> np.linalg.eigvalsh(H).round(6).tolist()
        [-3.0, 1.0, 1.0, 1.0]
    """
    qubits = arguments.whole(qubits, "qubits", least=2)
    labels = [pauli_label(qubits, {i: P, i + 1: P}) for i in range(qubits - 1) for P in "XYZ"]
    return PauliFamily(labels, [coupling] * len(labels))


def matching_game(labels: Iterable[str], targets: Any) -> Game:
    """Return the game of fitting a state to measured values of Pauli strings.

    A state's worst payoff is minus its worst error. So the game's value is minus the least
    misfit, and it is 0 if some state fits.

    Args:
        labels: The strings P_j that were measured, such as "XZI".
        targets: The measured value of each string, in the same order.

    Returns:
        The game whose payoffs are P_j − targets[j]·I for every j, and then their negatives.

    Raises:
        ValueError: The labels are not Pauli strings of one length, they are in a set, which has
            no order, or there is not one real target for each.

    Example:
        No qubit has ⟨X⟩ = ⟨Z⟩ = 0.9. The nearest has 0.707 for both, and so misses by 0.19.

        >>> from sdplab import solve_game
        >>> from sdplab.instances import matching_game
        >>> game = matching_game(["X", "Z"], [0.9, 0.9])
        >>> print(f"{solve_game(game, accuracy=1e-4, rng=0).upper:.2f}")
        -0.19
    """
    if isinstance(labels, Mapping):
        labels = labels.keys()
    elif isinstance(labels, set | frozenset):
        raise ValueError("labels is a set, which has no order to match that of targets")
    strings = PauliFamily(labels)
    targets = arguments.real_vector(targets, "targets", strings.m)
    signs = np.repeat([1.0, -1.0], strings.m)
    family = PauliFamily(strings.labels * 2, signs * np.tile(strings.coefficients, 2))
    return Game(family, offsets=-signs * np.tile(targets, 2))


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

    Of all strings up to this weight, 4·qubits of weight at most 3 get signed multipliers y. ψ is
    the top eigenvector of Σ y_j P_j. Their targets are ⟨P_j⟩_ψ + depth·sign(y_j). All other
    targets are ⟨P_j⟩_ψ, plus noise of at most depth/2.

    Proof of the value: ψ errs by at most `depth`. And every state has Σ y_j ⟨P_j⟩ ≤ Σ y_j ⟨P_j⟩_ψ =
    Σ y_j·target_j − depth·‖y‖₁, so it errs by at least `depth` on some chosen string.

    Args:
        qubits: The number of qubits, so that n = 2^qubits.
        weight: The most qubits that a measured string acts on.
        depth: By how much the best state misses the targets.
        rng: A seed or a `numpy.random.Generator`.
        real: Whether to measure only real strings, which have an even number of Ys.
        strings: If given, only so many strings are measured, the lightest first.

    Returns:
        The game, with two payoffs for each string.

    Raises:
        ValueError: A count or `depth` is not positive, or vectors of size n do not fit in memory.

    Example:
        >>> from sdplab import solve_game
        >>> from sdplab.instances import saddle_game
        >>> game = saddle_game(2, depth=0.25, rng=0)
        >>> game.n, game.m
        (4, 30)
        >>> print(f"{solve_game(game, accuracy=1e-3, rng=0).lower:.2f}")
        -0.25
    """
    depth = arguments.positive(depth, "depth")
    family, y, random = _strings_with_multipliers(qubits, weight, rng, real=real, most=strings)
    psi = _top_eigenvector(family.combine(y), random)
    noise = random.uniform(-0.5, 0.5, family.m)
    shifts = np.where(y != 0, np.sign(y), noise)
    exact = family.selected_forms(np.arange(family.m), psi)
    return matching_game(family.labels, exact + depth * shifts)


def saddle_program(qubits: int, weight: int = 4, *, rng: Seed = None) -> tuple[SDP, float]:
    """Return the program of a least energy under bounds on all local real strings, and its optimum.

    It maximises ⟨C, X⟩ over Tr X ≤ 1, where −C is the Ising chain divided by its number of terms.
    Of the strings of weight at most 3, 4·qubits get signed multipliers y, and ψ is the top
    eigenvector of C − Σ y_j P_j. Those are bounded by ⟨P_j⟩_ψ, on the side of y_j. Every other
    bound on a ±P_j is 0.15 to 0.35 beyond ψ's value.

    Proof of the optimum: ψ is feasible. And the matrix has trace 0, so its top eigenvalue is
    positive, and a feasible X has ⟨C, X⟩ ≤ ⟨C − Σ y_j P_j, X⟩ + Σ y_j ⟨P_j⟩_ψ ≤ ⟨C⟩_ψ.

    Args:
        qubits: The number of qubits, so that n = 2^qubits.
        weight: The most qubits that a bounded string acts on.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        The program, which has two constraints for each string, and its optimum ⟨C⟩_ψ.

    Raises:
        ValueError: A count is not a positive integer, or vectors of size n do not fit in memory.

    Example:
        >>> from sdplab import solve
        >>> from sdplab.instances import saddle_program
        >>> sdp, optimum = saddle_program(3, rng=0)
        >>> sdp
        <SDP: n = 8, m = 70 (0 equalities)>
        >>> solution = solve(sdp, accuracy=1e-3, rng=0)
        >>> bool(abs(solution.upper - optimum) <= 1e-3)
        True
    """
    family, y, random = _strings_with_multipliers(qubits, weight, rng, real=True, most=None)
    chain = ising_chain(qubits)
    C = chain.combine() / -chain.m
    y *= 2 / abs(y).sum()  # so that ‖y‖₁ = 2
    psi = _top_eigenvector(C - family.combine(y), random)
    exact = family.selected_forms(np.arange(family.m), psi)

    # The constraints are on every P_j, and then on every −P_j.
    A = PauliFamily(family.labels * 2, np.repeat([1.0, -1.0], family.m))
    is_tight = np.concatenate([y > 0, y < 0])
    slack = np.where(is_tight, 0.0, random.uniform(0.15, 0.35, A.m))
    b = np.concatenate([exact, -exact]) + slack
    return SDP(C, A, b, trace_bound=1), float(psi @ (C @ psi))


def _strings_with_multipliers(
    qubits: int, weight: int, rng: Seed, *, real: bool, most: int | None
) -> tuple[PauliFamily, Array, np.random.Generator]:
    """Return the local strings, signed multipliers y on a few, and the generator that drew y."""
    qubits = arguments.whole(qubits, "qubits")
    weight = arguments.whole(weight, "weight")
    memory.require_vectors(2**qubits)
    random = arguments.generator(rng)
    family = PauliFamily(local_strings(qubits, weight, real=real, most=most))

    # The strings are listed by weight, so the light ones have the indices below their count.
    light = [label for label in family.labels if qubits - label.count("I") <= ACTIVE_WEIGHT]
    count = min(len(light), ACTIVE_PER_QUBIT * qubits)
    active = random.choice(len(light), count, replace=False)
    signs = random.choice([-1, 1], count)
    sizes = random.uniform(0.5, 1, count)
    y = np.zeros(family.m)
    y[active] = signs * sizes
    return family, y, random


def _top_eigenvector(H: Operator, rng: np.random.Generator) -> Array:
    if H.n <= DENSE_SIZE:
        _, vectors = np.linalg.eigh(H.to_dense())
        return vectors[:, -1].copy()
    _, vectors = eigsh(H, 1, which="LA", v0=rng.normal(size=H.n))
    return vectors[:, 0].copy()


def needle_game(
    n: int, m: int, *, needles: int = 64, support: int | None = None, rng: Seed = None
) -> Game:
    """Return a game of value ½ that turns on a few hidden payoffs, called needles.

    Its matrices are never stored: a rule computes each row, so n and m can both be huge.

    A_j = M_j ⊗ B_j, up to the order of the rows. M_j is ½Z + (√3/2)X, or for a needle ½Z − (√3/2)X.
    B_j is a perfect matching of n/2 points, made by hashing j, whose entry (i, k) is d_i·d_k for
    hidden signs d. So s = 2 and every norm is 1. One needle shares its B with an ordinary j.

    Proof of the value: every B_j fixes d, so the unit vector along e₀ ⊗ d is paid ½ by every j. And
    the mean of the two payoffs that share a B is ½Z ⊗ B on the support, and has a norm of at most ½
    on the other rows. So it pays no state more than ½.

    Args:
        n: The size of each matrix: a multiple of 4, up to 2^28.
        m: The number of payoffs.
        needles: How many of the payoffs are needles. It must be below m.
        support: A multiple of 4, by default n. The construction is confined to so many scattered
            rows. On the other rows every A_j is ½·M ⊗ B'_j, with the ordinary M and a matching
            B'_j of random signs. With a small support, a needle resembles any other payoff on
            nearly every row, so rows that are drawn uniformly do not find it.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        The game, whose family is an `OracleFamily`.

    Raises:
        ValueError: A size is not as described, or m payoffs do not fit in memory.

    Example:
        This game has 2·10¹⁰ nonzero entries, and any row of any matrix can be read at once.

        >>> from sdplab.instances import needle_game
        >>> game = needle_game(100_000, 100_000, rng=0)
        >>> columns, values = game.family.row(12_345, 678)
        >>> sorted(abs(values).round(3).tolist())
        [0.5, 0.866]
    """
    n = arguments.whole(n, "n", least=4)
    m = arguments.whole(m, "m", least=2)
    n_is_valid = n % 4 == 0 and n <= LARGEST_NEEDLE_GAME
    if not n_is_valid or arguments.whole(needles, "needles") >= m:
        raise ValueError(
            f"n must be a multiple of 4 up to 2**28, and needles below m: {n=}, {m=}, {needles=}"
        )
    support = n if support is None else arguments.whole(support, "support", least=4)
    if support % 4 != 0 or support > n:
        raise ValueError(f"support must be a multiple of 4, and at most n = {n}, not {support}")
    memory.require(BYTES_PER_PAYOFF * m, f"a game of m = {m:,} payoffs")

    random = arguments.generator(rng)
    data = _needle_data(m, needles, support, random)
    if support == n:
        data += _matching_parameters(n)
        return Game(OracleFamily(rules.needle_row, n, m, sparsity=2, data=data))

    parts = np.array([_matching_parameters(support), _matching_parameters(n - support)])
    places = random.permutation(n // 2).astype(np.int32)  # each point's place, the support's first
    points = places.argsort().astype(np.int32)  # the point in each place
    data += (parts, places, points)
    return Game(OracleFamily(rules.hidden_needle_row, n, m, sparsity=2, data=data))


def _needle_data(m: int, needles: int, support: int, rng: np.random.Generator) -> tuple[Any, ...]:
    """Draw what both of the needle game's rules need, in the order in which they unpack it."""
    drawn = rng.choice(m, needles + 1, replace=False)
    twin = int(drawn[0])  # the ordinary payoff that shares its matching with the first needle
    first_needle = int(drawn[1])
    is_needle = np.zeros(m, bool)
    is_needle[drawn[1:]] = True

    odd = (2 * rng.integers(MODULUS // 2, size=FACTORS) + 1).tolist()
    inverses = [pow(factor, -1, MODULUS) for factor in odd]
    factors = np.array(odd + inverses)
    signs = rng.choice(np.array([-1, 1], np.int8), support // 2)
    salt = int(rng.integers(2**60))  # added to j before it is hashed
    return signs, is_needle, factors, salt, first_needle, twin


def _matching_parameters(rows: int) -> tuple[int, int, int]:
    """Return the pairs, mask and fold with which `rules.partner` matches half as many points."""
    pairs = rows // 4
    bits = (pairs - 1).bit_length()
    mask = 2**bits - 1
    fold = bits // 2 + 1
    return pairs, mask, fold


def state_learning(
    qubits: int,
    weight: int = 3,
    *,
    strings: int | None = None,
    beta: float | None = None,
    rng: Seed = None,
) -> Game:
    """Return the game of finding a state that matches given values of all local real strings.

    The values are those of a true state, so the game's value is 0. By default that is a random
    real product state. One eigenvector then solves the game, so it is a test and no benchmark.

    Args:
        qubits: The number of qubits, so that n = 2^qubits.
        weight: The most qubits that a string acts on.
        strings: If given, only so many strings are kept, the lightest first.
        beta: If given, the true state is the Ising chain's Gibbs state at this inverse
            temperature. It is computed densely, so keep `qubits` small.
        rng: A seed or a `numpy.random.Generator`, for the product state.

    Returns:
        A `matching_game`, with two payoffs for each string.

    Raises:
        ValueError: A count is not a positive integer, or `beta` is not finite.

    Example:
        The state that the solver finds meets every target to within the accuracy.

        >>> from sdplab import solve_game
        >>> from sdplab.instances import state_learning
        >>> game = state_learning(3, weight=2, beta=1.0)
        >>> solution = solve_game(game, accuracy=0.01, rng=0)
        >>> errors = solution.primal.expectations(game.family) + game.offsets
        >>> bool(abs(errors).max() <= 0.01)
        True
    """
    qubits = arguments.whole(qubits, "qubits")
    weight = arguments.whole(weight, "weight")
    labels = local_strings(qubits, weight, real=True, most=strings)
    if beta is None:
        angles = arguments.generator(rng).uniform(0, 2 * np.pi, qubits)
        targets = _product_state_values(labels, angles)
    else:
        H = arguments.finite(beta, "beta") * ising_chain(qubits).combine().to_dense()
        targets = PauliFamily(labels).traces(gibbs_state(H))
    return matching_game(labels, targets)


def _product_state_values(labels: list[str], angles: Array) -> Array:
    """Return each string's value when qubit k is turned from Z towards X by angles[k]."""
    codes = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), len(angles))
    values = np.ones(len(labels))
    for qubit, angle in enumerate(angles):
        bloch_vector = {"X": np.sin(angle), "Y": 0.0, "Z": np.cos(angle)}
        for letter, component in bloch_vector.items():
            values[codes[:, qubit] == ord(letter)] *= component
    return values


def planted_game(n: int, m: int, sparsity: int = 1, *, rng: Seed = None) -> tuple[Game, Array]:
    """Return a stored, unstructured game of value 0, and a unit vector ψ that attains the value.

    Each of m/2 matrices is an average of `sparsity` random matchings with signs, so it has norm
    at most 1. Each matching has full rank. The signs lean towards those of ψψᵀ, each matrix to
    its own degree. The payoffs are the pairs ±(A_j − ψᵀA_jψ·I), and the state I/n has a gap
    near 1. But one eigenvector solves the game, so it is a test and no benchmark.

    Args:
        n: The size of each matrix. It must be even.
        m: The number of payoffs. It must be even.
        sparsity: The most nonzero entries in a row.
        rng: A seed or a `numpy.random.Generator`.

    Returns:
        The game, whose family is a `SparseFamily`, and ψ, whose entries are ±1/√n.

    Raises:
        ValueError: n or m is not a positive even integer, or `sparsity` is not a positive integer.

    Example:
        Every payoff gives ψ exactly the value of the game.

        >>> import numpy as np
        >>> from sdplab.instances import planted_game
        >>> game, psi = planted_game(16, 6, rng=0)
        >>> forms = np.array([psi @ game.family.matrix(j) @ psi for j in range(game.m)])
        >>> np.allclose(forms + game.offsets, 0)
        True
    """
    n = arguments.whole(n, "n", least=2)
    m = arguments.whole(m, "m", least=2)
    sparsity = arguments.whole(sparsity, "sparsity")
    random = arguments.generator(rng)
    if n % 2 != 0 or m % 2 != 0:
        raise ValueError(f"n and m must be even, not {n} and {m}")
    matrices = m // 2
    signs = random.choice([-1.0, 1.0], n)  # those of ψ
    leanings = random.uniform(-1, 1, matrices)

    # A shuffle of 0, …, n − 1 is a matching: it joins its first two numbers, its next two, and so
    # on. Row j of `left` and of `right` holds the two ends of the edges of matrix j.
    shuffles = random.permuted(np.tile(np.arange(n), (matrices * sparsity, 1)), axis=1)
    left = shuffles[:, 0::2].reshape(matrices, -1)
    right = shuffles[:, 1::2].reshape(matrices, -1)
    agreement = np.where(random.uniform(-1, 1, left.shape) < leanings[:, None], 1.0, -1.0)
    values = agreement * signs[left] * signs[right] / sparsity

    entries = _entries_with_negatives(left, right, values)
    family = SparseFamily.from_entries(n, m, entries, norms=1.0)
    targets = agreement.mean(axis=1)  # ψᵀA_jψ
    offsets = np.concatenate([-targets, targets])
    return Game(family, offsets), signs / np.sqrt(n)


def _entries_with_negatives(left: Array, right: Array, values: Array) -> tuple[Array, ...]:
    """List the entries of symmetric matrices, and then of their negatives, given their edges."""
    matrices, edges = left.shape
    owners = np.arange(matrices).repeat(edges)
    i = left.ravel()
    k = right.ravel()
    values = values.ravel()
    return (
        np.concatenate([owners, owners, owners + matrices, owners + matrices]),
        np.concatenate([i, k, i, k]),
        np.concatenate([k, i, k, i]),
        np.concatenate([values, values, -values, -values]),
    )
