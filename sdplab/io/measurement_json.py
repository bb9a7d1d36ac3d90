"""Bring the layouts in which people and pandas write JSON to a table, or to counts."""

import re
from typing import Any

from sdplab.io.measurement_table import Counts, Row, Values, from_rows, role_of
from sdplab.io.text import quoted

WRAPPERS = ("counts", "measurements", "data")  # keys under which the data may lie beside metadata


def from_json(document: Any, sigmas: float | None) -> Values | Counts:
    """Recognise the layout of a parsed document, and read it."""
    if not isinstance(document, dict | list) or not document:
        raise ValueError("there are no measurements")
    if isinstance(document, list):
        return _from_entries(document, sigmas)
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _from_split(document, sigmas)
    if any(role_of(name) in ("label", "setting", "value") for name in document):
        return _from_columns(document, sigmas)
    wrappers = [key for key in WRAPPERS if key in document]
    if len(wrappers) == 1:
        return _from_wrapper(document, wrappers[0], sigmas)

    entries = [_listed(key, entry) for key, entry in document.items()]
    if any(map(_is_setting_with_counts, entries)):  # an item such as "shots": 1000 is then metadata
        kept = [key for key, item in document.items() if _may_be_setting(key, item)]
        return [(key, document[key]) for key in kept]
    return _from_entries(entries, sigmas)


def _may_be_setting(key: str, item: Any) -> bool:
    return isinstance(item, dict) or re.fullmatch("[IXYZ ]+", key) is not None


def _from_wrapper(document: dict[str, Any], key: str, sigmas: float | None) -> Values | Counts:
    """Read what lies under one key. Numbers beside it are refused if they could be the errors."""
    found = from_json(document[key], sigmas)
    if not isinstance(found, Values):
        return found
    for name, item in document.items():
        role = role_of(name)
        is_numeric = name != key and isinstance(item, int | float | list)
        might_be_errors = role == "unknown" and is_numeric and not found.errors.any()
        if role in ("error", "deviation") or might_be_errors:
            raise ValueError(
                f"{quoted(name)} beside {quoted(key)} is not read, and may hold the errors; give "
                "'labels', 'values' and 'errors' side by side"
            )
    return found


def _from_entries(entries: list[Any], sigmas: float | None) -> Values | Counts:
    """Read settings with their counts, records, or rows."""
    if all(_is_setting_with_counts(entry) for entry in entries):
        return [(setting, counts) for setting, counts in entries]
    if all(isinstance(entry, dict) for entry in entries):
        names = list(dict.fromkeys(name for record in entries for name in record))
        columns = {name: [record.get(name) for record in entries] for name in names}
        return _from_columns(columns, sigmas)
    if all(isinstance(entry, list) for entry in entries):
        return from_rows(None, [_row(entry) for entry in entries], sigmas)
    raise ValueError("the entries are of different kinds; docs/measurements.md lists the forms")


def _listed(key: str, entry: Any) -> Any:
    """Turn an item such as "XZ": 0.5 into a row, a record, or a setting with its counts."""
    if isinstance(entry, list):
        return [key, *entry]
    if isinstance(entry, dict) and any(role_of(name) == "value" for name in entry):
        is_labelled = any(role_of(name) == "label" for name in entry)
        return entry if is_labelled else {"label": key, **entry}
    return [key, entry]


def _is_setting_with_counts(entry: Any) -> bool:
    return isinstance(entry, list) and len(entry) == 2 and isinstance(entry[1], dict)


def _from_split(document: dict[str, Any], sigmas: float | None) -> Values | Counts:
    """Read pandas' orient="split", in which the index may hold the labels."""
    rows = document["data"]
    index = document.get("index", [""] * len(rows))
    is_rectangular = isinstance(index, list) and len(index) == len(rows)
    if not (is_rectangular and all(isinstance(row, list) for row in rows)):
        raise ValueError("'data' must be a list of rows, with one for each item of 'index'")
    body = [_row([name, *row]) for name, row in zip(index, rows, strict=True)]
    return from_rows(_row(["", *document["columns"]]), body, sigmas)


def _from_columns(document: dict[str, Any], sigmas: float | None) -> Values | Counts:
    """Read lists of one length. A lone number stands for a whole column."""
    document = _without_index(document)
    named = [name for name in document if role_of(name) in ("label", "setting")]
    if not named or not isinstance(document[named[0]], list):
        raise ValueError("expected a list of strings named 'labels', or records with a 'label'")
    keys = document[named[0]]
    columns = {}
    for name, column in document.items():
        if isinstance(column, int | float):
            column = [column] * len(keys)
        if isinstance(column, list) and len(column) == len(keys):
            columns[name] = column
        elif role_of(name) not in ("unknown", "other"):
            raise ValueError(f"{quoted(name)} must be a list as long as {quoted(named[0])}")

    histograms = [column for name, column in columns.items() if role_of(name) == "count"]
    if histograms and all(isinstance(counts, dict) for counts in histograms[0]):
        return list(zip(keys, histograms[0], strict=True))
    rows = [_row(list(entry)) for entry in zip(*columns.values(), strict=True)]
    return from_rows(_row(list(columns)), rows, sigmas)


def _without_index(document: dict[str, Any]) -> dict[str, Any]:
    """Make lists of columns that map an index to their cells, as pandas writes them by default."""
    mappings = {name: column for name, column in document.items() if isinstance(column, dict)}
    roles = set(map(role_of, mappings))
    if not {"value", "setting"} & roles:
        return document
    index = list(dict.fromkeys(key for column in mappings.values() for key in column))
    lists = {name: [column.get(key) for key in index] for name, column in mappings.items()}
    if not {"label", "setting"} & roles:
        lists["label"] = index
    return document | lists


def _row(entry: list[Any]) -> Row:
    return Row(0, ["" if item is None else str(item) for item in entry])
