"""One operator, as libraries print it and as people save it."""

import csv
import json

import numpy as np
import pytest

from sdplab import read_pauli

SUM = {"XZI": 0.5, "IYZ": -2.0, "III": 1.0}
TERMS = list(SUM.items())


@pytest.fixture
def read(tmp_path):
    def terms(text):
        path = tmp_path / "h.txt"
        path.write_text(text)
        family = read_pauli(path)
        return list(zip(family.labels, family.coefficients, strict=True))

    return terms


@pytest.mark.parametrize(
    "text",
    [
        "XZI\n(0.5+0j)\nIYZ\n(-2+0j)\nIII\n(1+0j)",
        "0.5\nXZI\n-2\nIYZ\n1\nIII",
        "H = 0.5*XZI - 2*IYZ + III",
        "0.5XZI-2IYZ+III",
        "XZI * 0.5 + -2 IYZ +\nIII",
        "H =\n0.5 X0 Z1 -\n2 Y_1 Z_2 + I0",
        "  (0.5) [X0 Z1]\n+ (-2) [Y1 Z2]\n+ (1.0) [I0,1]",
        "(0.5) [X0 Z1] + (-2+0j) [Y1 Z2] + (1) [I0]",
        "(0.5*(PauliX(wires=[0]) @ PauliZ(wires=[1]))) + (-2*(PauliY(wires=[1]) @ "
        "PauliZ(wires=[2]))) + Identity(wires=[0])",
        "0.5 * (qml.X(0) @ qml.PauliZ(1) - 4 * Y(1) @ Z(2)) + I()",
        repr(SUM),
        json.dumps(SUM, indent=2),
        json.dumps({"terms": TERMS}, indent=2),
        json.dumps([(c, p) for p, c in TERMS]),
        json.dumps([{"label": p, "coeff": str(complex(c))} for p, c in TERMS]),
        json.dumps({"coefficients": list(SUM.values()), "paulis": list(SUM)}),
        '{"X0 Z1": 0.5, "Y1 Z2": -2, "I": 1,}',
        'label,coefficient,notes\nXZI,0.5,"a; b, c"\nIYZ,-2,\nIII,1,3',
        "notes,Pauli string,Coefficient (Ha),error\nX,XZI,0.5,1\n,IYZ,-2,1\n,III,1,1",
        "XZI,0.5,first bond\nIYZ,-2\nIII,1,constant",
        "term,pauli,coeff_real,coeff_imag\n1,XZI,0.5,0\n2,IYZ,-2,0\n3,III,1,0",
        "Pauli string\tcoefficient\tnotes\nXZI\t0,5\ta, b\nIYZ\t-2\t\nIII\t1\t",
        "XZI\t\t0.5\nIYZ\t-2\nIII 1",
        "index\t\tname\t\tvalue\n0\t\tXZI\t\t0.5\n1\t\tIYZ\t\t-2\n2\t\tIII\t\t1",
        "#\tlabel\tcoeff\nXZI\t0.5\nIYZ\t-2\nIII\t1",
        "#,label,weight\n1,XZI,0.5\n2,IYZ,-2\n3,III,1",
    ],
)
def test_forms_of_one_sum(text, read):
    assert read(text) == TERMS


@pytest.mark.parametrize("header", ["No.,label", "#,P", ",0", "id,word", "notes,label"])
def test_row_numbers_are_not_coefficients(header, read):
    assert read(f"{header}\n2,XZ\n3,YI") == [("XZ", 1), ("YI", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# a\nk,label\n1,XZ", "line 2: column 1 'k' has an unknown meaning; head it 'coeff"),
        ("term,label\n1,XZ", "line 1: column 1 'term' has an unknown meaning"),
        ("P,h\nXZ,1", "line 1: column 2 'h' has an unknown meaning"),
        (",label\n0.5,XZ", "line 1: column 1 '' has an unknown meaning"),
        (",label,angle\n0,XZ,theta", "line 1: column 3 'angle' has an unknown meaning"),
        ("label,weight,coeff\nXZ,2,1", "line 1: column 2 'weight' and column 3 'coeff' could"),
        (",0,1,2\n0,XZ,2,1", "line 1: column 3 '1' and column 4 '2' could each be"),
        ("a,b,coeff\nX,Z,1", "line 1: .*could each be the label"),
        ("label,coeff,sign\nXZ,2,-1", "line 1: column 3 'sign' is not read"),
        ("label,coeff,qubits\nXZ,2,3 4", "line 1: column 3 'qubits' is not read"),
        ("label,coeff,notes\nXZ,1\nYI,,none", "line 3: '' is not a finite number"),
        ("label,coeff\nXZ,0,5", "line 2: .*3 fields"),
        ("label,coeff\nXZ,(1.5)", r"line 2: '\(1.5\)' is not a finite number"),
        ("Coefficient (Ha) Pauli string\n0 0.5 XZ", "line 2: .*3 fields, not 4 as on line 1"),
        (",0,1\n0,XQ,1\n1,XZ,2", "line 2: expected a label.*'XQ'"),
        ("0.5 XZ theta", "line 1: .*3 fields"),
        ("XZ\n1\nYI", "line 3: .*1 fields"),
        ("XZ\n1\nYI\nZZ\n2", "line 5: .*1 fields"),
        ("H = XZ -0.5", "line 1: a number has no Pauli string"),
        ("H = 0.5 XZ 2 YI", "line 1: expected '\\+' or '-', not '2'"),
        ("H = 0.5 XZ YI", "line 1: .*is a '\\+' missing"),
        ("0.5 X0\nZ1", "line 2: expected"),
        ("0.5 XZ + 2 X0", "line 1: .*cannot be mixed"),
        ("(\n0.5 * X(0)\n+ 2 * Z(1)", "line 3: .*cut short"),
        ("0.5 * X('a')", "line 1: expected"),
        ("0.5 [X0, Z1]", "line 1: only numbers and factors"),
        ("X(0) @ (Y(1) + Z(1))", "line 1: only numbers and factors"),
        ("['X0' 'Z1']", "line 1: expected"),
        ("[['X', 'Z'], ['Y', 'I']]", "line 1: expected a list of pairs"),
        ("[('XZ', [0, 3], 0.5)]", "line 1: expected a list of pairs"),
        ('{"0": "XZ", "1": "YI"}', "line 1: expected"),
        ('{"XZ": 1,\n"YI": null}', "line 2: .*not 'null'"),
        ('{"terms": []}', "line 1: .*no Pauli terms"),
        ("(" * 5000, "line 1: .*too deeply nested"),
    ],
    ids=lambda value: value[:30],
)
def test_ambiguous_files_are_refused(text, message, read):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_pandas(sep, read):
    pd = pytest.importorskip("pandas")
    named = pd.DataFrame(TERMS, columns=["label", "coefficient"])
    frames = [pd.DataFrame(TERMS), named, named.assign(notes=["", "a, b; c", "d"])]
    frames.append(named.set_axis([7, 3, 5]))
    series = [pd.Series(SUM), pd.Series(SUM, dtype=complex), pd.Series(SUM, name="coeff")]
    for table in (*frames, *series, named.set_index("label")):
        assert read(table.to_csv(sep=sep)) == TERMS
    for frame in frames:
        assert read(frame.to_csv(sep=sep, index=False)) == TERMS
    for text in (str(named), str(series[0]), series[0].to_json(), named.to_json(orient="records")):
        assert read(text) == TERMS
    for index in (True, False):
        assert read(pd.Series(list(SUM)).to_csv(sep=sep, index=index)) == [(p, 1) for p in SUM]


def test_pennylane(read):
    qml = pytest.importorskip("pennylane")
    words = [qml.X(0) @ qml.Z(1), qml.Y(1) @ qml.Z(2), qml.I(0)]
    H = qml.Hamiltonian(np.array(list(SUM.values())), words)
    nested = (0.5 * qml.X(0)) @ qml.Z(1) - 2 * (words[1] - 0.5 * qml.I([0, 1]))
    for op in (H, H.simplify(), H.pauli_rep, dict(H.pauli_rep), H.terms(), nested):
        assert read(str(op)) == read(repr(op)) == TERMS


def test_outside_forms(outside_data):
    folder = outside_data / "pauli_forms"
    expected = {"sum": [-1, 0.3, 0.5, 0.25], "labels": [1, 1, 1, 1]}
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        family = read_pauli(folder / row["file"])
        assert family.labels == ("ZZI", "XII", "IYY", "III"), row
        assert list(family.coefficients) == expected[row["expected"]], row


@pytest.mark.parametrize(
    "text", ["label,energy\nXZ,0.5", "coefficient,label\nXZ,0.5", "label,name\nXZ,0.5"]
)
def test_an_unknown_column_that_cannot_be_row_numbers_is_read_with_a_warning(text, read):
    with pytest.warns(UserWarning, match="column 2 .* is read as the coefficient"):
        assert read(text) == [("XZ", 0.5)]


@pytest.mark.parametrize("text", ["# No.,label\n1,XZ\n2,YI", "0    XZ\n1    YI", "1. XZ\n2. YI"])
def test_numbers_that_count_up_under_no_header_earn_a_warning(text, read):
    with pytest.warns(UserWarning, match="count up like row numbers") as caught:
        read(text)
    assert caught[0].filename == __file__  # the warning points at the caller of read_pauli


@pytest.mark.parametrize("text", ["#, label\n1, XZ", "Term #,label\n7,XZ", "label,c\nX0 Z1,1"])
def test_more_headers(text, read):
    assert read(text) == [("XZ", 1)]


@pytest.mark.parametrize(
    "text", ["label,weight,J\nZZ,2,-1.5", "{((0,'X'),): 0.5}", "[('X', [1]), ('Z', [0])]"]
)
def test_pauli_weights_and_qubit_numbers_are_not_coefficients(text, read):
    with pytest.raises(ValueError, match="line 1"):
        read(text)
