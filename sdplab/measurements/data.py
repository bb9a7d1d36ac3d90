"""`Measurements`: check the caller's data and questions, and put the answers into their terms."""

from typing import Any, Self

import numpy as np

from sdplab import arguments, memory
from sdplab.arguments import Array, Seed
from sdplab.families.pauli_terms import checked_labels
from sdplab.measurements import conflict, records
from sdplab.measurements.conflict import Conflict
from sdplab.measurements.interval import Range
from sdplab.measurements.limits import Limits
from sdplab.measurements.misfit import least_misfit
from sdplab.measurements.observable import Observable, observable_of, projector_on
from sdplab.measurements.results import Fit, Interval, Table
from sdplab.measurements.runs import Runs
from sdplab.measurements.shots import Shots, tally, values_and_errors

NO_STATE = "No state was proved to agree with the data. `fit` says how near one comes."
UNPROVED = (
    "The interval holds, but no state was proved to come within the accuracy of each end. That is "
    "usual when the errors are 0, or when the data only just fit."
)


class Measurements:
    """Measured expectations of Pauli strings, and what they prove about an unknown state.

    A state ρ *agrees* with the data if each Tr(P_j ρ) is within errors[j] of values[j].
    Nothing else is assumed of it. `from_counts` and `from_shadows` work out the errors from shots.

    Args:
        labels: Strings over I, X, Y and Z of one length. "XIZ" is kron(X, I, Z). If a string
            recurs, all of its measurements must hold.
        values: The measured expectation of each string.
        errors: Half-widths that all hold at once: one for each string, or one for all. A standard
            deviation is too small for that, so pass a multiple of it. None means exact values.

    Attributes:
        labels: The strings, as a tuple.
        values: Their values, as a read-only array.
        errors: Their half-widths, as a read-only array.
        qubits: The length of each string.

    Raises:
        ValueError: If a label is no Pauli string, the lengths differ, a number is not finite, or an
            error is negative.

    Example:
        Two correlations near 1 force a third that was never measured, since YY = −XX·ZZ.

        >>> from sdplab import Measurements
        >>> data = Measurements(["XX", "ZZ"], [0.95, 0.95], errors=0.05)
        >>> found = data.bound("YY", accuracy=0.001, rng=0)
        >>> found.status, round(found.lower, 2), round(found.upper, 2)
        ('solved', -1.0, -0.8)
    """

    def __init__(self, labels: Any, values: Any, errors: Any = None) -> None:
        _check_order(labels, values, errors)
        self.labels = tuple(map(str, checked_labels(labels)))
        self.qubits = len(self.labels[0])
        self.values = _column(values, "values", len(self.labels))
        if errors is None:
            errors = 0.0
        if np.isscalar(errors):
            errors = np.full(len(self.labels), errors)
        self.errors = _column(errors, "errors", len(self.labels))
        if (self.errors < 0).any():
            j = int(self.errors.argmin())
            raise ValueError(f"errors[{j}] is {self.errors[j]:g}, but an error cannot be negative")

    def __repr__(self) -> str:
        sizes = f"{len(self.labels):,} strings on {self.qubits} qubits"
        return f"<Measurements: {sizes}, errors up to {self.errors.max():.2g}>"

    @classmethod
    def from_counts(
        cls, counts: Any, *, weight: int = 2, failure: float = 0.01, order: str = "as-written"
    ) -> Self:
        """Estimate every string of low weight that some setting measured, with exact errors.

        Args:
            counts: For each setting, such as "XZY", a mapping from outcomes such as "010" to their
                counts, or a Qiskit `BitArray`. Letter k goes with bit k, and a bit 0 is the outcome
                +1. Spaces are ignored, and so is the bit under an I. A list of (setting, counts)
                pairs will do too.
            weight: The most letters other than I in a string.
            failure: The probability that the true state does not agree with the result, if the
                shots are independent and all come from that state.
            order: By default the labels are in the order of the settings. With "reversed" each
                setting and outcome is flipped, so that Qiskit's qubit 0 comes first.

        Returns:
            The measurements. A string that no shot measured is left out.

        Raises:
            ValueError: If a setting or an outcome is malformed, or a count is no whole number ≥ 0.

        Example:
            >>> from sdplab import Measurements
            >>> data = Measurements.from_counts({"ZZ": {"00": 520, "11": 480}})
            >>> data.labels, data.values.tolist(), data.errors.round(2).tolist()
            (('ZI', 'IZ', 'ZZ'), [0.04, 0.04, 1.0], [0.09, 0.09, 0.01])
        """
        return cls._from_shots(records.shots_of_counts(counts, order), weight, failure)

    @classmethod
    def from_shadows(
        cls, bits: Any, recipes: Any, *, weight: int = 2, failure: float = 0.01
    ) -> Self:
        """Do the same for a classical shadow, in which each shot has a setting of its own.

        Args:
            bits: A row for each shot and a column for each qubit, with 0 for the outcome +1 and 1
                for −1. The two arrays are those of PennyLane's `classical_shadow`.
            recipes: The same shape, with 0, 1 or 2 for a measurement of X, Y or Z.
            weight: The most letters other than I in a string.
            failure: The probability that the true state does not agree with the result.

        Returns:
            The measurements. Column k is letter k of each label.

        Raises:
            ValueError: If the arrays differ in shape, or hold other numbers.

        Example:
            >>> from sdplab import Measurements
            >>> data = Measurements.from_shadows([[0, 1], [0, 1]], [[2, 0], [2, 2]], weight=1)
            >>> data.labels, data.values.tolist()
            (('ZI', 'IX', 'IZ'), [1.0, -1.0, -1.0])
        """
        return cls._from_shots(records.shots_of_shadows(bits, recipes), weight, failure)

    @classmethod
    def _from_shots(cls, shots: Shots, weight: int, failure: float) -> Self:
        failure = arguments.probability(failure, "failure")
        found = tally(shots, arguments.whole(weight, "weight"))
        return cls(found.labels, *values_and_errors(found, failure))

    def bound(
        self,
        observable: Any,
        *,
        accuracy: float = 0.05,
        time_limit: float | None = None,
        rng: Seed = None,
    ) -> Interval:
        """Bound an observable's expectation, over all states that agree with the data.

        Args:
            observable: A label such as "XXI" or "X0 X1", a Pauli sum such as {"XX": 1, "ZZ": 0.5},
                or a Hermitian matrix.
            accuracy: How far each end may be from the best bound that the data allow.
            time_limit: Seconds after which to return the interval so far, as Ctrl-C does.
            rng: A seed or a `numpy.random.Generator`.

        Returns:
            An `Interval`. It holds whatever its status, but for a probability below 1e-6.

        Raises:
            ValueError: If the observable is not Hermitian, is on another number of qubits, or needs
                more memory than there is.

        Example:
            >>> from sdplab import Measurements
            >>> found = Measurements(["Z"], [0.6]).bound("X", accuracy=0.001, rng=0)
            >>> round(found.lower, 2), round(found.upper, 2)
            (-0.8, 0.8)
        """
        return self._interval(observable_of(observable, self.qubits), accuracy, time_limit, rng)

    def fidelity(
        self,
        psi: Any,
        *,
        accuracy: float = 0.05,
        time_limit: float | None = None,
        rng: Seed = None,
    ) -> Interval:
        """Bound the fidelity ψ†ρψ with a pure state, over all ρ that agree with the data.

        Args:
            psi: A unit vector of 2^qubits amplitudes. The first letter of a label goes with the
                most significant bit of an index.
            accuracy: How far each end may be from the best bound that the data allow.
            time_limit: Seconds after which to return the interval so far, as Ctrl-C does.
            rng: A seed or a `numpy.random.Generator`.

        Returns:
            An `Interval`, as from `bound`. The projector on ψ is never formed.

        Raises:
            ValueError: If ψ has the wrong size, or its length is not 1.

        Example:
            >>> from sdplab import Measurements
            >>> data = Measurements(["XX", "ZZ"], [0.95, 0.95], errors=0.05)
            >>> bell = [0.5**0.5, 0, 0, 0.5**0.5]
            >>> round(data.fidelity(bell, accuracy=0.001, rng=0).lower, 2)
            0.9
        """
        return self._interval(projector_on(psi, self.qubits), accuracy, time_limit, rng)

    def fit(
        self, *, accuracy: float = 0.05, time_limit: float | None = None, rng: Seed = None
    ) -> Fit:
        """Find the state that comes nearest to the data, and which data no state can meet.

        Args:
            accuracy: How closely to bound the least misfit. A smaller misfit may go unnoticed.
            time_limit: Seconds after which to return the best state so far, as Ctrl-C does.
            rng: A seed or a `numpy.random.Generator`.

        Returns:
            A `Fit`.

        Raises:
            ValueError: If an argument is out of range, or a state would not fit in memory.

        Example:
            >>> from sdplab import Measurements
            >>> data = Measurements(["XX", "YY", "ZZ", "ZI"], [0.9, 0.9, 0.9, 0], errors=0.1)
            >>> fit = data.fit(rng=0)
            >>> fit.status, sorted(fit.blame)
            ('infeasible', ['XX', 'YY', 'ZZ'])
        """
        accuracy = arguments.positive(accuracy, "accuracy")
        runs = Runs(time_limit, rng)
        memory.require_vectors(2**self.qubits)
        found = least_misfit(self._limits(), accuracy, runs)
        notes = []
        status = "solved"
        if not found.upper - found.lower <= accuracy:
            status = "stopped"
            notes.append(runs.ending or "The method could get no further.")
        if found.conflict is not None:
            status = "infeasible"
        elif found.upper > 0:
            notes.append(
                "It is open whether any state fits all the data. A finer accuracy may tell."
            )
        blame = self._blame(found.conflict, runs)
        return Fit(status, found.lower, found.upper, found.state, blame, notes, self._table())

    def _interval(
        self, observable: Observable, accuracy: float, time_limit: float | None, rng: Seed
    ) -> Interval:
        accuracy = arguments.positive(accuracy, "accuracy")
        runs = Runs(time_limit, rng)
        search = Range(self._limits(), observable, accuracy, runs)
        search.narrow()
        low = search.end(-1)
        high = search.end(1)
        status, notes = _status(search, runs)
        return Interval(
            status=status,
            lower=0.0 - low.bound,
            upper=high.bound,
            attained=(0.0 - low.attained, high.attained),
            states=(low.state, high.state),
            lower_dual=self._by_string(low.weights),
            upper_dual=self._by_string(high.weights),
            blame=self._blame(search.conflict, runs),
            notes=notes,
            subject=observable.name,
            data=self._table(),
        )

    def _limits(self) -> Limits:
        return Limits.of(self.labels, self.values, self.errors)

    def _table(self) -> Table:
        return Table(self.labels, self.values, self.errors)

    def _by_string(self, weights: dict[int, float]) -> Array:
        return np.array([weights.get(j, 0.0) for j in range(len(self.labels))])

    def _blame(self, found: Conflict | None, runs: Runs) -> dict[str, float]:
        if found is None:
            return {}
        limits, weights, _ = conflict.smallest(found, runs)
        shares = abs(weights) / abs(weights).sum()
        return {self.labels[j]: float(x) for j, x in zip(limits.places, shares, strict=True)}


def _check_order(labels: Any, values: Any, errors: Any) -> None:
    """The three are paired by position, so refuse those whose positions may not match."""
    if isinstance(labels, set | frozenset):
        raise ValueError("labels is a set, which has no order; pass a list")
    indices = [list(x.index) for x in (labels, values, errors) if hasattr(x, "reindex")]
    if any(index != indices[0] for index in indices):
        raise ValueError("the pandas Series have different indices; align them first")


def _column(numbers: Any, name: str, length: int) -> Array:
    """Return one real number for each label, as a read-only array."""
    column = arguments.flattened(arguments.floats(numbers, name), length)
    if column.shape != (length,):
        raise ValueError(f"{name} has shape {column.shape}, but there are {length} labels")
    column = arguments.real_vector(column, name, length)
    column.flags.writeable = False
    return column


def _status(search: Range, runs: Runs) -> tuple[str, list[str]]:
    """Return the status of an interval, and the notes that explain it."""
    if search.conflict is not None:
        return "infeasible", []
    unfit = [] if search.has_state else [NO_STATE]
    if search.is_settled(1) and search.is_settled(-1):
        return "solved", unfit
    if runs.ending:
        return "stopped", [f"{runs.ending} The interval holds, but a narrower one may too.", *unfit]
    if search.too_large:
        only_nearby = "The interval holds, but uses only the strings near the observable"
        return "approximate", [f"{only_nearby}, since {search.too_large}."]
    return "approximate", [UNPROVED]
