"""A sum of Pauli strings, with the strings that flip the same qubits merged."""

from collections.abc import Callable

import numpy as np

from sdplab.arguments import Array
from sdplab.families.base import Family, Operator, Strings
from sdplab.kernels import pauli as pauli_kernels
from sdplab.kernels.strings_plain import LANE
from sdplab.kernels.threads import in_parallel
from sdplab.round_off import gamma

WHOLE_TABLES = 2**12  # up to this dimension a table covers every column
FEW_TABLES = 2**21  # and in any dimension, if all that the family can fill have this many entries
TILE = 2**10  # otherwise a table covers LANE columns, and a product takes this many rows at a time
WIDE = 16  # from this many real columns on, the inner loop runs across the block
SHUFFLED_BITS = 0b11  # the kernel flips these bits of a row once for a whole run of groups


class _Groups:
    """Real terms w·X^x Z^z. Those that agree in x and in the high bits of z share a table.

    The table holds their summed signs for each value of the low bits of the column. When it
    covers all bits, the groups are the XOR-diagonals of the matrix. There are at most n of
    those, so a product never costs more than a dense one.

    Attributes:
        width: The columns that a table covers, a power of two.
        tile: The rows that a product with one vector takes at a time.
        numbers: The number of each group, by its x and the high bits of its z.
        x: Each group's x.
        z_high: The high bits of each group's z.
        tables: The tables, laid out as `kernels.pauli` describes, with room for more groups.
        varies: The bits of the column on which each group's table depends.
        order: The groups, sorted into runs that the kernel takes together.
        runs: The places in `order` where the runs start, and where the last one ends.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.tile = TILE if width == LANE else LANE
        self.numbers: dict[tuple[int, int], int] = {}
        self.x = np.zeros(0, np.int64)
        self.z_high = np.zeros(0, np.int64)
        self.tables = np.zeros((width // LANE, 0, LANE))
        self.varies = np.zeros(0, np.int64)
        self.order = np.zeros(0, np.int64)
        self.runs = np.zeros(0, np.int64)

    def add(self, x: Array, z: Array, weights: Array) -> None:
        z_high = z & -self.width  # which clears the bits below `width`
        keys = zip(x.tolist(), z_high.tolist(), strict=True)
        groups = np.array([self.numbers.setdefault(key, len(self.numbers)) for key in keys])
        if len(self.numbers) > len(self.x):
            distinct, first_terms = np.unique(groups, return_index=True)
            new = first_terms[distinct >= len(self.x)]
            self._append_groups(x[new], z_high[new])
            self._sort_into_runs()
        pauli_kernels.add_signs(self.tables, self.varies, groups, x, z, weights)

    def _append_groups(self, x: Array, z_high: Array) -> None:
        self.x = np.append(self.x, x)
        self.z_high = np.append(self.z_high, z_high)
        self.varies = np.pad(self.varies, (0, len(x)))
        room = self.tables.shape[1]
        if len(self.x) > room:
            more = max(len(self.x) - room, room // 4)  # grow by a share, so that copies are rare
            self.tables = np.pad(self.tables, [(0, 0), (0, more), (0, 0)])

    def _sort_into_runs(self) -> None:
        """The groups of a run flip the lowest bits alike, and read the same tile of a vector."""
        shared_bits = SHUFFLED_BITS
        if self.tile == TILE:
            shared_bits |= -TILE  # all bits from TILE up
        kinds = self.x & shared_bits
        self.order = np.argsort(kinds, kind="stable")
        self.runs = np.flatnonzero(np.diff(kinds[self.order], prepend=-1, append=-1))

    def product(self, V: Array) -> Array:
        W = V.view(float)  # real terms act on Re and Im alike
        n, k = W.shape
        if k >= WIDE and self.width == n:
            return self._block_product(W).view(V.dtype)
        return self._product_by_columns(W).view(V.dtype)

    def _block_product(self, W: Array) -> Array:
        n, k = W.shape
        missing = -k % LANE  # the kernel takes whole lanes of columns
        if missing:
            W = np.pad(W, [(0, 0), (0, missing)])
        out = np.empty_like(W)
        kernel = pauli_kernels.hot.block_product
        in_parallel(kernel, n, len(self.x) * n * k, self.x, self.z_high, self.tables, W, out)
        return np.ascontiguousarray(out[:, :k])

    def _product_by_columns(self, W: Array) -> Array:
        n, k = W.shape
        kernel = pauli_kernels.hot.vector_product
        plan = self.tile, self.runs, self.order, self.varies
        terms = self.x, self.z_high, self.tables
        out = np.zeros((k, n))
        for t in range(k):
            column = np.ascontiguousarray(W[:, t])
            in_parallel(kernel, n, len(self.x) * n, plan, *terms, column, out[t], grain=self.tile)
        if k == 2:  # the same transposition, by a route of its own for one complex vector
            return np.stack([out[0], out[1]], axis=1)
        return np.ascontiguousarray(out.T)


class PauliSum(Operator):
    """Σ w_j P_j, applied without a stored matrix unless that is small.

    With whole tables a string is read once, when it is merged. With short ones, every product
    generates the entries of every string in the sum again, and is charged for them.

    Args:
        family: The strings.
        strings: The family's method of that name, which reads their masks and phases.
        distinct_flips: The number of different masks x in the family.
    """

    def __init__(
        self,
        family: Family,
        strings: Callable[[Array, Array], tuple[Array, Array, Array]],
        distinct_flips: int,
    ) -> None:
        super().__init__(family)
        self._strings = strings
        whole_tables = self.n <= WHOLE_TABLES or distinct_flips * self.n <= FEW_TABLES
        self._width = self.n if whole_tables else LANE
        self._real = _Groups(self._width)
        self._imaginary = _Groups(self._width)
        self._terms: dict[tuple[int, int], complex] = {}  # the summed phase of each (x, z)

    def _merge(self, indices: Array, weights: Array) -> None:
        x, z, phases = self._strings(indices, weights)
        for flips, signs, phase in zip(x.tolist(), z.tolist(), phases.tolist(), strict=True):
            self._terms[flips, signs] = self._terms.get((flips, signs), 0) + phase
        for groups, part in ((self._real, phases.real), (self._imaginary, phases.imag)):
            used = np.flatnonzero(part)
            if len(used):
                groups.add(x[used], z[used], part[used])
        self.meter.charge(len(x) * self.n, len(x) * self._width)

    def product(self, V: Array) -> Array:
        groups = len(self._real.x) + len(self._imaginary.x)
        regenerated = len(self._terms) * self.n if self._width < self.n else 0
        self.meter.charge(regenerated, groups * V.size)
        out = self._real.product(V)
        if self._imaginary.numbers:
            out += 1j * self._imaginary.product(V)
        return out

    def merged_strings(self) -> Strings:
        x, z = np.array(list(self._terms), np.int64).reshape(-1, 2).T
        return Strings(x, z, np.array(list(self._terms.values()), self.dtype))

    def interval(self) -> tuple[float, float]:
        identity = (0, 0)
        centre = self._terms.get(identity, 0).real
        radius = sum(abs(phase) for string, phase in self._terms.items() if string != identity)
        radius += gamma(len(self._terms)) * (abs(centre) + radius)
        return centre - radius, centre + radius
