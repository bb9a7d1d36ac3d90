"""An operator gives the same answer in every form in which people hold one."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from support import I, Rule, X, Y, Z

from sdplab import SDP, Game, PauliFamily, SparseFamily, gibbs_expectations, lanczos_exp, solve
from sdplab.beyond.spectrum import bounded_operator
from sdplab.families import as_family, as_operator
from sdplab.instances import ising_chain
from sdplab.lab import truth

TERMS = {"ZZI": -1.0, "XII": 0.3, "IYY": 0.5, "IIY": 0.2}
DENSE = sum(c * truth.pauli_matrix(label).toarray() for label, c in TERMS.items())
NUMBERED = {tuple((k, P) for k, P in enumerate(s) if P != "I"): c for s, c in TERMS.items()}


def library(name):
    return pytest.importorskip(name)


def qiskit(terms=TERMS):
    return library("qiskit.quantum_info").SparsePauliOp.from_list(list(terms.items()))


def openfermion():
    Op = library("openfermion").QubitOperator
    return sum((Op(factors, c) for factors, c in NUMBERED.items()), Op())


def pennylane():
    qml = library("pennylane")
    words = [qml.prod(*(getattr(qml, P)(k) for k, P in factors)) for factors in NUMBERED]
    return qml.Hamiltonian(list(NUMBERED.values()), words)


SUMS = {
    "dict": lambda: TERMS,
    "items": TERMS.items,
    "pairs": lambda: list(TERMS.items()),
    "numbers first": lambda: zip(TERMS.values(), TERMS, strict=True),
    "factors": lambda: {" ".join(f"{P}{k}" for k, P in s): c for s, c in NUMBERED.items()},
    "Series": lambda: library("pandas").Series(TERMS),
    "Qiskit": qiskit,
    "OpenFermion": openfermion,
    "PennyLane": pennylane,
    "PauliSentence": lambda: pennylane().pauli_rep,
}
OPERATORS = SUMS | {
    "views": lambda: PauliFamily(TERMS.keys(), TERMS.values()).combine(),
    "PauliList": lambda: PauliFamily(qiskit().paulis, qiskit().coeffs).combine(),
    "matvec with one buffer": lambda: LinearOperator(
        (8, 8), partial(np.dot, DENSE, out=DENSE[0] * 1)
    ),
    "both": lambda: PauliFamily(TERMS, list(TERMS.values())).combine(),
    "Qobj": lambda: library("qutip").Qobj(DENSE, dims=[[2] * 3] * 2),
    "LinearOperator": lambda: aslinearoperator(DENSE),
    "matvec of the wrong dtype": lambda: LinearOperator((8, 8), DENSE.__matmul__, dtype=float),
    "sum": lambda: sum(c * PauliFamily([label]).combine() for label, c in TERMS.items()),
    "op - matrix": lambda: PauliFamily(["ZII"]).combine() - (np.kron(Z, np.eye(4)) - DENSE),
    "matrix + op": lambda: DENSE / 2 + PauliFamily(TERMS).combine() / 2,
}


@pytest.mark.parametrize("form", OPERATORS)
def test_every_form_of_an_operator(form):
    H = OPERATORS[form]
    u = np.arange(8.0)
    assert np.allclose(lanczos_exp(H(), u), linalg.expm(DENSE) @ u)
    exact = truth.traces([*map(truth.pauli_matrix, TERMS)], truth.thermal_state(DENSE))
    assert np.allclose(gibbs_expectations(H(), TERMS.keys()).values, exact)
    if "matvec" not in form and form != "LinearOperator":
        found = solve(SDP(H(), "III", 1, equalities=True))
        top = np.linalg.eigvalsh(DENSE)[-1]
        assert found.status == "solved" and found.lower <= top <= found.upper


@pytest.mark.parametrize("form", SUMS)
def test_a_pauli_sum_as_a_family_is_its_terms(form):
    for family in (PauliFamily(SUMS[form]()), as_family(SUMS[form]())):
        assert dict(zip(family.labels, family.coefficients, strict=True)) == TERMS


def test_a_mapping_keeps_its_coefficients():
    H = PauliFamily({"ZZ": -1, "XI": 0.3, "IX": 0.3}).combine()
    assert gibbs_expectations(H, ["ZZ"]).values == pytest.approx([0.73184], abs=1e-5)


def test_each_member_of_a_list_is_one_matrix():
    Pauli = library("qiskit.quantum_info").Pauli
    Qobj = library("qutip").Qobj
    members = [qiskit(), "ZZI", ("XII", 2), Pauli("-IYY"), openfermion(), pennylane()]
    single = [c * truth.pauli_matrix(s).toarray() for s, c in [("ZZI", 1), ("XII", 2), ("IYY", -1)]]
    for more in ([], [Qobj(DENSE), DENSE]):
        for family in (as_family(members + more), as_family(dict(enumerate(members + more)))):
            expected = [DENSE, *single, DENSE, DENSE] + [DENSE] * len(more)
            assert np.allclose([family.matrix(j) for j in range(family.m)], expected)


def test_numbered_qubits_are_padded_on_either_side():
    qml = library("pennylane")
    Op = library("openfermion").QubitOperator
    assert np.allclose(gibbs_expectations("ZI", [qml.Z(0), Op("Z0")]).values, -np.tanh(1))
    assert np.allclose(gibbs_expectations(Op("Z0"), ["ZII", qml.Z(2)]).values, [-np.tanh(1), 0])


def test_sixteen_qubits_are_never_written_out():
    chain = ising_chain(16)
    H = qiskit(dict(zip(chain.labels, chain.coefficients, strict=True)))
    tracemalloc.start()
    found = gibbs_expectations(H, chain.labels[:15], accuracy=0.3, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (abs(found.values - truth.ising_expectations(16, 1)[0]) <= found.errors).all()
    assert peak < 2e8


def test_imaginary_parts_may_cancel():
    square = qiskit() @ qiskit()
    assert square.coeffs.imag.any()
    by_hand = PauliFamily(square.paulis.to_labels(), square.coeffs).combine()
    for H in (as_operator(square), PauliFamily.from_qiskit(square).combine(), by_hand):
        assert np.allclose(H.to_dense(), DENSE @ DENSE)
    with pytest.raises(ValueError, match="not Hermitian"):
        as_operator(qiskit({"X": 1}) @ qiskit({"Z": 1}))


def test_a_large_linear_operator_is_bounded_by_lanczos(rng):
    levels = np.r_[-7, rng.uniform(-1, 30, 998), 31]
    H = LinearOperator((1000, 1000), lambda v: levels * v, dtype=float)
    lowest, highest = bounded_operator(H, "H").interval()
    assert -12 < lowest <= -7 and 31 <= highest < 36
    for method in ("auto", "paper"):
        first = sparse.diags_array(np.eye(1, 1000)[0])
        found = gibbs_expectations(H, [first], accuracy=0.4, method=method, rng=0)
        assert abs(found.values - np.exp(7) / np.exp(-levels).sum()) <= found.errors


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lanczos_exp(aslinearoperator(1j * X), [1, 0]), "K is not Hermitian"),
        (lambda: as_operator(aslinearoperator(sparse.eye_array(9999) + corner())), "not Hermitian"),
        (lambda: as_operator(aslinearoperator(np.ones((2, 3)))), "square"),
        (lambda: as_operator(aslinearoperator(np.nan * X)), "NaN"),
        (lambda: SDP(aslinearoperator(X), [I], [1]), "C only has products"),
        (lambda: Game([X, aslinearoperator(X)]), r"family\[1\] only has products"),
        (lambda: PauliFamily({"X": "a"}), "each string to a number"),
        (lambda: PauliFamily(library("pandas").DataFrame([TERMS])), "each string to a number"),
        (lambda: as_operator([[0j, 0.3], [0.3000001, 0]]), r"0.3\+0j but .* 0.3000001"),
        (lambda: gibbs_expectations(X, ["Q"]), "observables: .*over I, X, Y and Z"),
        (lambda: PauliFamily(["X"]).combine() + np.eye(4), "cannot add"),
        (lambda: as_operator(library("pennylane").Z("a")), "must be integers"),
        (lambda: as_operator(library("pennylane").Hadamard(0) @ hermitian()), "pass its matrix"),
    ],
)
def test_what_cannot_be_taken_says_why(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def corner():
    return sparse.coo_array(([1e-4], ([0], [9998])), shape=(9999, 9999))


def hermitian():
    return library("pennylane").Hermitian(X, 1)


def test_columns_and_one_flag_for_all():
    sdp = SDP(Y, [I, Z], np.array([[1], [0.6]]), equalities=True)
    assert sdp.b.tolist() == [1, 0.6] and sdp.equalities.tolist() == [True, True]
    assert not SDP(Y, {"trace": I}.values(), {"trace": 1}.values(), equalities=False).equalities[0]


def test_the_tolerance_for_asymmetry_follows_the_precision():
    M = np.array([[0, 0.3], [np.nextafter(np.float32(0.3), 1), 0]], np.float32)
    for family in (SparseFamily([M]), SparseFamily([sparse.csr_array(M)]), as_family(Rule([M]))):
        assert np.allclose(family.matrix(0), 0.3 * X)
    for form in (M, library("pandas").DataFrame(M)):
        assert np.allclose(as_operator(form).to_dense(), 0.3 * X)
    assert np.allclose(lanczos_exp(aslinearoperator(M), [1, 0]), [np.cosh(0.3), np.sinh(0.3)])
    with pytest.raises(ValueError, match=r"matrices\[1\].* is 0.30000001 but .* is 0.30000004"):
        SparseFamily([M, M.astype(float)])


def test_a_sparse_observable_keeps_qiskits_order_and_its_projectors():
    info = pytest.importorskip("qiskit.quantum_info")
    op = info.SparseObservable.from_list([("XI1", 2.0), ("IrZ", -0.5)])
    one, right = np.diag([0, 1]), np.array([[1, -1j], [1j, 1]]) / 2
    exact = 2 * np.kron(truth.pauli_matrix("XI").toarray(), one)
    exact = exact - 0.5 * np.kron(np.eye(2), np.kron(right, np.diag([1, -1])))
    assert np.allclose(as_operator(op).to_dense(), exact)
    assert np.allclose(PauliFamily.from_qiskit(op).combine().to_dense(), exact)
    assert np.allclose(as_family([op, info.SparseObservable.zero(3)]).matrix(0), exact)
    with pytest.raises(ValueError, match=r"2\^20 Pauli strings"):
        as_operator(info.SparseObservable("0" * 20))


def test_fermionic_operators_are_told_how_to_become_qubits():
    of = pytest.importorskip("openfermion")
    number = of.FermionOperator("1^ 1")
    kinds = [number, of.MajoranaOperator((0, 1), 1j), of.get_interaction_operator(number)]
    kinds += [of.get_quadratic_hamiltonian(number), of.FermionOperator("")]
    for op in kinds:
        for convert in (as_operator, PauliFamily.from_openfermion, lambda op: as_family([op])):
            with pytest.raises(ValueError, match=r"acts on fermions.*jordan_wigner\("):
                convert(op)


def test_numbered_qubits_beside_a_matrix_of_another_size_name_that_size():
    M = np.eye(27)
    for H, observables in [(M, ["Z0"]), (M, "Z0"), ("Z0", [M]), (M, [M, "Z0"])]:
        with pytest.raises(ValueError, match="is 27, which is not a power of two"):
            gibbs_expectations(H, observables)
