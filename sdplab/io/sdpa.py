"""Read a semidefinite program in the sparse SDPA format."""

import re
import warnings
from array import array
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import SparseFamily
from sdplab.io.text import FileError, FilePath, numbered_lines, quoted, real_number
from sdplab.problems.sdp import SDP

_COMMENT = re.compile(r'(?:^|\s)["*#%]')
_TOKEN = re.compile(r"(?:np|numpy)\.\w+\([^()\s]*\)|=|[^\s,(){}=]+")
_TRAILER = re.compile(
    r"(?![+-]?(?:nan|inf|infinity)$|np\.|numpy\.|[ed][+-]?\d*$)(?:[a-z=:;!<>/\[]|[-–—]+(?![\d.]))",
    re.IGNORECASE,
)
_IGNORED = {"*INTEGER": "integrality", "*RANK1": "the rank constraint"}


def read_sdpa(
    path: FilePath, *, trace_bound: float | None = None, dual_bound: float | None = None
) -> SDP:
    """Read max ⟨F_0, X⟩ over X ⪰ 0 with ⟨F_i, X⟩ = c_i. The blocks lie along X's diagonal.

    The bounds are those of `SDP`. A broken or ambiguous file raises a `ValueError` that
    names the line.
    """
    records = _Records(path)
    try:
        sizes, c = _header(records)
        table = _entries(records, len(c), sizes)
    except FileError:
        raise
    except ValueError as error:
        raise FileError(path, records.line, str(error)) from None
    finally:
        records.lines.close()
    _refuse_repeats(path, table)
    for message in records.ignored.values():
        warnings.warn(message, stacklevel=2)

    n, m = sum(map(abs, sizes)), len(c)
    mirrored = table[table[:, 1] != table[:, 2]][:, [0, 2, 1, 3]]
    table = np.concatenate([table[:, :4], mirrored])
    objective, constraints = table[table[:, 0] == 0], table[table[:, 0] > 0]
    constraints[:, 0] -= 1
    C = SparseFamily.from_entries(n, 1, tuple(objective.T))
    A = SparseFamily.from_entries(n, m, tuple(constraints.T))
    return SDP(C, A, c, equalities=np.ones(m, bool), trace_bound=trace_bound, dual_bound=dual_bound)


class _Records:
    """A file as records of numbers. A record may span lines, but must end where a line ends."""

    def __init__(self, path: FilePath) -> None:
        self.path, self.lines = path, numbered_lines(path)
        self.line: int | None = None  # where the latest tokens came from
        self.ignored: dict[str, str] = {}

    def __iter__(self) -> Iterator[list[str]]:
        """Yield the tokens of each line that has any."""
        for number, text in self.lines:
            if (section := text.upper()) in _IGNORED:
                self.ignored[section] = (
                    f"{self.path}, line {number}: {_IGNORED[section]} is ignored, "
                    "so this is the problem's relaxation"
                )
            if tokens := _TOKEN.findall(_COMMENT.split(text, maxsplit=1)[0]):
                self.line = number
                yield tokens

    def take(self, count: int, what: str, *, optional: bool = False) -> list[float]:
        """Read `count` numbers, or none at the end of the file if they are `optional`."""
        values: list[float] = []
        start = None
        for tokens in self if count else ():
            start = start or self.line
            for token in tokens:
                if (value := real_number(token)) is not None:
                    values.append(value)
                elif len(values) == count and not optional and _TRAILER.match(token):
                    break  # such as "= mDIM", "(m)" or "- blocks"
                else:
                    raise ValueError(f"{quoted(token)} in {what} is not a finite number")
            if len(values) >= count:
                break
        if len(values) > count:
            since = "" if start == self.line else f", counting from line {start}"
            raise ValueError(f"found {len(values)} numbers for {what}, not {count}{since}")
        if len(values) < count and (values or not optional):
            raise ValueError(f"the file ends after {len(values)} of {count} numbers for {what}")
        return values


def _header(records: _Records) -> tuple[list[int], list[float]]:
    """Read the block sizes and the right-hand side, refusing sizes that cannot fit."""
    m = _count(records, "the number of constraints", 0)
    blocks = _count(records, "the number of blocks", 1)
    sizes = [_whole(size, "a block size") for size in records.take(blocks, "the block sizes")]
    if 0 in sizes:
        raise ValueError("a block size is 0")
    memory.require_vectors(min(sum(map(abs, sizes)), 10**30))
    return sizes, records.take(m, "the right-hand side")


def _count(records: _Records, what: str, least: int) -> int:
    (value,) = records.take(1, what)
    if (count := _whole(value, what)) < least:
        raise ValueError(f"{what} must be at least {least}, not {value:g}")
    memory.require(64.0 * value, f"{what}, {value:g},")
    return count


def _whole(value: float, what: str) -> int:
    if not value.is_integer():
        raise ValueError(f"{what} must be a whole number, not {value!r}")
    return int(value)


def _index(value: float, what: str, first: int, last: int) -> int:
    if not (first <= value <= last and value.is_integer()):
        raise ValueError(f"{what} must be a whole number from {first} to {last}, not {value:.15g}")
    return int(value)


def _entries(records: _Records, m: int, sizes: list[int]) -> Array:
    """Return a row (matrix, row, column, value, line) for each nonzero, in X's upper triangle."""
    starts, table = [0, *accumulate(map(abs, sizes))], array("d")
    while entry := records.take(5, "an entry (matrix, block, row, column, value)", optional=True):
        matrix = _index(entry[0], "the matrix", 0, m)
        block = _index(entry[1], "the block", 1, len(sizes)) - 1
        row = _index(entry[2], "the row", 1, abs(sizes[block]))
        column = _index(entry[3], "the column", 1, abs(sizes[block]))
        if not entry[4]:
            continue
        if sizes[block] < 0 and row != column:
            raise ValueError(f"block {block + 1} is diagonal, but has the entry ({row}, {column})")
        low, high = sorted((starts[block] + row - 1, starts[block] + column - 1))
        table.extend((matrix, low, high, entry[4], records.line or 0))
    return np.asarray(table).reshape(-1, 5)


def _refuse_repeats(path: FilePath, table: Array) -> None:
    """Some tools add repeated entries and others keep the last, so neither can be assumed."""
    table = table[np.lexsort(table.T[:3])]
    repeats = np.flatnonzero((table[1:, :3] == table[:-1, :3]).all(axis=1))
    if len(repeats):
        first = repeats[table[repeats + 1, 4].argmin()]
        earlier, later = map(int, table[first : first + 2, 4])
        problem = f"this entry, or its mirror image, is also on line {earlier}; give it only once"
        raise FileError(path, later, problem)
