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
    r"(?<![\w/\\.'-])"
    r"(?:(?P<alone>trace_bound|dual_bound|time_limit)(?![\w/\\-]|\.\w)"
    r"|(?P<assigned>method|order|qubits|sigmas|weight)=)"  # without "=", these are ordinary words
)
_ASCII_FOR = {
    "−": "-",
    "–": "-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "‖": "|",
    "⟨": "<",
    "⟩": ">",
    "⪰": ">=",
}


def with_flags(message: str) -> str:
    """Replace the names of keyword arguments by their flags: trace_bound by --trace-bound."""
    return _KEYWORD.sub(_flag, message)


def _flag(keyword: re.Match[str]) -> str:
    if keyword["alone"]:
        return "--" + keyword["alone"].replace("_", "-")
    return f"--{keyword['assigned']}="


def as_json(report: dict[str, Any]) -> str:
    """Encode a report, with null for what is not finite."""
    return json.dumps(_plain(report), allow_nan=False)


def _plain(value: Any) -> Any:
    """Return a value in the types that strict JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def emit(text: str, stream: TextIO | None = None) -> None:
    """Print, by default to standard output. A reader that has gone away is not an error."""
    if stream is None:
        stream = sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # or Python would flush, and fail, again at exit
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


def _in_ascii(symbol: str) -> str:
    if symbol in _ASCII_FOR:
        return _ASCII_FOR[symbol]
    name = unicodedata.name(symbol, "")
    if name.startswith("GREEK"):  # as in "GREEK SMALL LETTER BETA"
        return name.split()[-1].lower()
    without_accents = unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode()
    return without_accents or "?"


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Give a codec the text for a symbol that it lacks, and the position at which to go on."""
    assert isinstance(error, UnicodeEncodeError)
    return _in_ascii(error.object[error.start]), error.start + 1


def spell_out_symbols() -> None:
    """Where a terminal's encoding lacks a symbol, write it out: "beta" for β, "<=" for ≤."""
    codecs.register_error("sdplab-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sdplab-spell")
