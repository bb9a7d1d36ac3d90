"""A sum of Pauli strings, with the strings that flip the same qubits merged."""

from collections.abc import Callable

import numpy as np

from sdplab.arguments import Array
from sdplab.families.base import Family, Operator
from sdplab.kernels import pauli as pauli_kernels
from sdplab.kernels.strings_plain import LANE
from sdplab.kernels.threads import in_parallel
from sdplab.round_off import gamma

WHOLE_TABLES = 2**12  # up to this dimension a table covers every column
FEW_TABLES = 2**21  # and in any dimension, if all that the family can fill have this many entries
TILE = 2**10  # otherwise a table covers LANE columns, and a product takes this many rows at a time
WIDE = 16  # from this many real columns on, the inner loop runs across the block


class _Groups:
    """Real terms w·X^x Z^z. Those that agree in x and in the high bits of z share a table.

    The table holds their summed signs for each value of the low bits of the column. When it
    covers all bits, the groups are the XOR-diagonals of the matrix. There are at most n of
    those, so a product never costs more than a dense one.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.slots: dict[tuple[int, int], int] = {}
        self.tables = np.zeros((width // LANE, 0, LANE))
        self.x = self.z_high = self.varies = self.order = self.runs = np.zeros(0, np.int64)
        self.tile = TILE if width == LANE else LANE

    def add(self, x: Array, z: Array, weights: Array) -> None:
        keys = zip(x.tolist(), (z & -self.width).tolist(), strict=True)
        groups = np.array([self.slots.setdefault(key, len(self.slots)) for key in keys])
        if len(self.slots) > len(self.x):
            fresh, first = np.unique(groups, return_index=True)
            first = first[fresh >= len(self.x)]
            self.x = np.append(self.x, x[first])
            self.z_high = np.append(self.z_high, z[first] & -self.width)
            self.varies = np.pad(self.varies, (0, len(first)))
            kinds = self.x & (3 | -TILE if self.tile == TILE else 3)
            self.order = np.argsort(kinds, kind="stable")
            self.runs = np.flatnonzero(np.diff(kinds[self.order], prepend=-1, append=-1))
        if len(self.x) > (room := self.tables.shape[1]):
            more = max(len(self.x) - room, room // 4)
            self.tables = np.pad(self.tables, [(0, 0), (0, more), (0, 0)])
        pauli_kernels.add_signs(self.tables, self.varies, groups, x, z, weights)

    def product(self, V: Array) -> Array:
        W, terms = V.view(float), (self.x, self.z_high, self.tables)
        (n, k), work = W.shape, len(self.x) * len(V)
        if k >= WIDE and self.width == n:
            padded = np.pad(W, [(0, 0), (0, extra)]) if (extra := -k % LANE) else W
            out = np.empty_like(padded)
            in_parallel(pauli_kernels.hot.block_product, n, work * k, *terms, padded, out)
            return np.ascontiguousarray(out[:, :k]).view(V.dtype)
        out = np.zeros((k, n))
        for t in range(k):
            given = (
                (self.tile, self.runs, self.order, self.varies),
                *terms,
                np.ascontiguousarray(W[:, t]),
                out[t],
            )
            in_parallel(pauli_kernels.hot.vector_product, n, work, *given, grain=self.tile)
        return (np.stack([*out], axis=1) if k == 2 else np.ascontiguousarray(out.T)).view(V.dtype)


class PauliSum(Operator):
    """Σ w_j P_j, applied without a stored matrix unless that is small.

    With whole tables a string is read once, when it is merged. With short ones, every product
    generates the entries of every string in the sum again, and is charged for them.
    """

    def __init__(
        self,
        family: Family,
        strings: Callable[[Array, Array], tuple[Array, Array, Array]],
        flips: int,
    ) -> None:
        super().__init__(family)
        self._strings = strings
        whole = self.n <= WHOLE_TABLES or flips * self.n <= FEW_TABLES
        self._width = self.n if whole else LANE
        self._real, self._imaginary = _Groups(self._width), _Groups(self._width)
        self._terms: dict[tuple[int, int], complex] = {}

    def _merge(self, indices: Array, weights: Array) -> None:
        x, z, phases = self._strings(indices, weights)
        for flips, signs, phase in zip(x.tolist(), z.tolist(), phases.tolist(), strict=True):
            self._terms[flips, signs] = self._terms.get((flips, signs), 0) + phase
        for groups, part in ((self._real, phases.real), (self._imaginary, phases.imag)):
            if len(used := np.flatnonzero(part)):
                groups.add(x[used], z[used], part[used])
        self.meter.charge(len(x) * self.n, len(x) * self._width)

    def product(self, V: Array) -> Array:
        groups = len(self._real.x) + len(self._imaginary.x)
        regenerated = len(self._terms) * self.n if self._width < self.n else 0
        self.meter.charge(regenerated, groups * V.size)
        out = self._real.product(V)
        if self._imaginary.slots:
            out += 1j * self._imaginary.product(V)
        return out

    def interval(self) -> tuple[float, float]:
        centre = self._terms.get((0, 0), 0).real
        radius = sum(abs(phase) for string, phase in self._terms.items() if string != (0, 0))
        radius += gamma(len(self._terms)) * (abs(centre) + radius)
        return centre - radius, centre + radius
