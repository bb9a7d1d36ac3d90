"""Read a semidefinite program in the sparse SDPA format."""

import re
import warnings
from array import array
from itertools import accumulate

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import SparseFamily
from sdplab.io.text import FileError, FilePath, numbered_lines, quoted, real_number
from sdplab.problems.sdp import SDP

_COMMENT = re.compile(r'(?:^|\s)["*#%]')
_TOKEN = re.compile(
    r"(?:np|numpy)\.\w+\([^()\s]*\)"  # np.float64(0.5), with its brackets
    r"|="
    r"|[^\s,(){}=]+"  # anything else, up to a separator
)
# The start of the words after a header's numbers, as in "2 = mDIM", "2 (m)" or "2 - blocks".
_REMARK = re.compile(
    r"(?![+-]?(?:nan|inf|infinity)$|np\.|numpy\.|[ed][+-]?\d*$)"  # not a broken number,
    r"(?:[a-z=:;!<>/\[]|[-–—]+(?![\d.]))",  # but a letter, a mark, or a dash that is no sign
    re.IGNORECASE,
)
_IGNORED_SECTIONS = {"*INTEGER": "integrality", "*RANK1": "the rank constraint"}

_BYTES_PER_ITEM = 64.0  # what is allowed for each constraint or block that a header announces
_LARGEST_DIMENSION = 10**30  # a larger one is refused as if it were this

# The columns of the table of entries. The first three are an entry's position.
_MATRIX, _ROW, _COLUMN, _VALUE, _LINE = range(5)


def read_sdpa(
    path: FilePath, *, trace_bound: float | None = None, dual_bound: float | None = None
) -> SDP:
    """Read the program max ⟨F_0, X⟩ over X ⪰ 0 with ⟨F_i, X⟩ = c_i from a sparse SDPA file.

    The file's blocks lie along the diagonal of one matrix X. docs/files.md gives the details.

    Args:
        path: The file, plain or gzipped. Its name usually ends in `.dat-s`.
        trace_bound: If given, the constraint Tr X ≤ trace_bound is added, as in `SDP`.
        dual_bound: A promise that some optimal dual has ‖y‖₁ ≤ dual_bound, as in `SDP`.

    Returns:
        The program, with C = F_0 and one equality constraint for each other F_i.

    Raises:
        ValueError: The file is broken or ambiguous, or its sizes cannot fit in memory. The
            message names the line. It is also raised if a bound is not positive.
        OSError: The file cannot be opened.

    Warns:
        UserWarning: The file has an `*INTEGER` or `*RANK1` section, which is ignored.

    Example:
        After the header, each line gives a matrix, a block, a row, a column and a value.
        An entry off the diagonal stands for its mirror image too.

        >>> import tempfile
        >>> from pathlib import Path
        >>> from sdplab import read_sdpa
        >>> text = '''
        ... 2 = constraints
        ... 1 = blocks
        ... 2 = block sizes
        ... 1 4
        ... 0 1 1 2 1
        ... 1 1 1 1 1
        ... 2 1 2 2 1
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "small.dat-s")
        ...     _ = path.write_text(text)
        ...     sdp = read_sdpa(path)
        >>> sdp
        <SDP: n = 2, m = 2 (2 equalities)>
        >>> sdp.C.to_dense().tolist(), sdp.b.tolist()
        ([[0.0, 1.0], [1.0, 0.0]], [1.0, 4.0])
    """
    records = _Records(path)
    try:
        sizes, c = _header(records)
        table = _entries(records, len(c), sizes)
    except FileError:
        raise
    except ValueError as error:
        line = records.line if records.line > 0 else None
        raise FileError(path, line, str(error)) from None
    finally:
        records.close()
    _refuse_repeats(path, table)
    for message in records.warnings.values():
        warnings.warn(message, stacklevel=2)

    n = sum(map(abs, sizes))
    m = len(c)
    C, A = _families(table, n, m)
    return SDP(C, A, c, equalities=np.ones(m, bool), trace_bound=trace_bound, dual_bound=dual_bound)


class _Records:
    """A file as records of numbers. A record may span lines, but must end where a line ends."""

    def __init__(self, path: FilePath) -> None:
        self._path = path
        self._lines = numbered_lines(path)
        self.line = 0  # where the latest tokens came from, or 0 before there were any
        self.warnings: dict[str, str] = {}  # one for each kind of section that was ignored

    def close(self) -> None:
        """Close the file."""
        self._lines.close()

    def take(self, count: int, what: str, *, in_header: bool = True) -> list[float]:
        """Read a record of `count` numbers, which the messages call `what`.

        In the header, a remark may follow the numbers. After the header, the file may end
        before any record, and the result is then empty.
        """
        values: list[float] = []
        first_line = self.line
        while len(values) < count:
            tokens = self._take_line()
            if not tokens:
                break
            if not values:
                first_line = self.line
            for token in tokens:
                value = real_number(token)
                if value is not None:
                    values.append(value)
                    continue
                remark_may_follow = in_header and len(values) == count
                if remark_may_follow and _REMARK.match(token):
                    break
                raise ValueError(f"{quoted(token)} in {what} is not a finite number")

        if not values and not in_header:
            return []
        if len(values) > count:
            since = "" if first_line == self.line else f", counting from line {first_line}"
            raise ValueError(f"found {len(values)} numbers for {what}, not {count}{since}")
        if len(values) < count:
            raise ValueError(f"the file ends after {len(values)} of {count} numbers for {what}")
        return values

    def _take_line(self) -> list[str]:
        """Return the tokens of the next line that has any, or none at the end of the file."""
        for line, text in self._lines:
            section = text.upper()
            if section in _IGNORED_SECTIONS:
                self.warnings[section] = (
                    f"{self._path}, line {line}: {_IGNORED_SECTIONS[section]} is ignored, "
                    "so this is the problem's relaxation"
                )
            content = _COMMENT.split(text, maxsplit=1)[0]
            tokens = _TOKEN.findall(content)
            if tokens:
                self.line = line
                return tokens
        return []


def _header(records: _Records) -> tuple[list[int], list[float]]:
    """Read the block sizes and the right-hand side. A negative size means a diagonal block."""
    m = _count(records, "the number of constraints", least=0)
    blocks = _count(records, "the number of blocks", least=1)
    sizes = [_whole(size, "a block size") for size in records.take(blocks, "the block sizes")]
    if 0 in sizes:
        raise ValueError("a block size is 0")
    n = sum(map(abs, sizes))
    memory.require_vectors(min(n, _LARGEST_DIMENSION))
    return sizes, records.take(m, "the right-hand side")


def _count(records: _Records, what: str, least: int) -> int:
    """Read how many constraints or blocks there are, and refuse more than can fit in memory."""
    (value,) = records.take(1, what)
    count = _whole(value, what)
    if count < least:
        raise ValueError(f"{what} must be at least {least}, not {value:g}")
    memory.require(_BYTES_PER_ITEM * value, f"{what}, {value:g},")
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
    block_starts = [0, *accumulate(map(abs, sizes))]
    table = array("d")
    while True:
        entry = records.take(5, "an entry (matrix, block, row, column, value)", in_header=False)
        if not entry:
            return np.asarray(table).reshape(-1, 5)
        matrix = _index(entry[0], "the matrix", 0, m)
        block = _index(entry[1], "the block", 1, len(sizes))
        size = sizes[block - 1]
        row = _index(entry[2], "the row", 1, abs(size))
        column = _index(entry[3], "the column", 1, abs(size))
        value = entry[4]
        if value == 0:
            continue
        if size < 0 and row != column:
            raise ValueError(f"block {block} is diagonal, but has the entry ({row}, {column})")
        start = block_starts[block - 1]
        i = start + min(row, column) - 1
        k = start + max(row, column) - 1
        table.extend((matrix, i, k, value, records.line))


def _refuse_repeats(path: FilePath, table: Array) -> None:
    """Refuse an entry that is given twice, since some tools add the two and others keep one."""
    position = [_MATRIX, _ROW, _COLUMN]
    table = table[np.lexsort(table[:, position].T)]  # equal positions stay in the file's order
    same_as_next = (table[:-1, position] == table[1:, position]).all(axis=1)
    if not same_as_next.any():
        return
    earlier_lines = table[:-1, _LINE][same_as_next]
    later_lines = table[1:, _LINE][same_as_next]
    first = later_lines.argmin()
    earlier = int(earlier_lines[first])
    problem = f"this entry, or its mirror image, is also on line {earlier}; give it only once"
    raise FileError(path, int(later_lines[first]), problem)


def _families(table: Array, n: int, m: int) -> tuple[SparseFamily, SparseFamily]:
    """Return the objective and the constraints, given the upper triangles of F_0, …, F_m."""
    off_diagonal = table[:, _ROW] != table[:, _COLUMN]
    mirrored = table[off_diagonal][:, [_MATRIX, _COLUMN, _ROW, _VALUE]]
    entries = np.concatenate([table[:, :_LINE], mirrored])

    objective = entries[entries[:, _MATRIX] == 0]
    constraints = entries[entries[:, _MATRIX] > 0]
    constraints[:, _MATRIX] -= 1  # F_1 is A_0
    C = SparseFamily.from_entries(n, 1, tuple(objective.T))
    A = SparseFamily.from_entries(n, m, tuple(constraints.T))
    return C, A
