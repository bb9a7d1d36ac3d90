import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdplab import PauliFamily, read_pauli

TERMS = [("XZI", 0.5), ("IYZ", -2.0), ("XZI", 0.25)]


def read(folder, text, **options):
    path = folder / "h.txt"
    path.write_text(text)
    return read_pauli(path, **options)


def terms(family):
    return list(zip(family.labels, family.coefficients, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "0.5 XZI\n-2 IYZ # a field\n(0.25+1e-17j)\tXZI",
        "0.5 * XZI\n- 2 * IYZ\n+ 0.25 * XZI",
        "label,coefficient\nXZI,0.5\nIYZ,-2\n,\nXZI,0.25",
        'sep=;\n"coeff";"Pauli string"\n0,5;"XZI"\n-2;IYZ;\n0,25;XZI',
        ",pauli,real,imag\n0,XZI,0.5,0\n1,IYZ,-2,0\n2,XZI,0.25,0",
        "[('XZI', (0.5+0j)), (np.str_('IYZ'), np.complex128(-2-0j)),\n ('XZI', 0.25)]",
        "SparsePauliOp(['XZI', 'IYZ', 'XZI'],\n  coeffs=[ 0.5 +0.j, -2.  +0.j,  0.25+0.j])",
        "0.5 [X0 Z1] +\n-2 [Y1 Z2] +\n0.25 [Z1 X0]",
    ],
)
def test_forms_of_one_sum(text, tmp_path):
    assert terms(read(tmp_path, text, qubits=3)) == TERMS
    assert terms(read(tmp_path, text, order="reversed")) == [(p[::-1], c) for p, c in TERMS]


@pytest.mark.parametrize("text", ["XZ\nYI", "label\nXZ\nYI", "['XZ', 'YI']"])
def test_labels_alone(text, tmp_path):
    assert terms(read(tmp_path, text)) == [("XZ", 1), ("YI", 1)]


def test_only_numbered_factors_are_padded(tmp_path):
    assert read(tmp_path, "1 [X0]", qubits=3).labels == ("XII",)
    assert read(tmp_path, "1 [X0]", qubits=3, order="reversed").labels == ("IIX",)
    for text in ("1 XI", "1 [X3]"):
        with pytest.raises(ValueError, match=r"line 1: .*but qubits is 3"):
            read(tmp_path, text, qubits=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 XZ\n1 X", "line 2: this term has 1 qubits"),
        ("1 XZ\nZZ", "line 2: .*1 fields"),
        ("1 XQ\n1 XZ", "line 1: expected"),
        ("O.5 XZ\n1 XZ", "line 1: 'O.5'"),
        ("XZ 1.#INF", "line 1: '1.#INF'"),
        ("XZ,0,5", "line 1: column 2 and column 3 could each be"),
        ("XZ;1,234", "line 1: '1,234'"),
        ("label,real,imag\nX,1,1", "line 2: .*not real"),
        ("SparsePauliOp(['X', 'Z'],\n\ncoeffs=[1.+0.j, ..., 2.+0.j])", "line 3: .*left out"),
        ("SparsePauliOp(['X', 'Z'], coeffs=[1])", "line 1: 2 labels have 1"),
        ("[('X', 1),\n('Z', 1e999)]", "line 2: .*not a finite"),
        ("[('X', 1),\n('Z', abs(1))]", "line 2: expected a finite number.*'abs'"),
        ("[('X', 1), ('Z'", "line 1: .*cut short"),
        ("1 " + "X" * 40, "line 1: with 40 qubits.*too large"),
        ("1 [X0] +\n1 [X39]", "line 2: with 40 qubits.*too large"),
    ],
)
def test_broken_files_name_the_line(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@given(
    st.lists(
        st.tuples(st.text("IXYZ", min_size=3, max_size=3), st.floats(-1e99, 1e99)), min_size=1
    ),
    st.sampled_from(["{1} {0}", "{0},{1}", "{1};{0}", None]),
)
def test_round_trip(tmp_path_factory, written, row):
    text = "\n".join(row.format(*term) for term in written) if row else repr(written)
    assert terms(read(tmp_path_factory.getbasetemp(), text)) == written


def test_qiskit(tmp_path):
    Op = pytest.importorskip("qiskit.quantum_info").SparsePauliOp
    op = Op.from_list(TERMS)
    printed = [read(tmp_path, str(text)) for text in (op, op.to_list())]
    for family in (PauliFamily.from_qiskit(op), *printed):
        assert terms(family) == TERMS and np.allclose(family.combine().to_dense(), op.to_matrix())
    first = Op.from_sparse_list([("X", [0], 1)], 3)
    assert PauliFamily.from_qiskit(first, order="reversed").labels == ("XII",)
    with pytest.raises(ValueError, match="left out"):
        read(tmp_path, str(Op(["X"] * 2000)))
    with pytest.raises(ValueError, match="not Hermitian"):
        PauliFamily.from_qiskit(1j * op)
    angle = pytest.importorskip("qiskit.circuit").Parameter("a")
    with pytest.raises(ValueError, match="bind its parameters"):
        PauliFamily.from_qiskit(Op(["X"], np.array([angle], object)))


def test_openfermion(tmp_path):
    of = pytest.importorskip("openfermion")
    op = of.QubitOperator("0.5 [X0 Z1] - 2 [Y1 Z2] + 3 []")
    for qubits in (None, 4):
        matrix = of.get_sparse_operator(op, qubits).toarray()
        printed = read(tmp_path, str(op), qubits=qubits)
        for family in (PauliFamily.from_openfermion(op, qubits), printed):
            assert np.allclose(family.combine().to_dense(), matrix)
    with pytest.raises(ValueError, match="expected a qubit operator"):
        PauliFamily.from_openfermion(of.BosonOperator("1^ 0"))


@pytest.mark.parametrize("convert", [PauliFamily.from_qiskit, PauliFamily.from_openfermion])
def test_other_objects_are_refused(convert):
    with pytest.raises(ValueError, match="op must be"):
        convert(TERMS)
