"""Pauli strings as a family that is never stored as matrices.

A string is phase·X^x Z^z for two bit masks: x marks the qubits that it flips, and z those that
give it a sign.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families import pauli_terms
from sdplab.families.base import SMALL, Entries, Operator
from sdplab.families.pauli_sum import PauliSum
from sdplab.families.source import Source
from sdplab.families.stored import StoredSum
from sdplab.kernels import pauli as pauli_kernels
from sdplab.kernels import readout
from sdplab.kernels.threads import in_parallel

FEW_COLUMNS = 2  # up to this many columns, one by one is quicker than through the bands of V V†


class PauliFamily(Source):
    """Pauli strings with real coefficients. Memory is O(m), whatever the number of qubits.

    Args:
        labels: Strings over I, X, Y and Z of one length. "XIZ" is kron(X, I, Z), so qubit 0
            is the leftmost letter and the most significant bit of an index. A mapping
            from strings to coefficients, a list of such pairs, or another library's Pauli sum
            brings its own coefficients.
        coefficients: One real number a string, all 1 unless given. They are part of the
            matrices: A_j = coefficients[j]·P_j.

    Attributes:
        labels: The strings, as a tuple.
        coefficients: Their coefficients, as a read-only array.
        qubits: The length of each string.

    Raises:
        ValueError: If a label is no such string or has more than 62 letters, or if the
            coefficients are not one finite real number for each.

    Example:
        >>> from sdplab import PauliFamily
        >>> family = PauliFamily({"ZZ": -1.0, "XI": 0.5})
        >>> family.n, family.m, family.norms.tolist()
        (4, 2, [1.0, 0.5])
        >>> (family.combine() @ [1, 0, 0, 0]).tolist()
        [-1.0, 0.0, 0.5, 0.0]
    """

    _checks_rows = False

    def __init__(self, labels: Any, coefficients: Any = None) -> None:
        if coefficients is None and not isinstance(labels, str):
            labels, coefficients = pauli_terms.labels_and_coefficients(labels)
        self.labels = pauli_terms.checked_labels(labels)
        self.qubits = len(self.labels[0])
        self.coefficients = _checked_coefficients(coefficients, self.labels)
        self.coefficients.flags.writeable = False

        self._x, self._z = _masks(self.labels)
        y_count = np.bitwise_count(self._x & self._z)
        phases = np.array([1, 1j, -1, -1j])[y_count % 4] * self.coefficients  # Y = iXZ
        self._phases = phases if phases.imag.any() else phases.real.copy()
        self._by_flips = np.argsort(self._x, kind="stable")
        self._distinct_flips = len(np.unique(self._x))
        super().__init__(
            2**self.qubits,
            len(self.labels),
            norms=abs(self.coefficients),
            dtype=self._phases.dtype,
            sparsity=1,
        )

    @classmethod
    def from_qiskit(cls, op: Any, *, order: str = "as-written") -> Self:
        """Convert Qiskit's `SparsePauliOp` or `SparseObservable`, term by term.

        Args:
            op: The operator.
            order: By default the labels are kept, so the sum equals `op.to_matrix()`, and
                Qiskit's qubit 0 is the last here. With "reversed", its qubit k is qubit k here.

        Returns:
            A family with one matrix for each term.

        Raises:
            ValueError: If `op` is neither, is not Hermitian or has parameters for coefficients, or
                if `order` is unknown.

        Example:
            So that Qiskit is not needed, `op` stands in for `SparsePauliOp("IZX", 0.5)`.

            >>> from types import SimpleNamespace
            >>> from sdplab import PauliFamily
            >>> op = SimpleNamespace(paulis=["IZX"], to_list=lambda: [("IZX", 0.5)])
            >>> PauliFamily.from_qiskit(op).labels
            ('IZX',)
            >>> PauliFamily.from_qiskit(op, order="reversed").labels
            ('XZI',)
        """
        terms = pauli_terms.qiskit_terms(op)
        return cls(*pauli_terms.arranged(terms, None, order, pad=False))

    @classmethod
    def from_openfermion(
        cls, op: Any, qubits: int | None = None, *, order: str = "as-written"
    ) -> Self:
        """Convert OpenFermion's `QubitOperator`, term by term.

        Args:
            op: The operator.
            qubits: The number of qubits, by default as few as hold the operator.
            order: By default qubit 0 is leftmost, so the sum equals
                `get_sparse_operator(op, qubits)`. With "reversed" it is rightmost.

        Returns:
            A family with one matrix for each term.

        Raises:
            ValueError: If `op` is no Hermitian `QubitOperator`, if it does not fit on `qubits`
                qubits, or if `order` is unknown.

        Example:
            So that OpenFermion is not needed, `op` stands in for `QubitOperator("X0 Z2", 0.5)`.

            >>> from types import SimpleNamespace
            >>> from sdplab import PauliFamily
            >>> op = SimpleNamespace(terms={((0, "X"), (2, "Z")): 0.5})
            >>> PauliFamily.from_openfermion(op, qubits=4).labels
            ('XIZI',)
        """
        terms = pauli_terms.openfermion_terms(op)
        return cls(*pauli_terms.arranged(terms, qubits, order, pad=True))

    @property
    def matrix_free(self) -> bool:
        return self.n > SMALL

    def empty_sum(self) -> Operator:
        if self.matrix_free:
            return PauliSum(self, self.strings, self._distinct_flips)
        return StoredSum(self)

    def fetch_row(self, j: int, i: int) -> tuple[Array, Array]:
        columns = np.array([i ^ self._x[j]])
        return columns, self._phases[j] * _signs(self._z[j] & columns)

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.empty((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        pauli_kernels.row_products(self._x, self._z, self._phases, rows, V, out)
        self.meter.charge(out.size, out.size)
        self.mark(rows=rows)
        return out

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        self.mark(rows=rows)
        return self._soft_sums(self._by_flips, rows, v, softness)

    def selected_soft_sums(self, indices: Array, rows: Array, v: Array, softness: float) -> Array:
        """Return `soft_sums` for the chosen strings. The caller notes which entries were read."""
        order = indices[np.argsort(self._x[indices], kind="stable")]
        return self._soft_sums(order, rows, v, softness)[indices]

    def _soft_sums(self, order: Array, rows: Array, v: Array, softness: float) -> Array:
        """Read the strings in `order`, which is sorted by flips. The other sums stay 0."""
        count = len(order)
        out = np.zeros(self.m)
        kernel = pauli_kernels.hot.pauli_soft_sums
        strings = order, self._x, self._z, self._phases
        for start in range(0, len(rows), readout.PASS):
            batch = rows[start : start + readout.PASS]
            # A cut inside a run of equal flips only repeats its ratios, which come out the same.
            in_parallel(kernel, count, count * len(batch), strings, batch, v, softness, out)
        self.meter.charge(count * len(rows), count * len(rows))
        return out

    def strings(self, indices: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Return the masks x and z and the weighted phases of some strings, marked as read."""
        self.mark(matrices=indices)
        return self._x[indices], self._z[indices], self._phases[indices] * weights

    def entries(self, indices: Array, weights: Array) -> Entries:
        x, z, phases = self.strings(indices, weights)
        columns = np.tile(np.arange(self.n), (len(indices), 1))
        self.meter.charge(columns.size, columns.size)
        rows = columns ^ x[:, None]
        values = phases[:, None] * _signs(z[:, None] & columns)
        return rows.ravel(), columns.ravel(), values.ravel()

    def selected_forms(self, indices: Array, v: Array) -> Array:
        if not self.matrix_free:
            return super().selected_forms(indices, v)
        order = np.argsort(self._x[indices], kind="stable")
        x, z, phases = self.strings(indices[order], np.ones(len(indices)))
        kernel = pauli_kernels.hot.pauli_forms
        forms = np.zeros(len(x))
        for factor, a, b in _real_pairs(v):
            used = np.flatnonzero((factor * phases).real)
            if len(used) == 0:
                continue
            sums = np.zeros(len(used))
            in_parallel(kernel, len(used), len(used) * self.n, x[used], z[used], a, b, sums)
            forms[order[used]] += (factor * phases[used]).real * sums
        self.meter.charge(len(x) * self.n, len(x) * self.n)
        return forms

    def quadratic_forms(self, V: Array) -> Array:
        if self.matrix_free and V.shape[1] <= FEW_COLUMNS:
            forms = np.zeros(self.m)
            for v in V.T.copy():
                forms += self.selected_forms(np.arange(self.m), v)
            return forms
        return self._traces(partial(self._band_of_factor, V))

    def _band_of_factor(self, V: Array, flips: int) -> Array:
        """Compute one band of X = V V†."""
        self.meter.charge(multiply_adds=V.size)
        return pauli_kernels.band(flips, V)

    def traces(self, X: Array) -> Array:
        index = np.arange(self.n)
        return self._traces(lambda flips: X[index, index ^ flips])

    def _traces(self, band: Callable[[int], Array]) -> Array:
        """Evaluate all strings on X, fetching each band X[c, c ^ x] once."""
        out = np.empty(self.m)
        cuts = np.flatnonzero(np.diff(self._x[self._by_flips])) + 1
        for group in np.split(self._by_flips, cuts):  # the strings that share one x
            sums = pauli_kernels.signed_sums(self._z[group], band(self._x[group[0]]))
            out[group] = (self._phases[group] * sums).real
        self.meter.charge(self.size, self.size)
        self.mark(matrices=slice(None))
        return out

    def count_entries(self, rows: Array, matrices: Array) -> int:
        whole = int(matrices.sum())
        return whole * self.n + (self.m - whole) * len(rows)


def _checked_coefficients(coefficients: Any, labels: tuple[str, ...]) -> Array:
    """Return one real number a string. The imaginary parts of equal strings may cancel."""
    m = len(labels)
    if coefficients is None:
        return np.ones(m)
    given = arguments.flattened(arguments.floats(coefficients, "coefficients"), m)
    if given.imag.any() and given.shape == (m,):
        with suppress(pauli_terms.TermError):  # `real_vector` reports it
            given = np.array(pauli_terms.real_parts(labels, given.tolist()))
    return arguments.real_vector(given, "coefficients", m)


def _masks(labels: tuple[str, ...]) -> tuple[Array, Array]:
    """Return x and z for each label. Its first letter gives the most significant bit."""
    letters = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), -1)
    x = np.zeros(len(labels), np.int64)
    z = np.zeros(len(labels), np.int64)
    for column in letters.T:
        is_y = column == ord("Y")
        x = (x << 1) | (is_y | (column == ord("X")))
        z = (z << 1) | (is_y | (column == ord("Z")))
    return x, z


def _signs(words: Array) -> Array:
    """Return (−1) to the number of set bits in each word."""
    return 1.0 - 2.0 * (np.bitwise_count(words) & 1)  # in floats: the count is a uint8


def _real_pairs(v: Array) -> list[tuple[complex, Array, Array]]:
    """List (factor, a, b) with real a and b, so that v†Pv = Re Σ factor·aᵀPb for each string P."""
    if v.dtype.kind != "c":
        return [(1, v, v)]
    a = v.real.copy()
    b = v.imag.copy()
    return [(1, a, a), (1, b, b), (2j, a, b)]  # an imaginary P is antisymmetric: aᵀPb = −bᵀPa
