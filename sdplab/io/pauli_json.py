"""Read a Pauli sum from JSON that holds more than its terms, or has [real, imaginary] pairs."""

import json
import re
import warnings
from typing import Any

from sdplab.families.pauli_terms import NUMBERED_FACTORS, factors_in
from sdplab.io.pauli_entry import Entry
from sdplab.io.text import LineError, Lines, quoted

_LABEL = re.compile(r"[IXYZ]+")
_NAME_OF_SUM = "hamiltonian"
_LIKE_A_CONSTANT = re.compile(r"const|offset|shift|nuc|core", re.IGNORECASE)
# An object that opens with a name, or in which a label is followed by a list.
_MEANT_AS_JSON = re.compile(r'\{\s*"(?:(?i:hamiltonian)"|[IXYZ\d ]*"\s*:\s*\[)')


class _Object(list[tuple[str, Any]]):
    """The members of a JSON object, in order and with any repeated keys."""


def json_terms(lines: Lines) -> list[Entry] | None:
    """Return the terms, or None if the text is not JSON with a Pauli sum at or near its top."""
    text = "\n".join(content for _, content in lines)
    try:
        document = json.loads(text, object_pairs_hook=_Object, parse_int=float)
    except RecursionError:
        return None
    except json.JSONDecodeError as error:
        if not _MEANT_AS_JSON.match(text):
            return None
        line, _ = lines[error.lineno - 1]
        raise LineError(line, f"the JSON is broken or cut short: {error.msg}") from None
    if not isinstance(document, _Object):
        return None
    terms = document if _is_sum(document) else _sum_among(document, lines[0][0])
    return None if terms is None else _entries(terms, lines)


def _is_sum(value: Any) -> bool:
    """Whether this is an object or a list of pairs that opens with a Pauli string."""
    if not isinstance(value, list) or not value:
        return False
    are_pairs = all(isinstance(term, list | tuple) and len(term) == 2 for term in value)
    return are_pairs and _is_string(value[0][0])


def _is_string(key: Any) -> bool:
    return isinstance(key, str) and bool(_LABEL.fullmatch(key) or NUMBERED_FACTORS.fullmatch(key))


def _sum_among(members: _Object, line: int) -> list[Any] | None:
    """Choose the member that is called "hamiltonian", or else the only one that is a sum."""
    sums = [(name, value) for name, value in members if _is_sum(value)]
    named = [(name, value) for name, value in sums if name.lower() == _NAME_OF_SUM]
    is_named = any(name.lower() == _NAME_OF_SUM for name, _ in members)
    chosen = named if is_named else sums
    if not chosen:
        return None
    if len(chosen) > 1:
        names = ", ".join(quoted(name) for name, _ in chosen)
        raise LineError(line, f'{names} are all Pauli sums; call just one "{_NAME_OF_SUM}"')
    for name, value in members:
        if _LIKE_A_CONSTANT.search(name) and isinstance(value, float) and value != 0:
            warnings.warn(f"{quoted(name)} is not added to the Pauli sum", stacklevel=5)
    _, terms = chosen[0]
    return terms


def _entries(terms: list[Any], lines: Lines) -> list[Entry]:
    """Make an entry of each term, with the line on which its key stands."""
    entries = []
    place = 0
    for key, value in terms:
        places = (k for k in range(place, len(lines)) if f'"{key}"' in lines[k][1])
        place = next(places, place) if len(lines) > 1 else 0
        line, _ = lines[place]
        if not _is_string(key):
            raise LineError(line, f"{quoted(str(key))} is not a Pauli string, like XZ or X0 Z1")
        # In a list, the numbers of ["XZ", [1, 0]] could as well be qubits.
        number = _coefficient(value, may_be_pair=isinstance(terms, _Object))
        if number is None:
            wanted = 'a number, or in an object [real, imaginary], as in {"XZ": [0.5, 0]}'
            found = quoted(json.dumps(value))
            raise LineError(line, f"the coefficient of {quoted(key)} must be {wanted}, not {found}")
        if _LABEL.fullmatch(key):
            entries.append(Entry(line, number, key))
        else:
            entries.append(Entry(line, number, factors=tuple(factors_in(key)) or ((0, "I"),)))
    return entries


def _coefficient(value: Any, *, may_be_pair: bool) -> complex | None:
    if isinstance(value, float):
        return value
    is_pair = isinstance(value, list) and len(value) == 2
    if may_be_pair and is_pair and all(isinstance(part, float) for part in value):
        return complex(*value)
    return None
