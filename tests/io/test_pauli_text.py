import csv
import gzip

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

from sdplab import read_pauli
from sdplab.lab.paths import data_path

TEXT = "-0.5 [] +\n(0.25+0j) [X0 Z2] +\n1e-2 [Y1]\n"
MOLECULES = list(
    csv.DictReader(data_path("molecules/reference_energies.csv").read_text().splitlines())
)


@pytest.mark.parametrize("molecule", MOLECULES, ids=lambda row: row["file"])
def test_ground_energies_are_the_published_ones(molecule):
    terms = read_pauli(data_path("molecules") / molecule["file"])
    assert (terms.qubits, terms.m) == (int(molecule["qubits"]), int(molecule["terms"]))
    ground = eigsh(terms.combine(), 1, which="SA", v0=np.cos(np.arange(terms.n)))[0][0]
    assert abs(ground - float(molecule["fci_reference"])) < 1e-8


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r").encode("utf-16"),
        gzip.compress(TEXT.encode(), mtime=0),
        b"QubitOperator:\n# caf\xe9\n\n" + TEXT.encode(),
        TEXT.replace("-0.5", "np.float64(-0.5)").encode(),
    ],
)
def test_forms_of_one_file(content, tmp_path):
    path = tmp_path / "h.txt"
    path.write_bytes(content)
    terms = read_pauli(path)
    assert terms.labels == ("III", "XIZ", "IYI") and list(terms.coefficients) == [-0.5, 0.25, 0.01]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no Pauli terms"),
        ("1 [X0] +\n2 [X0 Y0]", "line 2: qubit 0 appears twice"),
        ("1 [X0] +\n", "line 1: .*cut short"),
        ("(1+2j) [X0]", "line 1: .*not real"),
        ("nan [X0]", "line 1: expected a finite number.*not 'nan'"),
        ("0,5 [X0]", "line 1: .*not ','; a number is like 1234.5"),
        ("1 [Q0]", "line 1: .*not 'Q0'"),
    ],
)
def test_broken_files_name_the_line(text, message, tmp_path):
    path = tmp_path / "h.txt"
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        read_pauli(path)
