"""Pauli sums in JSON with metadata, or with [real, imaginary] pairs."""

import json
import os
from pathlib import Path

import pytest
from scipy.sparse.linalg import LinearOperator, eigsh

from sdplab import PauliFamily, read_pauli


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        path = tmp_path / "h.json"
        path.write_text(text, encoding="utf-8")
        terms = read_pauli(path)
        return list(zip(terms.labels, terms.coefficients.tolist(), strict=True))

    return from_text


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize(
    "document",
    [
        {"XZ": [0.5, 0], "II": [-2, 0.0]},
        {"X0 Z1": [0.5, 0], "": -2},
        {"hamiltonian": {"XZ": [0.5, 0], "II": [-2, 0]}, "data": {"spin": {"ZZ": [1, 0]}}},
        {"note": "run # 3", "dipole": {"XX": 1}, "Hamiltonian": {"XZ": 0.5, "II": -2}},
        {"n_qubits": 2, "terms": [["XZ", 0.5], ["II", -2]], "energy": None},
    ],
)
def test_the_sum_is_found(read, document, indent):
    assert read(json.dumps(document, indent=indent)) == [("XZ", 0.5), ("II", -2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": {"X": [1, 0]}, "b": {"Z": [1, 0]}}', "'a', 'b' are all Pauli sums"),
        ('{"hamiltonian": {"X": [1, 0],\n"Z": [1, 2]}}', "line 2: .* not Hermitian"),
        ('{"hamiltonian": {"X": [1, 0],\n"Z": [1, 0, 0]}}', "line 2: the coefficient of 'Z'"),
        ('{"hamiltonian": {"X": [1, 0],\n"Q": [1, 0]}}', "line 2: 'Q' is not a Pauli string"),
        ('{"hamiltonian": {"X": [1, 0],\n"Z": [NaN, 0]}}', "line 2: .* not a finite number"),
        ('{"hamiltonian": {"X": [1, 0],\n"Z": [1', "line 2: the JSON is broken or cut short"),
        ('{"hamiltonian": {"X": [true, 0]}}', "the coefficient of 'X'"),
        ('{"n": 2, "terms": [["XZ", [1, 0]]]}', "the coefficient of 'XZ'"),
        ('{"hamiltonian": {}, "dipole": {"X": [1, 0]}}', "line 1"),
    ],
)
def test_what_is_broken_or_ambiguous_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_repeated_key_is_kept_and_a_constant_beside_the_sum_is_pointed_out(read):
    with pytest.warns(UserWarning, match="'nuclear_repulsion' is not added"):
        terms = read('{"nuclear_repulsion": 0.7, "hamiltonian": {"X": [1, 0], "X": [2, 0]}}')
    assert terms == [("X", 1), ("X", 2)]


def test_symmers_water_has_its_published_energy():
    folder = Path(os.environ.get("SDPLAB_TEST_DATA", "."))
    path = folder / "molecules_json" / "H2O_STO-3G_SINGLET_JW.json"
    if not path.exists():
        pytest.skip("SDPLAB_TEST_DATA has no molecules_json")
    record = json.loads(path.read_text(encoding="utf-8"))
    terms = read_pauli(path)
    assert terms.coefficients.tolist() == PauliFamily(record["hamiltonian"]).coefficients.tolist()
    H = terms.combine()
    (energy,), _ = eigsh(LinearOperator(H.shape, H.matvec, dtype=float), 1, which="SA", tol=1e-8)
    assert energy == pytest.approx(record["data"]["calculated_properties"]["FCI"]["energy"])
