"""What the two readers of Pauli terms, for tables and for sums, have in common."""

from typing import NamedTuple

# What people call the two halves of a term, in a table's header or as the keys of a record.
LABEL_NAME = r"(?:pauli[ _]?)?(?:label|pauli|string|term|word|op|operator|observable)s?"
COEFFICIENT_NAME = r"(?:pauli[ _]?)?(?:coef[a-z]*|weight|value|amplitude|strength|coupling|c|w)s?"


class Entry(NamedTuple):
    """A number from a file, with the Pauli string that it multiplies, if there is one.

    A file gives a string either as a label, "XZ", or as numbered factors, ((0, "X"), (1, "Z")).
    """

    line: int
    value: complex
    label: str = ""
    factors: tuple[tuple[int, str], ...] = ()

    @property
    def has_string(self) -> bool:
        """Whether this is a term, and not a plain number."""
        return bool(self.label or self.factors)
