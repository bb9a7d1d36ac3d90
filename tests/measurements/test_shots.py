"""Counts and shadows give the right values, in the right order, with errors that hold."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sdplab import Measurements
from sdplab.lab import truth
from sdplab.lab.experiments import measure
from sdplab.paper.sampling import haar

SETTINGS = ["".join(letters) for letters in itertools.product("XYZ", repeat=3)]


def true_values(psi, labels):
    return np.array([np.vdot(psi, truth.pauli_matrix(label) @ psi).real for label in labels])


def agrees(psi, data):
    return (abs(true_values(psi, data.labels) - data.values) <= data.errors).all()


def mirrored(psi):
    return psi.reshape(2, 2, 2).T.ravel()


shots = st.tuples(st.text("XYZI", min_size=3, max_size=3), st.text("01", min_size=3, max_size=3))


@given(st.lists(shots, min_size=1, max_size=12), st.integers(1, 4))
def test_values_and_errors_are_those_of_counting_by_hand(taken, weight):
    taken = [("XYZ", "010"), *taken]
    signs = {}
    for setting, bits in taken:
        for kept in itertools.product([False, True], repeat=3):
            letters = [letter if keep else "I" for letter, keep in zip(setting, kept, strict=True)]
            if 0 < sum(kept) <= weight and sum(kept) == 3 - letters.count("I"):
                ones = sum(int(bit) for bit in itertools.compress(bits, kept))
                signs.setdefault("".join(letters), []).append((-1) ** ones)

    data = Measurements.from_counts([(s, {bits: 1}) for s, bits in taken], weight=weight)
    assert sorted(data.labels) == sorted(signs)
    for label, value, error in zip(data.labels, data.values, data.errors, strict=True):
        test = stats.binomtest(signs[label].count(1), len(signs[label]))
        ends = 2 * np.array(test.proportion_ci(1 - 0.01 / len(signs))) - 1
        assert value == pytest.approx(np.mean(signs[label]))
        assert error == pytest.approx(abs(ends - value).max(), rel=1e-6)


def test_heavy_strings_are_tallied_too():
    counts = {"XYZ" * 3: {"1" + "0" * 8: 3, "0" * 9: 1}, "Z" * 9: {"0" * 9: 5}}
    data = Measurements.from_counts(counts, weight=9)
    values = dict(zip(data.labels, data.values, strict=True))
    assert (values["XYZ" * 3], values["Z" * 9], len(values)) == (-0.5, 1, 2 * 511 - 7)


def test_all_errors_hold_together_as_often_as_promised_and_single_ones_would_not(rng):
    psi = haar(4, 1, rng)[:, 0]
    settings = [a + b for a in "XYZ" for b in "XYZ"]
    misses = {0.05: 0, 15 * 0.05: 0}  # the second lets each of the 15 strings fail with 0.05
    for _ in range(500):
        counts = measure(psi, settings, 200, rng)
        for failure in misses:
            data = Measurements.from_counts(counts, failure=failure)
            misses[failure] += not agrees(psi, data)
    together, singly = (stats.binomtest(k, 500, 0.05, "greater").pvalue for k in misses.values())
    assert together > 1e-3 > singly


def lopsided_circuit(*registers):
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(3), *registers)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.rx(1.1, 1)
    circuit.x(2)
    return circuit


def measured_in(setting, circuit):
    """Qiskit writes qubit 0 last, in a label as in an outcome."""
    circuit = circuit.copy()
    for qubit, letter in enumerate(reversed(setting)):
        if letter == "Y":
            circuit.sdg(qubit)
        if letter != "Z":
            circuit.h(qubit)
    circuit.measure(range(3), range(3))
    return circuit


@pytest.mark.parametrize("form", ["counts with spaces", "BitArray"])
def test_qiskits_results_agree_with_its_state_and_not_with_the_mirror_image(form):
    qiskit = pytest.importorskip("qiskit")
    from qiskit.primitives import StatevectorSampler
    from qiskit.providers.basic_provider import BasicSimulator

    circuit = lopsided_circuit(qiskit.ClassicalRegister(1), qiskit.ClassicalRegister(2))
    circuits = [measured_in(setting, circuit) for setting in SETTINGS]
    if form == "BitArray":
        sampler = StatevectorSampler(seed=np.random.default_rng(0))
        histograms = [result.join_data() for result in sampler.run(circuits, shots=200).result()]
    else:
        runs = [
            BasicSimulator().run(c, shots=200, seed_simulator=k) for k, c in enumerate(circuits)
        ]
        histograms = [run.result().get_counts() for run in runs]
        assert " " in next(iter(histograms[0]))
    counts = dict(zip(SETTINGS, histograms, strict=True))

    psi = qiskit.quantum_info.Statevector(circuit)
    as_written = Measurements.from_counts(counts, failure=1e-6)
    flipped = Measurements.from_counts(counts, failure=1e-6, order="reversed")
    assert agrees(psi.data, as_written) and not agrees(mirrored(psi.data), as_written)
    assert agrees(psi.reverse_qargs().data, flipped) and not agrees(psi.data, flipped)
    assert as_written.fidelity(psi, rng=0).upper > 0.99


def test_a_bit_array_of_several_experiments_is_refused():
    primitives = pytest.importorskip("qiskit.primitives")
    sweep = primitives.BitArray(np.zeros((2, 5, 1), np.uint8), 1)
    with pytest.raises(ValueError, match="holds 2 experiments"):
        Measurements.from_counts({"Z": sweep})


def test_pennylanes_shadow_agrees_with_its_state_and_not_with_the_mirror_image():
    qml = pytest.importorskip("pennylane")

    def circuit(measurement):
        qml.RY(0.7, 0)
        qml.CNOT([0, 1])
        qml.RX(1.1, 1)
        qml.X(2)
        return measurement()

    node = qml.QNode(circuit, qml.device("default.qubit", wires=3, seed=0))
    bits, recipes = qml.set_shots(node, 4000)(lambda: qml.classical_shadow(range(3), seed=0))
    psi = node(qml.state)
    data = Measurements.from_shadows(bits, recipes, failure=1e-6)
    assert len(data.labels) == 36
    assert agrees(psi, data) and not agrees(mirrored(psi), data)


def test_other_spellings_of_counts_mean_the_same():
    plain = Measurements.from_counts({"XZY": {"010": 7, "101": 3}})
    other = Measurements.from_counts(
        [("X ZY", {"0x2": 4.0, "1 01": np.int8(3)}), ("XZY", {"010": 3})]
    )
    assert plain.labels == other.labels and np.array_equal(plain.errors, other.errors)
    assert np.array_equal(plain.values, other.values)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({}, "counts is empty"),
        (3, "must map each setting"),
        ({"00": 5}, "must be a string over X, Y and Z"),
        ({"XZ": [1, 2]}, "must map outcomes to counts"),
        ({"XZ": {"00": 1}, "X": {"0": 1}}, "'X' has 1 qubits"),
        ({"XZ": {"0": 1}}, "a string of 2 bits"),
        ({"XZ": {3: 1}}, "a string of 2 bits"),
        ({"XZ": {"0x4": 1}}, "a string of 2 bits"),
        ({"XZ": {"00": -1}}, r"counts\['XZ'\]\['00'\] must be a whole number"),
        ({"XZ": {"00": 0.5}}, "whole number"),
        ({"XZ": {"00": np.inf}}, "whole number"),
        ({"XZ": {"00": 0}}, "between 1 and"),
        ({"II": {"00": 1}}, "no qubit was measured"),
    ],
)
def test_bad_counts_are_named(counts, message):
    with pytest.raises(ValueError, match=message):
        Measurements.from_counts(counts)


@pytest.mark.parametrize(
    ("bits", "recipes", "message"),
    [
        ([[1, -1]], [[0, 0]], r"bits\[0, 1\] is -1"),
        ([[1, 0]], [[0, 3]], r"recipes\[0, 1\] is 3"),
        ([[1, 0]], [[0]], "shape"),
        ([1, 0], [0, 0], "a row for each shot"),
    ],
)
def test_bad_shadows_are_named(bits, recipes, message):
    with pytest.raises(ValueError, match=message):
        Measurements.from_shadows(bits, recipes)
