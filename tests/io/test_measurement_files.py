"""Every form of a file of measurements gives the right data, or an error that names the cause."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdplab import Measurements, read_measurements

TABLE = "label,value,error\nXZ,0.5,0.02\nYI,-0.25,0.04\n"
FRAME = pd.DataFrame({"label": ["XZ", "YI"], "value": [0.5, -0.25], "error": [0.02, 0.04]})
COUNTS = {"XZ": {"01": 2, "00": 1}, "YZ": {"11": 1}}
SHADOW = "2\nX 1 Z -1\nX 1 Z -1\nX 1 Z 1\nY -1 Z -1\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "data"

    def read(content, **options):
        if not isinstance(content, str | bytes):
            content = json.dumps(content, indent=1)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_measurements(path, **options)

    return read


def rows(data):
    return list(zip(data.labels, data.values.tolist(), data.errors.tolist(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-8-sig"),
        gzip.compress(TABLE.encode(), mtime=0),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", "  "),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ",").replace("-", "−"),
        "# run 7\n\n" + TABLE + ",,\n",
        ',Pauli string,Mean,Half-width,ideal\n0,"XZ",5E-1,0.02,1\n1,"yi",-0.25,0.04,0\n',
        ",value,error\nXZ,0.5,0.02\nYI,-0.25,0.04\n",
        "\tvalue\terror\nXZ\t0.5\t0.02\nYI\t-0.25\t0.04\n",
        "error,label,value,sd\n0.02,X0 Z1,0.5,9\n0.04,Y0,-0.25,9\n",
        {"labels": ["XZ", "YI"], "values": [0.5, -0.25], "errors": [0.02, 0.04], "device": "a"},
        "value error\nXZ 0.5 0.02\nYI -0.25 0.04",
        FRAME.to_json(),
        FRAME.to_json(orient="split"),
        FRAME.to_json(orient="index"),
        FRAME.to_json(orient="table"),
        FRAME.set_index("label").to_json(),
        FRAME.set_index("label").to_json(orient="split"),
        FRAME.to_string(),
        {"XZ": {"value": 0.5, "error": 0.02}, "YI": {"value": -0.25, "error": 0.04}},
        [
            {"label": "XZ", "mean": 0.5, "error": 0.02},
            {"label": "YI", "mean": -0.25, "error": 0.04},
        ],
    ],
)
def test_a_table_in_any_form(read, content):
    assert rows(read(content)) == [("XZ", 0.5, 0.02), ("YI", -0.25, 0.04)]


@pytest.mark.parametrize(
    "header", ["label,mean,sd_of_5\n", "op,ev,Std. Dev.\n", "op,ev,error\n", ""]
)
def test_deviations_are_multiplied(read, header):
    assert rows(read(header + "XZ,0.5,0.125", sigmas=4)) == [("XZ", 0.5, 0.5)]


@pytest.mark.parametrize(
    "content", ["XZ 0.5", ",0\nXZ,0.5", {"XZ": 0.5}, [["XZ", 0.5]], "label,value\nXZ,0.5"]
)
def test_values_with_no_errors_are_exact(read, content):
    assert rows(read(content)) == [("XZ", 0.5, 0)]


def test_a_table_can_be_flipped_and_cut_to_a_weight(read):
    assert rows(read(TABLE, order="reversed", weight=1)) == [("IY", -0.25, 0.04)]


@pytest.mark.parametrize("order", ["as-written", "reversed"])
@pytest.mark.parametrize(
    "content",
    [
        COUNTS,
        {"backend": "a", "counts": COUNTS},
        {"shots": 4, **COUNTS},
        {"settings": list(COUNTS), "counts": list(COUNTS.values())},
        [{"basis": setting, "counts": counts} for setting, counts in COUNTS.items()],
        "setting,outcome,count\nXZ,01,1\nXZ,0 0,1\nYZ,11,1.000E+00\nXZ,01,1\n",
        SHADOW,
        SHADOW.replace(" ", ",").replace("\n", "\r\n").encode("utf-16"),
        {"bits": [[0, 1], [0, 1], [0, 0], [1, 1]], "recipes": [[0, 2], [0, 2], [0, 2], [1, 2]]},
    ],
)
def test_shots_in_any_form(read, content, order):
    data = read(content, failure=0.2, order=order)
    assert rows(data) == rows(Measurements.from_counts(COUNTS, failure=0.2, order=order))
    label = "XZ" if order == "as-written" else "ZX"
    assert data.values[data.labels.index(label)] == -1 / 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no measurements"),
        ("label,value\n", "line 1: there are no measurements"),
        ("Run 7\n" + TABLE, "line 1: .*a title must start with #"),
        ("label,mean,sd\nXZ,0.5,0.1", "line 1: column 'sd' holds standard deviations"),
        ("label,mean,variance\nXZ,0.5,0.1", "'variance' has an unknown meaning"),
        ("label,mean,value\nXZ,0.5,0.1", "'mean' and 'value' could each be"),
        ("XZ,0.5,0.1", "the columns need names"),
        (TABLE + "ZZ,,", "line 4: the value of 'ZZ' is ''.*not measured"),
        (TABLE + "ZZ,nan,0.1", "line 4: .*no finite number"),
        (TABLE + "ZZ,0.1", "line 4: the error of 'ZZ'"),
        (TABLE + "ZZ,0.1,-1", "line 4: .*cannot be negative"),
        (TABLE + "ZZ,0,1,0,1", "line 4: .*5 fields"),
        (TABLE + "Z,0,1", "line 4: 'Z' has 1 qubits"),
        (TABLE + "ZQ,0,1", "line 4: expected a label"),
        ("setting,outcome,count\nXZ,1,5", "line 2: .*leading zeros"),
        ("setting,outcome,count\nXZ,01,-5", "line 2: the count '-5'"),
        ("setting;outcome;count\nXZ;01;1.000", "line 2: the count"),
        (SHADOW + "X 1", "line 6: .*has 2"),
        (SHADOW + "X 1 Z 0", "line 6: .*not '0'"),
        ("2\n", "no shots"),
        ('{"XZ": 0.5,\n"XZ": 0.4}', "occurs twice"),
        ('{"XZ": 0.5,\n\n"YI" 0.4}', "line 3: this is not valid JSON"),
        ({"data": {"XZ": 0.5}, "error": 0.1}, "'error' beside 'data' is not read"),
        ({"data": {"XZ": 0.5}, "noise": [0.1]}, "'noise' beside 'data' is not read"),
        ({"labels": ["XZ"], "values": [0.5], "tolerance": 0.1}, "unknown meaning"),
        ("label,mean,sd (%)\nXZ,0.5,1", "unknown meaning"),
        ({"XZ": {"00": -1}}, "whole number"),
        ({"labels": ["XZ"], "values": [0.5, 0.1]}, "as long as"),
    ],
)
def test_a_broken_file_is_named_with_its_line(read, content, message):
    with pytest.raises(ValueError, match=f"data.*{message}"):
        read(content)


@pytest.mark.parametrize("content", [SHADOW, "XZ,0.5"])
def test_sigmas_are_refused_where_there_are_no_deviations(read, content):
    with pytest.raises(ValueError, match="leave out `sigmas`"):
        read(content, sigmas=3)


words = st.sampled_from(["XZ", "01", "label", "value", "error", "counts", "setting", "bits", ""])
documents = st.recursive(
    words | st.integers(-1, 2) | st.floats() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
)


@given(documents | st.text('XZI01-.,;\t\n "#', max_size=30))
def test_anything_else_is_read_or_refused_by_name(read, content):
    try:
        data = read(content)
    except ValueError as error:
        assert "data" in str(error)
    else:
        assert np.isfinite(data.values).all() and (data.errors >= 0).all()
