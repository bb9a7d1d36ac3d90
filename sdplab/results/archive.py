"""The saved form of a solution: plain arrays and a JSON header, so nothing needs pickle."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost
from sdplab.problems.primal import Primal

FORMAT, VERSION = "sdplab-solution", 2
_NUMBERS = ("lower", "upper", "trace_multiplier")  # arrays, since JSON has no infinity
_SINCE_2 = ("objective", "violation")  # a solution from a file of version 1 has NaN for these
_WORDS = ("status", "method", "constants")


def pack(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arrays of the file, by name, given the fields of a `Solution`."""
    X = fields["primal"]
    header = {name: fields[name] for name in _WORDS} | {
        "notes": fields["notes"],
        "cost": asdict(fields["cost"]),
        "primal": {"n": X.n, "factors": len(X.factors), "dense": X.dense is not None},
    }
    return {
        "format": FORMAT,
        "version": VERSION,
        "header": json.dumps(header, default=np.generic.item),
        **{name: float(fields[name]) for name in _NUMBERS + _SINCE_2},
        "dual": fields["dual"],
        "history": fields["history"],
        "primal_weight": float(X.weight),
        **({} if X.dense is None else {"primal_dense": X.dense}),
        **{f"primal_factor_{k}": F for k, F in enumerate(X.factors)},
    }


def unpack(arrays: Mapping[str, Array]) -> dict[str, Any]:
    """Return the fields of a `Solution`. What is missing or malformed raises an exception."""
    header = json.loads(_array(arrays, "header", "U").item())
    if not all(isinstance(text, str) for text in [*map(header.get, _WORDS), *header["notes"]]):
        raise ValueError("its status, method, constants and notes are not all text")
    numbers = _NUMBERS + _SINCE_2 if arrays["version"] >= 2 else _NUMBERS
    return {
        **{name: header[name] for name in _WORDS},
        **{name: _array(arrays, name, "f").item() for name in numbers},
        "notes": list(header["notes"]),
        "cost": _cost(header["cost"]),
        "primal": _primal(arrays, **header["primal"]),
        "dual": _array(arrays, "dual", "f", None),
        "history": _array(arrays, "history", "V", None),
    }


def _cost(fields: dict[str, Any]) -> Cost:
    part = fields.pop("certificate")
    if not all(isinstance(value, int | float) for value in fields.values()):
        raise ValueError("its cost is not all numbers")
    return Cost(**fields, certificate=None if part is None else _cost(part))


def _primal(arrays: Mapping[str, Array], n: int, factors: int, dense: bool) -> Primal:
    return Primal(
        n,
        tuple(_array(arrays, f"primal_factor_{k}", "ifc", n, None) for k in range(factors)),
        _array(arrays, "primal_dense", "ifc", n, n) if dense else None,
        _array(arrays, "primal_weight", "f").item(),
    )


def _array(arrays: Mapping[str, Array], name: str, kinds: str, *shape: int | None) -> Array:
    """Fetch an array of one of some dtype kinds, and of a shape in which None is any length."""
    if name not in arrays:
        raise ValueError(f"it has no {name}")
    array = arrays[name]
    if (
        array.dtype.kind not in kinds
        or array.ndim != len(shape)
        or any(size not in (None, found) for size, found in zip(shape, array.shape, strict=True))
    ):
        raise ValueError(f"its {name} has type {array.dtype} and shape {array.shape}")
    return array
