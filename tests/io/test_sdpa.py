import csv
import gzip
import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdplab.io.sdpa import read_sdpa

TEXT = "2\n2\n-1 2\n5 0.25\n0 2 1 2 -1.5\n1 1 1 1 2\n1 2 1 1 1\n2 2 2 2 4\n"
MATRICES = [[[0, 0, 0], [0, 0, -1.5], [0, -1.5, 0]], np.diag([2, 1, 0]), np.diag([0, 0, 4])]


def dense(sdp):
    return [sdp.C.to_dense(), *(sdp.A.combine(row).to_dense() for row in np.eye(sdp.m))]


def read(folder, content, **bounds):
    path = folder / "p.dat-s"
    path.write_bytes(content.encode() if type(content) is str else content)
    return read_sdpa(path, **bounds)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        '"a title\n* more\n' + TEXT.replace("\n", " * why\n\n* note\n"),
        TEXT.replace("2\n2\n-1 2\n5 0.25", "2=mDIM\n2 blocks\n(-1, 2) = sizes\n{+5.,2.5D-1}"),
        TEXT.replace(" ", "\n"),
        TEXT.replace(" ", ","),
        TEXT.replace(" ", "\t").replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        gzip.compress(TEXT.encode(), mtime=0),
        TEXT.replace("0 2 1 2", "0.0 2.0 2.0 1.0"),
        TEXT.replace("0.25", "np.float64(0.25)").replace("-1.5", "np.float64(-1.5)"),
        TEXT + "0 2 1 2 0\n",
    ],
)
def test_forms_of_one_file(content, tmp_path):
    sdp = read(tmp_path, content, trace_bound=9, dual_bound=3)
    assert np.array_equal(dense(sdp), MATRICES) and list(sdp.b) == [5, 0.25]
    assert sdp.equalities.all() and sdp.radii == (9, 3)


def test_integrality_earns_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 9: integrality is ignored"):
        read(tmp_path, TEXT + "*INTEGER\n*1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends after 0 of 1"),
        (TEXT + "0 2 2 1 -1.5", "line 9: .*also on line 5"),
        (TEXT + "1 1 1 1 3", "line 9: .*also on line 6"),
        (TEXT + "3 1 1 1 1", "line 9: the matrix"),
        (TEXT + "0 3 1 1 1", "line 9: the block"),
        (TEXT + "0 2 0 1 1", "line 9: the row"),
        (TEXT + "0 2 1 1.5 1", "line 9: the column"),
        (TEXT + "0 2 1 1", "line 9: the file ends"),
        (TEXT + "0 2 1 1 0,5", "line 9: found 6"),
        (TEXT + "0 2 1 1 nan", "line 9: 'nan'"),
        (TEXT + "0 2 1 1 1e999", "line 9: '1e999'"),
        (TEXT + "0 2 1 1 float64(0.5)", "line 9: 'float64'"),
        (TEXT.replace("0.25", "0.25 7"), "line 4: found 3"),
        (TEXT.replace("0.25", "0.25 nan"), "line 4: 'nan'"),
        (TEXT.replace(" 0.25", ""), "line 5: .*from line 4"),
        (TEXT.replace("-1 2", "-1 -2"), "line 5: block 2 is diagonal"),
        (TEXT.replace("-1 2", "0 2"), "line 3: a block size is 0"),
        (f"{10**12}\n1\n1\n1", "line 1: .*too large"),
        (f"1\n1\n{10**12}\n1", "line 3: .*too large"),
    ],
)
def test_broken_files_name_the_line(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@given(st.lists(st.sampled_from([-3, -1, 1, 2, 4]), min_size=1), st.integers(0, 3), st.randoms())
def test_round_trip(tmp_path_factory, sizes, m, random):
    n = sum(map(abs, sizes))
    F = np.zeros((m + 1, n, n))
    c = [random.gauss() for _ in range(m)]
    lines = {}
    for _ in range(12):
        j = random.randrange(m + 1)
        block = random.randrange(len(sizes))
        i, k = (random.randrange(abs(sizes[block])) for _ in range(2))
        if sizes[block] < 0:  # a diagonal block
            k = i
        start = sum(map(abs, sizes[:block]))
        value = F[j, start + i, start + k] = F[j, start + k, start + i] = random.randint(-9, 9) / 7
        lines[j, block, min(i, k), max(i, k)] = [j, block + 1, i + 1, k + 1, value]
    rows = [[m], [len(sizes)], sizes, c, *lines.values()]
    sdp = read(tmp_path_factory.getbasetemp(), "\n".join(" ".join(map(str, r)) for r in rows))
    assert np.array_equal(dense(sdp), F) and list(sdp.b) == c


def test_forms_that_other_tools_write(outside_data):
    folder = outside_data / "sdpa_forms"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if row["expected"] == "reject":
            with pytest.raises(ValueError, match=r"line \d+"):
                read_sdpa(folder / row["file"])
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            sdp = read_sdpa(folder / row["file"])
        assert len(caught) == row["file"].startswith("integer"), row
        assert optimum(sdp) == pytest.approx(float(row["expected"]), abs=1e-5), row


def test_sdplib(outside_data):
    folder = outside_data / "sdplib"
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        sdp = read_sdpa(folder / f"{row['name']}.dat-s")
        assert (sdp.m, sdp.n) == (int(row["m"]), int(row["n"]))
        if row["name"] == "truss1":
            assert optimum(sdp) == pytest.approx(float(row["optimum"]), rel=1e-4)


def optimum(sdp):
    C, *A = dense(sdp)
    X = cp.Variable((sdp.n, sdp.n), PSD=True)
    rows = [cp.sum(cp.multiply(M, X)) == b for M, b in zip(A, sdp.b, strict=True)]
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(C, X))), rows).solve(cp.CLARABEL)


@pytest.mark.parametrize("words", ["(m)", "- number of rows", "— m", "m", ": m", "[m]", "; 3 rows"])
def test_words_after_a_header_number(words, tmp_path):
    path = tmp_path / "x.dat-s"
    path.write_text(f"1 {words}\n1 {words}\n2 {words}\n7\n1 1 1 1 1", "utf-8")
    sdp = read_sdpa(path)
    assert (sdp.n, sdp.b.tolist()) == (2, [7])
