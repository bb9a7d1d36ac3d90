"""What an expert would write in NumPy for all thermal expectations on four qubits, at β = 1.

A block of real random vectors is filtered by a Chebyshev polynomial. Every string is then read from
a *marginal*, the reduced density matrix of some qubits that include its own. The qubits come in
groups of one or two, and there is a marginal for each four groups. Larger marginals take more
arithmetic, but far fewer passes over the block. All is in single precision, and on all cores.
"""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.kernels.threads import THREADS
from sdplab.lab import truth

WEIGHT = 4
SMALLEST_TERM = 1e-4  # of the Chebyshev series, relative to the largest Boltzmann factor

Places = tuple[int, ...]


def _four_with(places: set[int], count: int) -> Places:
    """Fill some of `count` places up to four, with the first that are free."""
    free = [place for place in range(count) if place not in places]
    return tuple(sorted([*places, *free[: WEIGHT - len(places)]]))


class Recipe:
    """The tables that are made off the clock, and the work that is timed."""

    def __init__(self, terms: PauliFamily, strings: PauliFamily, group: int) -> None:
        H = sparse.csr_array(sum(truth.pauli_matrices(terms)))
        radius = abs(eigsh(H, 1, tol=1e-3, return_eigenvectors=False)[0])
        self._twice_scaled = (2 / radius * H).astype(np.float32)
        series = special.ive(np.arange(100), -radius / 2)
        self._series = series[abs(series) >= SMALLEST_TERM].tolist()

        self._qubits = strings.qubits
        self._group = group
        fours = list(itertools.combinations(range(self._qubits), WEIGHT))
        self._fours_of_cover: dict[Places, list[Places]] = {}
        for four in fours:
            cover = _four_with({qubit // group for qubit in four}, self._qubits // group)
            self._fours_of_cover.setdefault(cover, []).append(four)

        in_order = itertools.chain(*self._fours_of_cover.values())
        row_of = {four: row for row, four in enumerate(in_order)}
        words = ["".join(letters) for letters in itertools.product("IXYZ", repeat=WEIGHT)]
        column_of = {word: column for column, word in enumerate(words)}
        self._paulis = np.array([truth.pauli_matrix(w).toarray().real.ravel() for w in words])
        places = []
        for label in strings.labels:
            four = _four_with({k for k, letter in enumerate(label) if letter != "I"}, self._qubits)
            places.append((row_of[four], column_of["".join(label[k] for k in four)]))
        self._places = tuple(np.transpose(places))

    def filtered(self, U: Array) -> Array:
        """Return a multiple of e^{−H/2}·U."""
        previous = np.ascontiguousarray(U)
        current = self._twice_scaled @ previous / 2
        total = self._series[0] / 2 * previous + self._series[1] * current
        for coefficient in self._series[2:]:
            previous, current = current, self._twice_scaled @ current - previous
            total += coefficient * current
        return total

    def expectations(self, starts: Array) -> Array:
        """Return the estimate of every string."""
        with threadpool_limits(1), ThreadPoolExecutor(THREADS) as pool:
            V = np.hstack(list(pool.map(self.filtered, np.array_split(starts, THREADS, axis=1))))
            by_cover = pool.map(lambda cover: self._marginals(V, cover), self._fours_of_cover)
            marginals = np.array(list(itertools.chain(*by_cover)))
        table = marginals @ self._paulis.T
        return table[self._places] / table[0, 0]  # the first word is the identity

    def _marginals(self, V: Array, cover: Places) -> list[Array]:
        """Form the marginal of four groups, and trace it down to its sets of four qubits."""
        groups = self._qubits // self._group
        tensor = V.reshape((2**self._group,) * groups + (-1,))
        M = np.moveaxis(tensor, cover, range(WEIGHT)).reshape(2 ** (WEIGHT * self._group), -1)
        held = [qubit for qubit in range(self._qubits) if qubit // self._group in cover]
        rho = (M @ M.T).reshape((2,) * (2 * len(held)))
        marginals = []
        for four in self._fours_of_cover[cover]:
            right = [self._qubits + qubit if qubit in four else qubit for qubit in held]
            kept = [*four, *(self._qubits + qubit for qubit in four)]
            marginals.append(np.einsum(rho, held + right, kept).ravel())
        return marginals
