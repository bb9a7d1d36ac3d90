"""Whatever the bytes, a reader gives a result or a ValueError that names the file."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdplab.io.pauli_text import read_pauli
from sdplab.io.sdpa import read_sdpa

pytestmark = pytest.mark.filterwarnings("ignore:.*is read as the coefficient")
SDPA = b"2 = m\n2\n(-1, 2)\n{5, 0.25}\n0 2 1 2 -1.5\n1 1 1 1 2\n2 2 2 2 4\n"
SAMPLES = [
    (read_sdpa, SDPA),
    (read_sdpa, gzip.compress(SDPA, mtime=0)),
    (read_pauli, b"0.5 [X0 Z1] +\n(1+0j) []"),
    (read_pauli, b"0.5 XZ\n- 1 * YI"),
    (read_pauli, b'label;real;imag\n"XZ";0,5;0'),
    (read_pauli, b"[('XZ', (0.5+0j)),\n(np.str_('YI'), 1)]"),
    (read_pauli, b"SparsePauliOp(['XZ'],\ncoeffs=[1.+0.j])"),
    (read_pauli, b"H = (\n2 * (Z(0) @ PauliX(wires=[1]))\n+ -1 * I([0, 1])\n)"),
    (read_pauli, b'{"terms": [{"label": "XZ", "coeff": 1}, {"YI": 2}]}'),
    (read_pauli, b"\t0\t1\n0\tXZ\t0.5\n1\tYI\t2"),
    (read_pauli, b"XZ\n0.5\nYI\n2"),
]
PIECES = [*"019-+.,;ej()[]{}'\"*#=:@X \t\n\\", "...", "e308", "nan", "\ufeff", "²"]
PATCHES = st.binary(max_size=3) | st.sampled_from(PIECES).map(str.encode)


def check(reader, content, folder):
    path = folder / "fuzzed"
    path.write_bytes(content)
    try:
        reader(path)
    except ValueError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(("reader", "content"), SAMPLES)
@settings(max_examples=150)
@given(edits=st.lists(st.tuples(st.integers(0, 70), st.integers(0, 2), PATCHES), max_size=3))
def test_mutated_files(reader, content, edits, tmp_path_factory):
    for start, length, patch in edits:
        content = content[:start] + patch + content[start + length :]
    check(reader, content, tmp_path_factory.getbasetemp())


@pytest.mark.parametrize("reader", [read_sdpa, read_pauli])
@given(start=st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"[("]), content=st.binary())
def test_arbitrary_bytes(reader, start, content, tmp_path_factory):
    check(reader, start + content, tmp_path_factory.getbasetemp())


@pytest.mark.parametrize("reader", [read_sdpa, read_pauli])
@pytest.mark.parametrize("piece", ["1", " ", "(", "[", "1+", "-", "np.a(", "X", "1,", "X0 ", "2*"])
def test_long_runs(reader, piece, tmp_path):
    for form in ("1{}! X", "{}j [X0]", "X;{}!", "[('X', {}1)]"):
        check(reader, form.format(piece * 50_000).encode(), tmp_path)
