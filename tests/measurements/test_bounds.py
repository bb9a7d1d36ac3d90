"""Intervals and fits, against Clarabel, closed forms and dense algebra."""

import cvxpy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse

from sdplab import Measurements, PauliFamily
from sdplab.families.projector import Projector
from sdplab.instances import local_strings, pauli_label
from sdplab.lab import results, truth
from sdplab.lab.benchmarks import hardware
from sdplab.lab.experiments import chain_ground_state
from sdplab.measurements import interval, runs
from sdplab.paper.sampling import haar
from sdplab.run.loop import Run

PEERS_ERROR = 1e-4  # Clarabel ends at its reduced accuracy on some of these complex programs


def noisy(psi, error, rng, purity=1.0):
    labels = local_strings(len(psi).bit_length() - 1, 2)
    values = purity * PauliFamily(labels).quadratic_forms(psi[:, None])
    return Measurements(labels, values + rng.uniform(-error, error, len(labels)) / 2, error)


def best_by_clarabel(data, C):
    strings = [truth.pauli_matrix(label) for label in data.labels]
    A = [np.eye(C.shape[0]), *strings, *(-P for P in strings)]
    b = np.concatenate([[1], data.values + data.errors, data.errors - data.values])
    return truth.sdp_optimum(C, A, b, equalities=np.arange(len(A)) == 0).value


def assert_proved_by_its_dual_and_states(data, O, found, accuracy):
    strings = PauliFamily(data.labels)
    ends = [(-1, found.lower, found.lower_dual), (1, found.upper, found.upper_dual)]
    for (sign, bound, w), state in zip(ends, found.states, strict=True):
        top = np.linalg.eigvalsh(sign * O - strings.combine(w).to_dense())[-1]
        assert top + w @ data.values + abs(w) @ data.errors <= sign * bound + 1e-12
        rho = state.to_dense()
        assert rho.trace().real == pytest.approx(1)
        assert (abs(strings.traces(rho) - data.values) <= data.errors + 1e-9).all()
        assert sign * (bound - np.vdot(O, rho).real) <= accuracy + 1e-9


@pytest.mark.parametrize("qubits", [2, 3, 4])
@pytest.mark.parametrize("kind", ["string", "sum", "matrix", "fidelity"])
def test_both_ends_are_within_the_accuracy_of_clarabels(qubits, kind, rng):
    psi = haar(2**qubits, 1, rng)[:, 0]
    data = noisy(psi, 0.04, rng, purity=0.95)
    if kind == "fidelity":
        O = np.outer(psi, psi.conj())
        found = data.fidelity(psi, accuracy=0.01, rng=rng)
    elif kind == "matrix":
        O = truth.random_hermitian(2**qubits, rng)
        found = data.bound(O, accuracy=0.01, rng=rng)
    else:
        terms = {"Y" * qubits: 1.0}
        if kind == "sum":
            terms |= {"I" * qubits: 3.0, "X" + "Z" * (qubits - 1): -0.5}
        O = sum(c * truth.pauli_matrix(label).toarray() for label, c in terms.items())
        found = data.bound(terms, accuracy=0.01, rng=rng)
    assert found.status == "solved"
    assert -PEERS_ERROR <= found.upper - best_by_clarabel(data, O) <= 0.01
    assert -PEERS_ERROR <= -found.lower - best_by_clarabel(data, -O) <= 0.01
    assert_proved_by_its_dual_and_states(data, O, found, 0.01)


@pytest.mark.parametrize("qubits", [5, 6])
def test_larger_ends_are_within_the_accuracy_of_scss(qubits, rng):
    psi = chain_ground_state(qubits)
    data = noisy(psi, 0.03, rng)
    rho = cvxpy.Variable((len(psi), len(psi)), PSD=True)
    strings = sparse.vstack(
        [truth.pauli_matrix(label).real.reshape(1, -1) for label in data.labels]
    )
    agrees = cvxpy.abs(strings @ cvxpy.vec(rho, order="C") - data.values) <= data.errors
    least = cvxpy.Problem(cvxpy.Minimize(psi @ rho @ psi), [agrees, cvxpy.trace(rho) == 1])
    found = data.fidelity(psi, accuracy=0.01, rng=rng)
    assert -PEERS_ERROR <= least.solve("SCS", eps=1e-5) - found.lower <= 0.01


def test_real_data_give_the_ends_that_complex_states_do(rng):
    data = noisy(chain_ground_state(4), 0.03, rng)
    O = truth.pauli_matrix("XXXI")
    found = data.bound("X0 X1 X2", accuracy=0.005, rng=rng)
    assert found.states[0].to_dense().dtype == float
    assert -PEERS_ERROR <= found.upper - best_by_clarabel(data, O) <= 0.005


def test_an_imaginary_string_that_cannot_be_zero_still_counts():
    found = Measurements(["Y"], [0.7], 0.1).bound("X", accuracy=1e-4, rng=0)
    assert found.upper == pytest.approx(0.8, abs=1e-4)


@settings(max_examples=15)
@given(st.floats(-1, 1), st.floats(0, 0.3))
def test_a_qubit_is_confined_to_its_disc(z, error):
    found = Measurements(["Z"], [z], error).bound("X", accuracy=0.01, rng=0)
    reach = np.sqrt(1 - max(0, abs(z) - error) ** 2)
    assert reach <= found.upper <= reach + 0.01 and reach <= -found.lower <= reach + 0.01


def test_a_fidelity_is_proved_beyond_the_sizes_that_are_factorised(rng):
    psi = chain_ground_state(8, field=2.0)
    data = noisy(psi, 0.01, rng)
    found = data.fidelity(psi, rng=rng)
    assert found.status == "solved" and 0.8 < found.lower < found.upper == 1
    assert_proved_by_its_dual_and_states(data, np.outer(psi, psi), found, 0.05)


@pytest.fixture(scope="module")
def long_chain():
    return noisy(chain_ground_state(13), 0.03, np.random.default_rng(0))


@pytest.fixture
def sizes_solved(monkeypatch):
    sizes = []
    solve = runs.Runs.solve

    def noting(self, problem, *rest):
        found = solve(self, problem, *rest)
        sizes.append(problem.n)
        return found

    monkeypatch.setattr(runs.Runs, "solve", noting)
    return sizes


def test_a_local_string_on_many_qubits_needs_only_a_window(long_chain, sizes_solved):
    string = pauli_label(13, dict.fromkeys([5, 6, 7], "X"))
    found = long_chain.bound(string, rng=0)
    assert found.status == "solved" and sizes_solved == [2**9, 2**9]
    true = PauliFamily([string]).quadratic_forms(chain_ground_state(13)[:, None])[0]
    assert 0.3 < found.lower < true < found.upper < 0.8
    for state, bound in zip(found.states, [found.lower, found.upper], strict=True):
        assert (abs(state.expectations(long_chain.labels) - long_chain.values) <= 0.03).all()
        assert abs(state.expectations([string])[0] - bound) <= 0.05


def test_a_window_that_misses_the_reason_is_not_believed(sizes_solved):
    # Qubit 0 is tied to qubit 12 through the others, and only that one is known to point up.
    bonds = [pauli_label(13, {k: "Z", k + 1: "Z"}) for k in range(12)]
    data = Measurements([*bonds, "I" * 12 + "Z"], np.ones(13), 0.02)
    found = data.bound("Z0", rng=0)
    assert found.status == "solved" and 2**13 in sizes_solved
    assert 0.69 <= found.lower <= 1 - 13 * 0.02


def test_on_too_many_qubits_the_window_alone_gives_a_bound():
    data = Measurements(["XX" + "I" * 48, "ZZ" + "I" * 48], [0.95, 0.95], 0.05)
    found = data.bound("Y0 Y1", rng=0)
    assert found.status == "approximate" and "too large" in found.notes[0]
    assert -0.8 <= found.upper <= -0.79
    with pytest.raises(ValueError, match="too large"):
        data.bound("Y" * 50)


def test_exact_values_of_a_pure_state_are_not_called_infeasible(rng):
    psi = haar(4, 1, rng)[:, 0]
    labels = local_strings(2, 2)
    data = Measurements(labels, PauliFamily(labels).quadratic_forms(psi[:, None]))
    found = data.fidelity(psi, rng=rng)
    assert found.status == "solved" and found.lower >= 0.95 and found.upper == 1


@pytest.mark.parametrize("yy", [0.9, -0.72])  # far off, and just beyond the −0.8 − 0.05 that fits
@pytest.mark.parametrize("qubits", [3, 13])
def test_a_contradiction_is_cut_down_to_the_strings_that_make_it(yy, qubits):
    culprits = [(letter * 2).ljust(qubits, "I") for letter in "XYZ"]
    others = [pauli_label(qubits, {k: "Z"}) for k in range(qubits)]
    data = Measurements(culprits + others, [0.95, yy, 0.95] + [0] * qubits, 0.05)
    found = data.bound("X2", rng=0)
    assert (found.status, found.lower, found.upper) == ("infeasible", np.inf, -np.inf)
    assert sorted(found.blame) == culprits and all(label in str(found) for label in culprits)


def test_the_least_misfit_has_its_closed_form():
    data = Measurements(["XX", "YY", "ZZ", "ZI"], [0.9, 0.9, 0.9, 0], 0.1)
    fit = data.fit(accuracy=1e-3, rng=0)
    assert fit.status == "infeasible" and fit.lower <= 0.8 - 1 / 3 <= fit.upper <= fit.lower + 1e-3
    assert (abs(fit.state.expectations(data.labels) - data.values) - 0.1).max() <= fit.upper
    assert sum(fit.blame.values()) == pytest.approx(1)


def test_data_that_fit_have_no_misfit_and_no_blame(long_chain):
    fit = long_chain.fit(rng=0)
    assert (fit.status, fit.lower, fit.upper, fit.blame) == ("solved", 0, 0, {})
    assert (abs(fit.state.expectations(long_chain.labels) - long_chain.values) <= 0.03).all()


def test_repeated_labels_must_all_hold():
    found = Measurements(["Z", "Z"], [0.5, 0.8], 0.2).bound("Z", accuracy=1e-4, rng=0)
    assert (found.lower, found.upper) == pytest.approx((0.6, 0.7), abs=1e-4)


@pytest.mark.parametrize(
    ("labels", "values"), [(["Z", "Z"], [0.5, 0.8]), (["Z"], [1.2]), (["I"], [0.8]), (["Z"], [-53])]
)
def test_a_string_may_contradict_itself(labels, values):
    data = Measurements(["X", *labels], [0, *values], 0.1)
    for found in (data.bound("Y"), data.fit(rng=0)):
        assert (found.status, list(found.blame)) == ("infeasible", labels[:1])


def test_a_value_beyond_one_is_fine_if_its_error_reaches_back():
    found = Measurements(["Z", "I"], [1.1, 1], [0.5, 0]).bound("X", accuracy=1e-3, rng=0)
    assert found.upper == pytest.approx(0.8, abs=1e-3)


def test_a_time_limit_leaves_an_interval_that_holds(long_chain):
    found = long_chain.fidelity(chain_ground_state(13), time_limit=1e-9, rng=0)
    assert (found.status, found.lower, found.upper) == ("stopped", 0, 1)
    assert long_chain.fit(time_limit=1e-9).status == "stopped"


def test_even_with_no_time_a_sum_is_bounded_term_by_term():
    data = Measurements(["XX", "ZI"], [0.5, -0.2], 0.1)
    found = data.bound({"XX": 2, "ZI": -1, "YY": 0.25, "II": -1000}, time_limit=1e-9)
    assert (found.lower + 1000, found.upper + 1000) == pytest.approx((0.65, 1.75), abs=1e-8)
    assert found.upper_dual.tolist() == [2, -1] and found.status == "stopped"


def test_a_gross_contradiction_far_from_the_window_is_found_without_the_whole_program(
    long_chain, monkeypatch
):
    monkeypatch.setattr(interval.Range, "_solve_whole", lambda *_, **__: None)
    monkeypatch.setattr(interval.conflict, "FINEST_ACCURACY", 10.0)
    culprit = "I" * 11 + "YY"
    values = np.where(np.array(long_chain.labels) == culprit, 0.9, long_chain.values)
    found = Measurements(long_chain.labels, values, 0.03).bound("X0 X1 X2", rng=0)
    assert found.status == "infeasible" and culprit in found.blame


def test_ctrl_c_in_one_run_ends_them_all(long_chain, sizes_solved, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "play", interrupted)
    found = long_chain.bound("X5 X6 X7", rng=0)
    assert found.status == "stopped" and "interrupted" in found.notes[0] and len(sizes_solved) == 1


def test_printed_bounds_are_rounded_outwards_and_the_plot_has_both_states():
    data = Measurements(["Z", "X"], [0.123456, 0], [0.1, 1])
    found = data.bound("Z", accuracy=1e-6, rng=0)
    assert "0.0234 ≤ ⟨Z⟩ ≤ 0.2235" in str(found) and "0.0234 ≤" in found._repr_html_()
    drawn = [bars.lines[0].get_xydata()[0] for bars in found.plot(Figure().subplots()).containers]
    assert np.allclose(drawn, [[0.123456, 0.023456], [0.123456, 0.223456]], atol=1e-5)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda _: Measurements(["XQ"], [0]), "over I, X, Y and Z"),
        (lambda _: Measurements(["X", "Z"], [0]), "there are 2 labels"),
        (lambda _: Measurements(["X"], [np.nan]), "NaN"),
        (lambda _: Measurements(["X"], [0], -0.1), "cannot be negative"),
        (lambda _: Measurements({"X", "Z"}, [0, 1]), "no order"),
        (lambda _: Measurements(["X"], pd.Series({"X": 0}), pd.Series({"Z": 0})), "indices"),
        (lambda data: data.bound("XX + ZZ"), "write a sum as"),
        (lambda data: data.bound(["XX", "ZZ"]), "one at a time"),
        (lambda data: data.bound("XXX"), "the data are on 2 qubits"),
        (lambda data: data.bound("X"), "the data are on 2 qubits"),
        (lambda data: data.bound(np.triu(np.ones((4, 4)))), "Hermitian"),
        (lambda data: data.bound("XX", accuracy=0), "accuracy"),
        (lambda data: data.fidelity([1, 1, 0, 0]), "length 1.41"),
        (lambda data: data.fidelity(np.eye(4)), r"needs \(4,\)"),
        (lambda data: data.fit(time_limit=-1), "time_limit"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(Measurements(["XX"], [0.5], 0.1))


def test_every_read_of_a_projector_is_that_of_its_matrix(rng):
    psi, *_ = haar(6, 1, rng).T
    P = Projector(psi)
    M = np.outer(psi, psi.conj())
    V = haar(6, 2, rng)
    assert np.allclose(P.combine([-2]).to_dense(), -2 * M)
    assert np.allclose(P.combine([3]).to_sparse().toarray(), 3 * M)
    assert np.allclose(P.row(0, 4)[1], M[4])
    assert np.allclose(P.row_products(np.array([3, 1]), V)[:, 0], (M @ V)[[3, 1], [0, 1]])
    both = [P.quadratic_forms(V), P.traces(V @ V.conj().T)]
    assert np.allclose(both, np.vdot(V, M @ V))
    assert np.allclose(P.combine([-2]).interval(), (-2, 0))


def test_the_stored_intervals_missed_no_more_often_than_allowed():
    for row in results.load("measurements_coverage")[0]:
        assert row["experiments"] >= 500 and row["misses"] <= row["failure"] * row["experiments"]


def test_real_data_give_an_interval_around_the_stored_one(outside_data):
    data = hardware.read()
    assert (len(data.labels), data.qubits) == (5120, 10)
    assert data.values[data.labels.index("IIIIIIIYXX")] == 0.654411
    (stored,) = [row for row in results.load("hardware")[0] if row["question"] == "Z0"]
    found = data.bound("Z0", accuracy=0.2, rng=0)
    assert stored["lower"] - 0.2 <= found.lower <= stored["lower"] + 0.05
    assert stored["upper"] - 0.05 <= found.upper <= stored["upper"] + 0.2
