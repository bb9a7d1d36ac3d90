"""The part of `sdplab gibbs` that reads several temperatures, and writes their table."""

import csv
import io

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.results.estimate import GibbsEstimate, columns

MOST_TEMPERATURES = 10_000  # in a range; a larger count is surely a slip


def parsed_beta(text: str) -> float | Array:
    """Read one number, a list such as 0.5,1,2, or a range such as 0:2:21 that includes its ends."""
    if ":" in text:
        return _range(text)
    if "," in text:
        return np.array([_number(part) for part in text.removesuffix(",").split(",")])
    return _number(text)


def _range(text: str) -> Array:
    parts = text.split(":")
    count = int(parts[2]) if len(parts) == 3 and parts[2].strip().isdecimal() else 0
    if not 2 <= count <= MOST_TEMPERATURES:
        raise ValueError(
            f"--beta {text}: a range is FIRST:LAST:COUNT, as in 0:2:21, "
            f"with a whole COUNT from 2 to {MOST_TEMPERATURES:,}"
        )
    return np.linspace(_number(parts[0]), _number(parts[1]), count)


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        wanted = "a number, a list such as 0.5,1,2, or a range such as 0:2:21"
        raise ValueError(f"--beta takes {wanted}, and {text!r} is not a number") from None
    return arguments.finite(number, "--beta")


def as_text(found: GibbsEstimate) -> str:
    """Lay out a row for each β, in which every value is followed by its error."""
    header, rows = columns(found)
    names = header[1::2]
    widths = [max(12, len(name)) for name in names]
    titles = [f"{name:>{width}} {'error':>9}" for name, width in zip(names, widths, strict=True)]
    lines = [" ".join([f"{'beta':>9}", *titles])]
    for row in rows:
        pairs = zip(row[1::2], row[2::2], widths, strict=True)
        cells = [f"{value:{width}.6g} {error:9.3g}" for value, error, width in pairs]
        lines.append(" ".join([f"{row[0]:9.6g}", *cells]))
    return "\n".join(lines)


def as_csv(found: GibbsEstimate) -> str:
    """Write the same with all digits, and with the columns of `GibbsEstimate.to_dataframe`."""
    header, rows = columns(found)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows.tolist()])
    return text.getvalue()
