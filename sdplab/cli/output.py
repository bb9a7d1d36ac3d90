"""What the commands print: text in the command line's own terms, or strict JSON."""

import codecs
import io
import json
import math
import os
import re
import sys
import unicodedata
from typing import Any, TextIO

import numpy as np

EXIT_STATUS = {"solved": 0, "approximate": 0, "infeasible": 0, "unbounded": 0, "stopped": 1}
# A keyword argument in one of the library's messages, but not in the name of a file.
_KEYWORD = re.compile(
    r"(?<![\w/\\.'-])(?:(trace_bound|dual_bound|time_limit)(?![\w/\\-]|\.\w)|(method|order|qubits)=)"
)


def with_flags(message: str) -> str:
    """Replace the names of keyword arguments by their flags."""
    return _KEYWORD.sub(lambda m: f"--{m[1].replace('_', '-')}" if m[1] else f"--{m[2]}=", message)


def as_json(report: dict[str, Any]) -> str:
    """Encode a report, with null for what is not finite."""
    return json.dumps(_plain(report), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def emit(text: str, stream: TextIO | None = None) -> None:
    """Print, by default to standard output. A reader that has gone away is not an error."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # or Python would flush, and fail, again at exit
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


_SPELLED = dict(zip("−–≤≥≈±×·‖⟨⟩⪰", [*"--", "<=", ">=", "~", "+/-", *"x*|<>", ">="], strict=True))


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
    greek = name.split()[-1].lower() if name.startswith("GREEK") else None
    return _SPELLED.get(letter) or greek or plain, error.start + 1


def spell_out_symbols() -> None:
    """Where a terminal's encoding lacks a symbol, write it out: "beta" for β, "<=" for ≤."""
    codecs.register_error("sdplab-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sdplab-spell")
