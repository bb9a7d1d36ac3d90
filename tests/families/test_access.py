"""Every kind of family answers every kind of request as its dense matrices do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from support import I, Rule, X, Z, assert_game_certificates, random_labels, sparse_hermitian

from sdplab import Game, PauliFamily, SparseFamily, gibbs_expectations, solve_game
from sdplab.families import Lifted, Meter, Mixed, Realified, Source, Stacked, as_family
from sdplab.kernels import threads
from sdplab.lab import truth


class Minimal(Source):
    """A family that writes no more than it must."""

    def __init__(self, matrices):
        norms = [np.linalg.norm(A, 2) for A in matrices]
        super().__init__(len(matrices[0]), len(matrices), norms=norms, dtype=matrices[0].dtype)
        self.matrices = matrices

    def fetch_row(self, j, i):
        columns = np.flatnonzero(self.matrices[j][i])
        return columns, self.matrices[j][i, columns]


def source(kind, rng):
    if kind.startswith("pauli"):
        labels = random_labels(3 if "small" in kind else 7, 5, rng)
        labels = [label.replace("Y", "Z") for label in labels] if "real" in kind else labels
        family = PauliFamily(labels, rng.normal(size=5))
        return family, [A.toarray() for A in truth.pauli_matrices(family)]
    n = 70 if "large" in kind else 6
    matrices = [sparse_hermitian(n, rng, "real" in kind, 0.05 if n > 6 else 0.5) for _ in range(5)]
    if "minimal" in kind:
        return Minimal(matrices), matrices
    return as_family(Rule(matrices) if "rule" in kind else matrices), matrices


def realify(A):
    return np.block([[A.real, -A.imag], [A.imag, A.real]])


def view(kind, family, matrices, rng):
    if kind == "lifted":
        return Lifted(family), [linalg.block_diag(A, 0) for A in matrices]
    if kind == "realified":
        return Realified(family), [realify(A) for A in matrices]
    if kind == "stacked":
        extra = sparse_hermitian(family.n, rng)
        return Stacked(SparseFamily([extra]), family), [extra, *matrices]
    if kind == "mixed":
        mixing = rng.normal(size=(4, len(matrices))) * (rng.random((4, len(matrices))) < 0.4)
        return Mixed(family, mixing), list(np.tensordot(mixing, matrices, 1))
    if kind == "all":
        for inner in ("stacked", "mixed", "lifted", "realified"):
            family, matrices = view(inner, family, matrices, rng)
    return family, matrices


@pytest.fixture(
    params=[
        "sparse",
        "sparse real",
        "sparse large",
        "rule",
        "minimal",
        "minimal real",
        "pauli small",
        "pauli",
        "pauli real",
    ]
)
def base(request, rng):
    return source(request.param, rng)


@pytest.fixture(params=["plain", "lifted", "realified", "stacked", "mixed", "all"])
def case(request, base, rng):
    family, matrices = view(request.param, *base, rng)
    return family, np.array(matrices)


def block(n, k, rng, real):
    return rng.normal(size=(n, k)) + (0 if real else 1j * rng.normal(size=(n, k)))


def test_rows_are_the_rows_of_the_dense_matrices(case):
    family, matrices = case
    for j in range(family.m):
        for i in (0, family.n // 2, family.n - 1):
            columns, values = family.row(j, i)
            row = np.zeros(family.n, complex)
            row[columns] = values
            assert np.allclose(row, matrices[j, i]) and len(columns) <= family.sparsity


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("k", [1, 4])
def test_row_products(case, rng, k, real):
    family, matrices = case
    V = block(family.n, k, rng, real)
    rows = np.r_[rng.integers(family.n, size=3), family.n - 1]
    expected = [matrices[:, i] @ V[:, t % k] for t, i in enumerate(rows)]
    assert np.allclose(family.row_products(rows, V), expected)


@pytest.mark.parametrize("real", [True, False])
def test_exact_expectations(case, rng, real):
    family, matrices = case
    V = block(family.n, 3, rng, real)
    expected = truth.traces(matrices, V @ V.conj().T)
    assert np.allclose(family.quadratic_forms(V), expected)
    assert np.allclose(family.traces(V @ V.conj().T), expected)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("k", [1, 3, 20])
def test_a_sum_can_be_applied_and_updated(case, rng, k, real):
    family, matrices = case
    weights = rng.normal(size=family.m) * (np.arange(family.m) % 2)
    V = block(family.n, k, rng, real)
    H = family.combine(weights)
    for j in (0, 1, 0):
        H.add(j, 0.5)
        weights[j] += 0.5
    dense = np.tensordot(weights, matrices, 1)
    assert np.allclose(H @ V, dense @ V) and np.allclose(H.to_dense(), dense)
    assert np.allclose((-H / 2) @ V[:, 0], -dense @ V[:, 0] / 2)
    spectrum = np.linalg.eigvalsh(dense)
    (lowest, highest) = H.interval()
    assert lowest <= spectrum[0] + 1e-10 and spectrum[-1] <= highest + 1e-10


def test_norms_are_upper_bounds(case):
    family, matrices = case
    assert (np.linalg.norm(matrices, 2, axis=(1, 2)) <= family.norms + 1e-10).all()


def test_qubit_zero_is_the_leftmost_factor():
    assert np.array_equal(PauliFamily(["XIZ"], [2]).matrix(0), 2 * np.kron(X, np.kron(I, Z)))


@pytest.mark.parametrize("k", [1, 16])
@pytest.mark.parametrize("room", [0, 2**21])
def test_large_pauli_sums_with_short_and_whole_tables(rng, k, room, monkeypatch):
    monkeypatch.setattr("sdplab.families.pauli_sum.FEW_TABLES", room)
    labels = random_labels(13, 30, rng)
    family = PauliFamily(labels + [label[:-2] + "ZI" for label in labels], rng.normal(size=60))
    V = block(family.n, k, rng, real=False)
    assert np.allclose(family.combine() @ V, sum(truth.pauli_matrices(family)) @ V)


@given(st.lists(st.text("IXYZ", min_size=7, max_size=7), min_size=1, max_size=12))
def test_any_pauli_sum_matches_its_kronecker_products(labels):
    family, v = PauliFamily(labels, np.arange(1, len(labels) + 1)), np.arange(128)  # integers
    assert np.allclose(family.combine() @ v, sum(truth.pauli_matrices(family)) @ v)


def test_repeated_coordinates_add_up_and_integers_become_floats():
    A = sparse.coo_array(([100, 100, 100, 100], ([0, 0, 1, 1], [1, 1, 0, 0])), dtype=np.int8)
    assert np.array_equal(SparseFamily([A]).matrix(0), 200.0 * X)


def test_views_share_their_base(rng):
    family = SparseFamily([sparse_hermitian(6, rng)])
    assert Realified(Lifted(family)).bases[0].bases[0] is family


@pytest.mark.parametrize("real", [True, False])
def test_sampled_and_selected_readouts(case, rng, real):
    family, matrices = case
    v = block(family.n, 1, rng, real)[:, 0]
    rows = rng.integers(family.n, size=300)
    Z = ((matrices @ v) / v).real[:, rows]
    assert np.allclose(family.soft_sums(rows, v, 1e-9), Z.sum(axis=1))
    chosen = np.array([3, 0, 2])
    assert np.allclose(family.selected_forms(chosen, v), (matrices @ v @ v.conj()).real[chosen])


def test_soft_clipping(base, rng):
    family, matrices = base
    v = block(family.n, 1, rng, False)[:, 0]
    rows = rng.integers(family.n, size=40)
    x = np.clip(
        0.8 * ((np.array(matrices) @ v) / v).real[:, rows].T / family.norms, -(2**0.5), 2**0.5
    )
    assert np.allclose(
        family.soft_sums(rows, v, 0.8), family.norms * (x - x**3 / 6).sum(axis=0) / 0.8
    )


def test_threads_change_no_bit(rng, monkeypatch):
    monkeypatch.setattr("sdplab.families.pauli_sum.FEW_TABLES", 0)
    family = PauliFamily(random_labels(13, 200, rng), rng.normal(size=200))
    v = block(family.n, 1, rng, False)[:, 0]
    rows = rng.integers(family.n, size=99)
    stored = as_family([sparse_hermitian(90, rng, density=d) for d in (0.05, 1)])

    def everything(count):
        monkeypatch.setattr(threads, "THREADS", count)
        monkeypatch.setattr(threads, "SHARE", 1)
        return np.r_[
            family.combine() @ v,
            family.soft_sums(rows, v, 0.1),
            family.selected_forms(np.arange(200), v),
            stored.combine([1, 0]) @ v[:90],
            stored.combine() @ v[:90],
            stored.soft_sums(rows % 90, v[:90], 0.1),
        ]

    assert np.array_equal(everything(1), everything(3))
    exact = [np.vdot(v, P @ v).real for P in truth.pauli_matrices(family)]
    assert np.allclose(family.selected_forms(np.arange(200), v), exact)


@pytest.mark.parametrize("kind", ["minimal", "minimal real"])
@pytest.mark.parametrize("method", ["auto", "two-sided"])
def test_a_minimal_family_is_solved_as_a_game(kind, method, rng):
    family, matrices = source(kind, rng)
    assert family.is_complex == (kind == "minimal")
    found = solve_game(Game(family), accuracy=0.3, method=method, rng=0)
    assert found.status == "solved"
    assert_game_certificates(found, matrices, Game(family))
    assert 0 < found.cost.distinct_entries <= np.count_nonzero(matrices)


@pytest.mark.parametrize("kind", ["minimal", "minimal real"])
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_minimal_family_serves_as_hamiltonian_and_observables(kind, method, rng):
    family, matrices = source(kind, rng)
    found = gibbs_expectations(family.combine(), family, accuracy=0.2, method=method, rng=0)
    exact = truth.traces(matrices, truth.thermal_state(sum(matrices)))
    assert abs(exact).max() > 0.2  # so that zeros would not pass
    assert (abs(found.values - exact) <= found.errors + 1e-12).all()


class WithFastRows(Minimal):
    """A family that overrides one read, and reports it as `Family` says."""

    def row_products(self, rows, V):
        chosen = np.array(self.matrices)[:, rows]
        self.meter.charge(np.count_nonzero(chosen), np.count_nonzero(chosen))
        self.mark(rows=rows)
        return (chosen * V.T).sum(axis=2).T


@pytest.mark.parametrize("kind", [Minimal, WithFastRows])
def test_a_new_family_counts_its_reads_as_stored_matrices_do(kind, rng):
    matrices = [sparse_hermitian(6, rng, density=0.5) for _ in range(5)]
    V = block(6, 3, rng, real=False)
    products = []
    counts = []
    for family in (kind(matrices), SparseFamily(matrices)):
        meter = Meter()
        A = family.counted(meter)
        products.append(A.row_products(np.array([4, 0, 4]), V))
        A.combine([0, 1, 0, 2, 0])
        A.row(2, 3)
        counts.append((meter.cost().entries_read, meter.cost().distinct_entries))
    assert np.allclose(*products)
    assert counts[0] == counts[1]


def test_a_minimal_family_is_checked():
    class WithoutRows(Source):
        pass

    with pytest.raises(TypeError, match="fetch_row"):
        WithoutRows(2, 1, norms=1)
    with pytest.raises(ValueError, match=r"family\[0\] is not Hermitian"):
        Minimal([np.triu(X)]).combine()
    with pytest.raises(ValueError, match=r"row 0 of family\[1\] is complex"):
        Minimal([X, 1j * X @ Z]).row(1, 0)


def test_a_choice_of_no_matrices_has_no_entries(base):
    family, _ = base
    assert [len(part) for part in family.entries(np.zeros(0, np.int64), np.zeros(0))] == [0, 0, 0]
