"""The head and the tail add up to the Gibbs state, and the head saves work where it should."""

import numpy as np
import pytest
from scipy import linalg, sparse

from sdplab import PauliFamily, gibbs_expectations
from sdplab.beyond import balanced, deflation
from sdplab.beyond.filters import Filter
from sdplab.beyond.readouts import Readout
from sdplab.families import as_operator
from sdplab.instances import ising_chain, local_strings
from sdplab.lab import truth


def chain(qubits, twist):
    plain = ising_chain(qubits)
    extra = ["XY" + "I" * (qubits - 2)] * twist
    return PauliFamily([*plain.labels, *extra], [*plain.coefficients, *[0.7] * twist])


@pytest.mark.parametrize("twist", [False, True], ids=["real", "complex"])
def test_head_and_tail_add_up_to_the_gibbs_state(twist, rng):
    terms = chain(5, twist)
    dense = sum(truth.pauli_matrices(terms)).toarray()
    H, F = as_operator(dense, "H"), linalg.expm(-dense / 2)
    filter_, betas = Filter(H, 32, 1e-12), np.array([1.0])
    head = deflation.grown(deflation.no_head(H), filter_, 1.0, 2, rng)
    head = deflation.grown(head, filter_, 1.0, 1, rng)
    readout = Readout(np.arange(terms.m), terms, ratio=100, L=5, filter_work=1)
    reading = deflation.Reading(readout, betas, deflation.log_weights_of(head, filter_, betas, rng))
    [[part]] = deflation.read_head(head, filter_, [reading], rng)
    tail = F - F @ head.Q @ head.Q.conj().T
    total = 32 * np.exp(part.log_weight) * part.values + terms.quadratic_forms(tail)
    assert part.error == 0 and abs(head.Q.conj().T @ head.tail_starts(2, rng)).max() < 1e-12
    np.testing.assert_allclose(total, truth.traces(truth.pauli_matrices(terms), F @ F), atol=1e-8)


@pytest.mark.parametrize("twist", [False, True], ids=["real", "complex"])
@pytest.mark.parametrize(("weight", "beta"), [(1, 3.0), (3, 3.0), (3, -8.0)])
def test_a_cold_state_needs_less_work_and_its_bars_hold(twist, weight, beta, monkeypatch):
    terms, strings = chain(9, twist), PauliFamily(local_strings(9, weight))
    rho = truth.thermal_state(beta * sum(truth.pauli_matrices(terms)))
    exact = truth.traces(truth.pauli_matrices(strings), rho)
    options = {"beta": beta, "accuracy": 0.1, "rng": 0}
    found = gibbs_expectations(terms.combine(), strings, **options)
    assert (abs(found.values - exact) <= found.errors).all() and found.errors.max() <= 0.1
    assert abs(exact).max() > 0.5
    monkeypatch.setattr(balanced, "WORTH_A_HEAD", np.inf)
    plain = gibbs_expectations(terms.combine(), strings, **options)
    assert found.cost.multiply_adds < plain.cost.multiply_adds / 2


@pytest.mark.parametrize("size", [1e-170, 1.0, 1e160])
def test_the_bars_scale_with_the_observable(size):
    energies = np.linspace(0, 1, 256)
    H, A = sparse.diags_array(energies), sparse.diags_array(size * np.sign(energies - 0.5))
    found = gibbs_expectations(H, [A], accuracy=0.05 * size, rng=0)
    exact = np.average(A.diagonal(), weights=np.exp(-energies))
    assert abs(found.values[0] - exact) <= found.errors[0] and found.errors[0] > 0.01 * size


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_shift_that_drowns_the_spectrum_is_refused(method):
    H = sparse.diags_array(np.linspace(0, 1, 256) + 1e14)
    with pytest.raises(ValueError, match="Subtract a multiple of the identity"):
        gibbs_expectations(H, [sparse.eye_array(256)], beta=7, method=method)
