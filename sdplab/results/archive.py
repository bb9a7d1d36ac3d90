"""The saved form of a solution: plain arrays and a JSON header, so nothing needs pickle."""

import copy
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost
from sdplab.problems.primal import Primal

FORMAT = "sdplab-solution"
VERSION = 2

_TEXT_FIELDS = ("status", "method", "constants")
_NUMBER_FIELDS = {  # by version. Each is stored as an array, since JSON has no infinity.
    1: ("lower", "upper", "trace_multiplier"),
    2: ("lower", "upper", "trace_multiplier", "objective", "violation"),
}

# The kinds of dtype that an array may have, in NumPy's letters.
_TEXT = "U"
_FLOAT = "f"
_NUMERIC = "ifc"
_STRUCTURED = "V"


def pack(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arrays of the file, by name, given the fields of a `Solution`."""
    X = fields["primal"]
    header = {name: fields[name] for name in _TEXT_FIELDS}
    header["notes"] = fields["notes"]
    header["cost"] = asdict(fields["cost"])
    header["primal"] = {"n": X.n, "factors": len(X.factors), "dense": X.dense is not None}

    arrays: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    arrays["header"] = json.dumps(header, default=np.generic.item)
    for name in _NUMBER_FIELDS[VERSION]:
        arrays[name] = float(fields[name])
    arrays["dual"] = fields["dual"]
    arrays["history"] = fields["history"]
    arrays["primal_weight"] = float(X.weight)
    if X.dense is not None:
        arrays["primal_dense"] = X.dense
    for k, F in enumerate(X.factors):
        arrays[f"primal_factor_{k}"] = F
    return arrays


def unpack(arrays: Mapping[str, Array]) -> dict[str, Any]:
    """Return the fields of a `Solution`. What is missing or malformed raises an exception.

    A field that the file's version does not have is left out, and so takes its default.
    """
    header = json.loads(_array(arrays, "header", _TEXT, shape=()).item())
    fields = {name: header.get(name) for name in _TEXT_FIELDS}
    notes = [*header["notes"]]
    if not all(isinstance(text, str) for text in [*fields.values(), *notes]):
        raise ValueError("its status, method, constants and notes are not all text")
    fields["notes"] = notes

    version = 2 if arrays["version"] >= 2 else 1
    for name in _NUMBER_FIELDS[version]:
        fields[name] = _array(arrays, name, _FLOAT, shape=()).item()
    fields["cost"] = _cost(header["cost"])
    fields["primal"] = _primal(arrays, **header["primal"])
    fields["dual"] = _array(arrays, "dual", _FLOAT, shape=(None,))
    fields["history"] = _array(arrays, "history", _STRUCTURED, shape=(None,))
    return fields


def _cost(saved: dict[str, Any]) -> Cost:
    """Rebuild a cost. Its certificate's share is a cost too, or None."""
    counts = copy.copy(saved)
    certificate = counts.pop("certificate")
    if not all(isinstance(value, int | float) for value in counts.values()):
        raise ValueError("its cost is not all numbers")
    return Cost(**counts, certificate=None if certificate is None else _cost(certificate))


def _primal(arrays: Mapping[str, Array], n: int, factors: int, dense: bool) -> Primal:
    """Rebuild X, given its size, its number of factors and whether it has a dense part."""
    blocks = tuple(
        _array(arrays, f"primal_factor_{k}", _NUMERIC, shape=(n, None)) for k in range(factors)
    )
    dense_part = _array(arrays, "primal_dense", _NUMERIC, shape=(n, n)) if dense else None
    weight = _array(arrays, "primal_weight", _FLOAT, shape=()).item()
    return Primal(n, blocks, dense_part, weight)


def _array(
    arrays: Mapping[str, Array], name: str, kinds: str, shape: tuple[int | None, ...]
) -> Array:
    """Fetch an array, and check its kind of dtype and its shape, in which None is any length."""
    if name not in arrays:
        raise ValueError(f"it has no {name}")
    array = arrays[name]
    shape_fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    if array.dtype.kind not in kinds or not shape_fits:
        raise ValueError(f"its {name} has type {array.dtype} and shape {array.shape}")
    return array
