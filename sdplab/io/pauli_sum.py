"""Read Pauli terms from a sum, a list or a mapping. The text is parsed, and never run."""

import math
import re

from sdplab.io.pauli_table import COEFFICIENT_NAME, LABEL_NAME, Entry
from sdplab.io.text import COMPLEX, LineError, Lines, complex_number, quoted

_TOKEN = re.compile(
    rf"""(?P<key>['"]?(?i:{LABEL_NAME}(?!['"]?\s*[:=]\s*\d)|{COEFFICIENT_NAME})['"]?\s*[:=])
    | (?P<skip>u?['"](?!\s+['"]) | (?<=[,\[\])])\#.* | ,\s*(?:dtype|requires_grad)=[\w.'"<]+
        | (?:[a-z]+\.){{0,2}} (?:SparsePauliOp|PauliList|Pauli|Hamiltonian|array|tensor|str_
            | (?:float|int|complex)\d+)(?=\())
    | (?P<number>{COMPLEX})
    | (?P<factor>I\d+(?:,\d+)+(?=\]) | [IXYZ]_?\d{{1,9}}(?!\d) | \[\s*\]
        | (?:qml\.)?(?:Identity|(?:Pauli)?[IXYZ])\((?:wires=)?\[?\d+(?:,\ ?\d+)*\]?\) | I\(\))
    | (?P<label>[IXYZ]+\b) | (?P<mark>[-+*@,:()\[\]{{}}]) | (?P<unknown>[\w.]+|\S)""",
    re.ASCII | re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ADVICE = {"...": "; terms were left out: print to_list()", ",": "; a number is like 1234.5"}


class SumReader:
    """Recursive descent. Each rule gives a list of entries, and a plain number has no word."""

    def __init__(self, lines: Lines) -> None:
        lines = [(lines[0][0], re.sub(r"^\w+\s*=", "", lines[0][1])), *lines[1:]]  # as in "H ="
        found = ((n, m.lastgroup, m[0]) for n, text in lines for m in _TOKEN.finditer(text))
        self.tokens = (token for token in found if token[1] != "skip")
        self.line, self.text, self.lists = lines[0][0], "", 0
        self.take()

    def read(self) -> list[Entry]:
        """Read the whole text."""
        try:
            entries = self.sum()
        except RecursionError:
            raise LineError(self.line, "the brackets are too deeply nested") from None
        if self.text:
            raise self.unexpected("'+' or '-'")
        if bare := [entry.line for entry in entries if not entry.word]:
            raise LineError(bare[0], "a number has no Pauli string; a constant is like 0.5 * II")
        return entries

    def take(self) -> str:
        """Move to the next token, and give the one that was passed."""
        self.last_line, passed = self.line, self.text
        self.line, self.kind, self.text = next(self.tokens, (self.line, None, ""))
        return passed

    def unexpected(self, wanted: str) -> LineError:
        """Describe a token that does not belong here."""
        found = f"not {quoted(self.text)}" if self.text else "but the file looks cut short"
        return LineError(self.line, f"expected {wanted}, {found}{_ADVICE.get(self.text, '')}")

    def sum(self) -> list[Entry]:
        """Read products. Each later one starts with a sign, or with a number on a new line."""
        entries = self.product()
        while self.text[:1] in ("+", "-") or (
            self.line > self.last_line and (self.kind == "number" or self.text == "(")
        ):
            entries += self.product()
        return entries

    def product(self) -> list[Entry]:
        """Read atoms joined by `*` or `@`, which a Pauli string on the same line can omit."""
        if self.text.replace(" ", "") == "[]":  # the identity only after a number
            raise LineError(self.line, "an empty list has no Pauli terms")
        line, lists, atoms = self.line, self.lists, [self.atom()]
        while (joined := self.text in ("*", "@")) or (
            self.line == self.last_line and (self.kind in ("factor", "label") or self.text == "[")
        ):
            if joined:
                self.take()
            atoms.append(self.atom())
        if len(atoms) == 1:
            return atoms[0]
        value = math.prod(atom[0].value for atom in atoms if len(atom) == 1 and not atom[0].word)
        rest = [atom for atom in atoms if len(atom) > 1 or atom[0].word]
        if self.lists > lists or (len(rest) > 1 and any(a[1:] or a[0].label for a in rest)):
            raise LineError(line, "only numbers and factors such as X0 multiply; is a '+' missing?")
        if len(rest) != 1:
            value *= math.prod(atom[0].value for atom in rest)
            return [Entry(line, value, "", tuple(f for atom in rest for f in atom[0].factors))]
        return [entry._replace(value=value * entry.value) for entry in rest[0]]

    def atom(self) -> list[Entry]:
        """Read signs, then a number, a label, a factor or a bracket."""
        sign, line = 1, self.line
        while self.text in ("+", "-"):
            sign *= -1 if self.take() == "-" else 1
        if self.kind == "number":
            return [Entry(line, sign * complex_number(self.take(), line))]
        if self.kind == "label":
            return [Entry(line, sign, self.take())]
        if self.kind == "factor":
            letter = next((c for c in self.text if c in "XYZ"), "I")
            qubits = re.findall(r"\d{1,10}", self.text) or ["0"]
            if letter == "I" or len(qubits) == 1:
                self.take()
                return [Entry(line, sign, "", tuple((int(q), letter) for q in qubits))]
        if self.text not in _CLOSERS:
            raise self.unexpected("a finite number, a label such as XZ or a factor such as X0")
        return [entry._replace(value=sign * entry.value) for entry in self.bracket()]

    def bracket(self) -> list[Entry]:
        """Read a sum, a list of terms, or a pair of strings and numbers in either order."""
        line, closer, items = self.line, _CLOSERS[self.take()], list[list[Entry]]()
        lone = False
        while not items or self.text != closer:
            if self.kind == "key":  # as in coeffs=[...] or "label": "XZ"
                self.take()
            if self.text == "[" and lone and len(items) == 1:  # as in ('X', [1]), for qubit 1
                raise self.unexpected("a list of pairs such as [('XZ', 0.5)]")
            lone, lists = self.kind == "label", self.lists
            items.append(self.sum())
            if self.text == ":" and items[-1][0].word and lists == self.lists and self.take():
                items[-1] = _paired(self.line, items[-1], self.sum())
            if self.text == "," and self.take():
                self.lists += 1
            elif self.text != closer:
                raise self.unexpected(f"',' or '{closer}'")
        self.take()
        if len(items) == 2 and bool(items[0][0].word) != bool(items[1][0].word):
            return _paired(line, *(items if items[0][0].word else items[::-1]))
        if len(items) > 1 and any(len(item) > 1 for item in items):
            raise LineError(line, "expected a list of pairs such as [('XZ', 0.5)]")
        return [entry for item in items for entry in item]


def _paired(line: int, words: list[Entry], numbers: list[Entry]) -> list[Entry]:
    if len(words) != len(numbers):
        raise LineError(line, f"{len(words)} labels have {len(numbers)} coefficients")
    if any(c.word or not w.word for w, c in zip(words, numbers, strict=True)):
        raise LineError(line, "expected a pair such as ('XZ', 0.5)")
    return [w._replace(value=w.value * c.value) for w, c in zip(words, numbers, strict=True)]
