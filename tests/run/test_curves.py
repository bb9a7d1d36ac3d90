"""Many temperatures in one run, ln Z, and an accuracy for each observable."""

import itertools
import math

import joblib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse, special
from scipy.sparse.linalg import aslinearoperator

from sdplab import PauliFamily, gibbs_expectations, memory
from sdplab.beyond import filters
from sdplab.families import as_operator
from sdplab.instances import ising_chain, local_strings, pauli_label
from sdplab.lab import truth
from sdplab.paper.sampling import haar
from sdplab.run import gibbs_inputs


def dense_curve(H, observables, betas):
    energies, vectors = np.linalg.eigh(H.toarray())
    diagonals = np.array([(vectors.conj() * (A @ vectors)).sum(axis=0).real for A in observables])
    exponents = -np.outer(betas, energies)
    return special.softmax(exponents, axis=1) @ diagonals.T, special.logsumexp(exponents, axis=1)


def assert_covers(found, values, log_partition):
    assert found.values.shape == found.errors.shape == values.shape
    assert (abs(found.values - values) <= found.errors).all()
    assert (abs(found.log_partition - log_partition) <= found.log_partition_error).all()


def chain(qubits, twist=False):
    plain = ising_chain(qubits)
    extra = ["XY" + "I" * (qubits - 2)] * twist
    return PauliFamily([*plain.labels, *extra], [*plain.coefficients, *[0.7] * twist])


def test_the_free_fermion_formulas_match_dense_algebra():
    H = sum(truth.pauli_matrices(ising_chain(6)))
    (values,), (log_partition,) = dense_curve(H, [truth.pauli_matrix("IZIIZI"), H], [0.8])
    modes = truth.ising_modes(6)
    assert truth.ising_correlation(6, 0.8, 1, 4) == pytest.approx(values[0])
    assert -modes @ np.tanh(0.8 * modes) == pytest.approx(values[1])
    assert np.log(2 * np.cosh(0.8 * modes)).sum() == pytest.approx(log_partition)


@pytest.mark.parametrize("twist", [False, True], ids=["real", "complex"])
@pytest.mark.parametrize(("qubits", "weight"), [(4, 2), (8, 1), (9, 3)])
def test_a_curve_in_any_order_against_dense_algebra(qubits, weight, twist):
    terms, strings = chain(qubits, twist), PauliFamily(local_strings(qubits, weight))
    betas = [2.0, 0.0, 30.0, -1.0, 0.5, 2.0]
    options = {"beta": betas, "accuracy": 0.15, "failure": 1e-4, "rng": 0}
    found = gibbs_expectations(terms.combine(), strings, **options)
    H = sum(truth.pauli_matrices(terms))
    assert_covers(found, *dense_curve(H, truth.pauli_matrices(strings), betas))
    assert found.status == "solved" and found.beta.tolist() == betas
    assert found.errors.max() <= 0.15 and found.log_partition_error.max() <= 0.1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.lists(st.floats(-20, 20), min_size=1, max_size=6), st.booleans())
def test_random_matrices_and_accuracies(seed, betas, only_products):
    rng = np.random.default_rng(seed)
    H = sparse.csr_array(truth.random_hermitian(140, rng, real=seed % 2 == 0))
    sizes = 10.0 ** rng.integers(-3, 4, 4)
    observables = [sparse.diags_array(size * rng.uniform(-1, 1, 140)) for size in sizes]
    accuracy = sizes * rng.choice([0.03, 0.2, 2], 4)
    operator = aslinearoperator(H) if only_products else H
    options = {"beta": betas, "accuracy": accuracy, "failure": 1e-4, "rng": rng}
    found = gibbs_expectations(operator, observables, **options)
    assert_covers(found, *dense_curve(H, observables, betas))
    assert (found.errors <= accuracy).all()


@pytest.mark.parametrize("keeps_basis", [True, False])
def test_a_long_chain_against_free_fermions(keeps_basis, monkeypatch):
    monkeypatch.setattr(filters, "CACHED_SIZE", 2**11)  # so starts are filtered one by one
    if not keeps_basis:
        monkeypatch.setattr(memory, "basis_room", lambda n, size: 3)
    terms, betas = ising_chain(11), np.linspace(0, 3, 12)
    found = gibbs_expectations(
        terms.combine(), terms, beta=betas, accuracy=0.1, failure=1e-4, rng=0
    )
    values = [-np.concatenate(truth.ising_expectations(11, beta)) for beta in betas]
    log_partition = np.log(2 * np.cosh(np.outer(betas, truth.ising_modes(11)))).sum(axis=1)
    assert_covers(found, np.array(values), log_partition)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-9])
def test_the_anchors_give_every_state_in_trace_norm(tolerance, rng):
    H = sum(truth.pauli_matrices(chain(6, twist=True)))
    betas, starts = np.linspace(-1, 3, 40), haar(64, 2, rng)
    (run,) = filters.Filter(as_operator(H), 64, 1e-12).runs(starts, betas)
    anchors, mixing = run.anchors(betas, tolerance)
    at_anchors = np.array([np.einsum("ki,kj->kij", v, v.conj()) for v in run.vectors(anchors)])
    for beta, row, log_weights in zip(betas, mixing, run.log_weights(betas), strict=True):
        V = truth.matrix_function(lambda x, beta=beta: np.exp(-beta * x / 2), H) @ starts
        weights = (abs(V) ** 2).sum(axis=0)
        states = np.einsum("ik,jk->kij", V, V.conj()) / weights[:, None, None]
        misses = np.linalg.eigvalsh(np.tensordot(row, at_anchors, 1) - states)
        assert abs(misses).sum(axis=1).max() <= tolerance
        assert np.allclose(log_weights, np.log(weights))
    assert len(anchors) <= {1e-2: 12, 1e-5: 20, 1e-9: 40}[tolerance]


def test_one_beta_keeps_its_shapes_and_gets_ln_z_as_exactly_as_asked():
    terms = ising_chain(9)
    exact = np.log(2 * np.cosh(2 * truth.ising_modes(9))).sum()
    options = {"beta": 2, "accuracy": 0.5, "failure": 1e-4, "rng": 0}
    rough = gibbs_expectations(terms.combine(), terms, **options)
    fine = gibbs_expectations(terms.combine(), terms, log_partition_accuracy=0.003, **options)
    for found in (rough, fine):
        assert found.values.shape == (17,) and isinstance(found.log_partition, float)
        assert abs(found.log_partition - exact) <= found.log_partition_error
    assert fine.log_partition_error <= 0.003 < rough.log_partition_error


def test_the_papers_method_takes_a_list_and_only_bounds_ln_z():
    betas = np.array([1.0, 0.0, -0.5])
    found = gibbs_expectations(
        "Z", ["Z", ("Z", 10)], beta=betas, accuracy={"10*Z": 1, "Z": 0.3}, method="paper", rng=0
    )
    assert_covers(found, -np.outer(np.tanh(betas), [1, 10]), np.log(2 * np.cosh(betas)))
    assert (found.errors == [0.3, 1]).all() and found.log_partition_error[0] >= 1


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("seconds", [1e-9, 0.5])
def test_a_stopped_curve_keeps_honest_error_bars(method, seconds):
    terms, betas = ising_chain(9), [0.1, 1, 5]
    options = {"accuracy": 1e-6, "failure": 1e-5, "method": method, "time_limit": seconds}
    found = gibbs_expectations(terms.combine(), terms, beta=betas, rng=0, **options)
    matrices = truth.pauli_matrices(terms)
    assert_covers(found, *dense_curve(sum(matrices), matrices, betas))
    assert found.status == "stopped"


def test_a_curve_is_the_same_on_workers():
    def curve():
        H, strings = ising_chain(9).combine(), local_strings(9, 3)
        accuracy = np.where(np.arange(len(strings)) % 2, 0.2, 0.5)
        found = gibbs_expectations(H, strings, beta=[0.2, 1, 3], accuracy=accuracy, rng=1)
        counts = found.cost.entries_read, found.cost.distinct_entries, found.cost.multiply_adds
        return found.values.tolist(), found.log_partition.tolist(), counts

    with joblib.parallel_config(backend="threading", n_jobs=3):
        spread_out = curve()
    assert spread_out == curve()


def test_a_sum_of_strings_among_the_observables_is_never_written_out():
    H = ising_chain(40).combine()
    _, family = gibbs_inputs.of_one_size(H, {"twice": H + H, "spin": "Z3"})
    assert family.matrix_free and family.norms == pytest.approx([2 * 79, 1])


def test_a_result_becomes_a_table_and_a_figure():
    betas = np.array([2.0, 0.0, 1.0])
    found = gibbs_expectations("Z", {"up": {"I": 0.5, "Z": 0.5}, "across": "X"}, beta=betas)
    table = found.to_dataframe()
    assert table.index.tolist() == betas.tolist() and table.index.name == "beta"
    assert np.allclose(table["up"], (1 - np.tanh(betas)) / 2)
    assert np.allclose(table["ln Z"], np.log(2 * np.cosh(betas)))
    assert table["across error"].tolist() == found.errors[:, 1].tolist()

    up, _ = found.plot(Figure().subplots()).lines
    assert up.get_label() == "up" and up.get_xdata().tolist() == [0, 1, 2]
    assert np.allclose(up.get_ydata(), (1 - np.tanh([0, 1, 2])) / 2)

    assert gibbs_expectations("Z", {"beta": "Z"}, beta=[0, 1]).to_dataframe().shape == (2, 4)
    single = gibbs_expectations("Z", ["Z", ("X", 2)])
    assert single.to_dataframe().columns[::2].tolist() == ["Z", "2*X", "ln Z"]
    ticks = single.plot(Figure().subplots()).get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["Z", "2*X"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": []}, "beta must be a number or a flat list"),
        ({"beta": [[1, 2]]}, "beta must be a number or a flat list"),
        ({"beta": [1, math.inf]}, r"beta has NaN or infinity at \[1\]"),
        ({"beta": [1j]}, "beta must be real"),
        ({"beta": "1,2"}, "beta must be a finite real number"),
        ({"accuracy": [0.1]}, "for each of 2 observables, not 1"),
        ({"accuracy": {"Z": 0.1}}, "'X' is not named by both"),
        ({"accuracy": [0.1, 0]}, r"accuracy\[1\] must be positive"),
        ({"log_partition_accuracy": -1}, "log_partition_accuracy must be positive"),
        ({"log_partition_accuracy": 1, "method": "paper"}, "Algorithm 5 gives no Z"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gibbs_expectations("Z", ["Z", "X"], **options)


# No cliffs: asking for two things together costs little more than asking for each.


def work(H, observables, accuracy, beta=1.0):
    cost = gibbs_expectations(H, observables, beta=beta, accuracy=accuracy, rng=0).cost
    return max(cost.multiply_adds, cost.entries_read)


def assert_no_cliff(H, first, second):
    """Each of the two is some observables and their accuracy."""
    accuracy = [first[1]] * len(first[0]) + [second[1]] * len(second[0])
    together = work(H, first[0] + second[0], accuracy)
    assert together <= 3 * (work(H, *first) + work(H, *second))


def squared_spin(qubits):
    pairs = itertools.combinations(range(qubits), 2)
    return {pauli_label(qubits, {i: "Z", j: "Z"}): 0.5 for i, j in pairs}


@pytest.mark.parametrize("qubits", [8, 10, 12])
@pytest.mark.parametrize("m", [3, 30, 300, 1500])
@pytest.mark.parametrize("other", ["a large sum", "a finer accuracy", "as many again"])
def test_observables_together_cost_little_more_than_apart(qubits, m, other):
    H, strings = 0.3 * ising_chain(qubits).combine(), list(local_strings(qubits, 4))
    second = {
        "a large sum": ([squared_spin(qubits)], 0.1),
        "a finer accuracy": (strings[m : m + 2], 0.01),
        "as many again": (strings[m : 2 * m], 0.1),
    }
    assert_no_cliff(H, (strings[:m], 0.1), second[other])


@pytest.mark.parametrize("n", [256, 1024])
@pytest.mark.parametrize("accuracy", [0.01, 0.2])
def test_a_demanding_matrix_does_not_make_us_read_the_others(n, accuracy, rng):
    H = sparse.diags_array(np.linspace(0, 4, n))
    easy = [sparse.diags_array(1 + 0.01 * rng.uniform(-1, 1, n)) for _ in range(600)]
    hard = sparse.diags_array(np.sign(np.arange(n) - n / 4))
    assert_no_cliff(H, (easy, accuracy), ([hard], 0.01))


@pytest.mark.parametrize("cold", [20, 300])
def test_a_hot_point_that_needs_many_starts_does_not_keep_a_cold_one_open(cold):
    H = ising_chain(8).combine()
    apart = work(H, [H], 0.02, [0.05]) + work(H, [H], 0.02, [cold])
    assert work(H, [H], 0.02, [0.05, cold]) <= 3 * apart


@pytest.mark.parametrize("count", [10, 100])
def test_a_curve_costs_little_more_than_its_hardest_temperature(count):
    terms = ising_chain(10)
    alone = max(work(terms.combine(), terms, 0.03, [beta]) for beta in (0.5, 0.75, 1, 1.5, 2))
    assert work(terms.combine(), terms, 0.03, np.linspace(0, 2, count)) <= 4 * alone
