"""Read measurements from a file: a table of values, counts for each setting, or a shadow."""

import json
import re
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.families.pauli_terms import check_options
from sdplab.io import measurement_json, measurement_table
from sdplab.io.measurement_table import Counts, Values
from sdplab.io.text import FileError, FilePath, LineError, Lines, numbered_lines, quoted
from sdplab.measurements import Measurements

_SEPARATORS = re.compile(r'[\s,;"]+')
_NO_CONTENT = re.compile(r'sep=.|[\s,;"]*')  # a hint for spreadsheets, or an empty row
_RECIPES = {"X": 0, "Y": 1, "Z": 2, "x": 0, "y": 1, "z": 2}
_BITS = {"1": 0, "+1": 0, "1.0": 0, "-1": 1, "-1.0": 1}
DEFAULT_WEIGHT = 2


def read_measurements(
    path: FilePath,
    *,
    sigmas: float | None = None,
    weight: int | None = None,
    failure: float = 0.01,
    order: str = "as-written",
) -> Measurements:
    r"""Read a table of values, counts or a classical shadow. docs/measurements.md lists the forms.

    Args:
        path: The file, plain or gzipped. Its form is recognised from its content.
        sigmas: For a table with standard deviations, how many of them to allow as the error.
        weight: Keep the strings with at most so many letters other than I. By default that is 2 for
            counts and shadows, and a table is kept whole.
        failure: For counts and shadows, the probability that some error is too small.
        order: "reversed" flips every label, setting and outcome.

    Returns:
        The `Measurements`.

    Raises:
        ValueError: The file is broken or ambiguous, or it has standard deviations and `sigmas` is
            not given. The message names the line.
        OSError: The file cannot be opened.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from sdplab import read_measurements
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "bell.csv")
        ...     _ = path.write_text("label,mean,sd\nXX,0.95,0.01\nZZ,0.97,0.02")
        ...     data = read_measurements(path, sigmas=4)
        >>> data.labels, data.errors.tolist()
        (('XX', 'ZZ'), [0.04, 0.08])
    """
    sigmas = arguments.optional_positive(sigmas, "sigmas")
    if weight is not None:
        weight = arguments.whole(weight, "weight")
    arguments.probability(failure, "failure")
    check_options(None, order)
    lines = _lines_with_content(path)
    try:
        content = _content(lines, sigmas)
        if isinstance(content, Values):
            return _from_values(content, weight, order)
        if sigmas is not None:
            raise ValueError("these are shots, whose errors are exact; leave out `sigmas`")
        weight = weight or DEFAULT_WEIGHT
        if isinstance(content, list):
            return Measurements.from_counts(content, weight=weight, failure=failure, order=order)
        bits, recipes = content
        if order == "reversed":
            bits = np.flip(bits, axis=-1)
            recipes = np.flip(recipes, axis=-1)
        return Measurements.from_shadows(bits, recipes, weight=weight, failure=failure)
    except LineError as error:
        raise FileError(path, error.line or None, str(error)) from None
    except ValueError as error:
        raise FileError(path, None, str(error)) from None


def _lines_with_content(path: FilePath) -> Lines:
    lines = []
    for line, text in numbered_lines(path):
        is_comment = text.startswith("#") and not text.startswith(("#,", "#;", "#\t"))
        if not is_comment and not _NO_CONTENT.fullmatch(text):
            lines.append((line, text))
    return lines


def _content(lines: Lines, sigmas: float | None) -> Values | Counts | tuple[Any, Any]:
    """Recognise the form from the first line. A shadow is returned as its bits and recipes."""
    if not lines:
        raise ValueError("there are no measurements")
    _, first = lines[0]
    if first.startswith(("{", "[")):
        return _from_json(lines, sigmas)
    if re.fullmatch(r'"?\d+"?[\s,;]*', first):
        return _shadow(lines)
    return measurement_table.from_lines(lines, sigmas)


def _from_values(table: Values, weight: int | None, order: str) -> Measurements:
    labels = [label[::-1] for label in table.labels] if order == "reversed" else table.labels
    weights = np.array([len(label) - label.count("I") for label in labels])
    kept = weights <= (weight or np.inf)
    if not kept.any():
        raise ValueError(f"no string has at most weight={weight} letters other than I")
    return Measurements(np.array(labels)[kept], table.values[kept], table.errors[kept])


def _shadow(lines: Lines) -> tuple[Any, Any]:
    """Read the number of qubits, and then a shot on each line, such as `X 1 Z -1 Y 1`."""
    (first_line, first), *shots = lines
    qubits = int(_SEPARATORS.sub("", first))
    if not shots:
        raise LineError(first_line, "there are no shots after the number of qubits")
    bits = []
    recipes = []
    for line, text in shots:
        fields = _SEPARATORS.sub(" ", text).split()
        if len(fields) != 2 * qubits:
            raise LineError(
                line,
                f"a shot of {qubits} qubits has {2 * qubits} fields, as in `X 1 Z -1 …`, "
                f"but this line has {len(fields)}",
            )
        try:
            recipes.append([_RECIPES[letter] for letter in fields[::2]])
            bits.append([_BITS[outcome] for outcome in fields[1::2]])
        except KeyError as error:
            problem = f"expected X, Y or Z and then 1 or -1, not {quoted(error.args[0])}"
            raise LineError(line, problem) from None
    return bits, recipes


def _from_json(lines: Lines, sigmas: float | None) -> Values | Counts | tuple[Any, Any]:
    try:
        document = json.loads("\n".join(text for _, text in lines), object_pairs_hook=_mapping)
    except json.JSONDecodeError as error:
        line, _ = lines[error.lineno - 1]
        raise LineError(line, f"this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the brackets are too deeply nested") from None

    if isinstance(document, dict) and "bits" in document and "recipes" in document:
        return document["bits"], document["recipes"]
    return measurement_json.from_json(document, sigmas)


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object. Python's own rule would keep only the last of two equal keys."""
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"the key {quoted(key)} occurs twice in one object; merge the two")
        mapping[key] = value
    return mapping
