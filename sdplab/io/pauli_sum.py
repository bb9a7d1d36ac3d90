"""Read Pauli terms from a sum, a list or a mapping. The text is parsed, and never run.

The parser descends recursively, with a function for each rule of this grammar:

    sum      is products, joined by + or -                0.5 * XZ - YI
    product  is atoms, joined by * or @ or by nothing     0.5 X0 @ Z1
    atom     is a number, label, factor or bracket        -0.5   XZ   X0
    bracket  is sums, separated by commas or colons       ('XZ', 0.5)   {'XZ': 0.5}

Each of the four returns a list of entries, in which a plain number is an entry with no string.
"""

import math
import re
from collections.abc import Iterator

from sdplab.io.pauli_entry import COEFFICIENT_NAME, LABEL_NAME, Entry
from sdplab.io.text import COMPLEX, LineError, Lines, complex_number, quoted

_TOKEN = re.compile(
    rf"""
    (?P<key>  # coeffs= or "label":, but not a label's key before a digit
        ['"]? (?i: {LABEL_NAME} (?!['"]?\s*[:=]\s*\d) | {COEFFICIENT_NAME} ) ['"]? \s* [:=]
    )
    | (?P<skip>
        u?['"] (?!\s+['"])                        # a quote, unless a comma is missing after it
        | (?<=[,\[\])]) \#.*                      # a comment with no space before it
        | ,\s* (?:dtype|requires_grad)=[\w.'"<]+  # an array's keyword
        | (?:[a-z]+\.){{0,2}}                     # a wrapper's name, such as np.array
          (?:SparsePauliOp|PauliList|Pauli|Hamiltonian|array|tensor|str_|(?:float|int|complex)\d+)
          (?=\()
    )
    | (?P<number> {COMPLEX} )
    | (?P<factor>
        I\d+(?:,\d+)+ (?=\])                      # older PennyLane's identity, as in [I0,1]
        | [IXYZ]_?\d{{1,9}} (?!\d)                # X0 or X_0
        | \[\s*\]                                 # OpenFermion's identity
        | (?:qml\.)? (?:Identity|(?:Pauli)?[IXYZ])  # X(0) or qml.PauliX(wires=[0])
          \( (?:wires=)? \[? \d+(?:,\ ?\d+)* \]? \)
        | I\(\)                                   # PennyLane's identity on no wire
    )
    | (?P<label> [IXYZ]+\b )
    | (?P<mark> [-+*@,:()\[\]{{}}] )
    | (?P<unknown> [\w.]+ | \S )
    """,
    re.ASCII | re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
# What to add to the message when one of these tokens is not expected.
_ADVICE = {"...": "; terms were left out: print to_list()", ",": "; a number is like 1234.5"}


def sum_terms(lines: Lines) -> list[Entry]:
    """Read the whole text as one sum."""
    tokens = _Tokens(_without_assignment(lines))
    try:
        entries = _sum(tokens)
    except RecursionError:
        raise LineError(tokens.line, "the brackets are too deeply nested") from None
    if tokens.text:
        raise tokens.unexpected("'+' or '-'")
    for entry in entries:
        if not entry.has_string:
            raise LineError(entry.line, "a number has no Pauli string; a constant is like 0.5 * II")
    return entries


def _without_assignment(lines: Lines) -> Lines:
    """Drop a leading `H =`."""
    line, text = lines[0]
    return [(line, re.sub(r"^\w+\s*=", "", text)), *lines[1:]]


def _tokenize(lines: Lines) -> Iterator[tuple[int, str | None, str]]:
    """Yield the line, the kind and the text of each token. A kind is a group of `_TOKEN`."""
    for line, text in lines:
        for match in _TOKEN.finditer(text):
            if match.lastgroup != "skip":
                yield line, match.lastgroup, match[0]


class _Tokens:
    """A position in the text. `line`, `kind` and `text` describe the token that comes next.

    At the end of the text, `kind` is None and `text` is empty.
    """

    def __init__(self, lines: Lines) -> None:
        self._rest = _tokenize(lines)
        self.line = lines[0][0]
        self.kind: str | None = None
        self.text = ""
        self.on_new_line = False  # whether a line break comes before the token
        self.commas_taken = 0  # if this grows while something is read, that thing holds a list
        self.take()

    def take(self) -> str:
        """Return the token's text, and move on to the following one."""
        taken = self.text
        if taken == ",":
            self.commas_taken += 1
        previous_line = self.line
        self.line, self.kind, self.text = next(self._rest, (previous_line, None, ""))
        self.on_new_line = self.line > previous_line
        return taken

    def unexpected(self, wanted: str) -> LineError:
        """Return the error for a token that does not belong here."""
        found = f"not {quoted(self.text)}" if self.text else "but the file looks cut short"
        return LineError(self.line, f"expected {wanted}, {found}{_ADVICE.get(self.text, '')}")


def _sum(tokens: _Tokens) -> list[Entry]:
    """Read one product or more."""
    entries = _product(tokens)
    while _sum_continues(tokens):
        entries += _product(tokens)
    return entries


def _sum_continues(tokens: _Tokens) -> bool:
    """Say whether a product follows: it starts with a sign, or with a number on a new line."""
    if tokens.text.startswith(("+", "-")):
        return True
    may_be_number = tokens.kind == "number" or tokens.text == "("
    return tokens.on_new_line and may_be_number


def _product(tokens: _Tokens) -> list[Entry]:
    """Read one atom or more, and multiply them."""
    line = tokens.line
    if tokens.text.replace(" ", "") == "[]":  # this is the identity only after a number
        raise LineError(line, "an empty list has no Pauli terms")
    commas_before = tokens.commas_taken
    atoms = [_atom(tokens)]
    while _product_continues(tokens):
        if tokens.text in ("*", "@"):
            tokens.take()
        atoms.append(_atom(tokens))
    if len(atoms) == 1:
        return atoms[0]
    return _multiplied(line, atoms, has_list=tokens.commas_taken > commas_before)


def _product_continues(tokens: _Tokens) -> bool:
    """Say whether an atom follows: after * or @, or as a Pauli string on the same line."""
    if tokens.text in ("*", "@"):
        return True
    starts_string = tokens.kind in ("factor", "label") or tokens.text == "["
    return starts_string and not tokens.on_new_line


def _multiplied(line: int, atoms: list[list[Entry]], *, has_list: bool) -> list[Entry]:
    """Multiply numbers by one label or sum, or by any number of factors such as X0."""
    numbers = []
    operators = []
    for atom in atoms:
        if len(atom) == 1 and not atom[0].has_string:
            numbers.append(atom[0].value)
        else:
            operators.append(atom)
    value = math.prod(numbers)

    only_factors = all(len(atom) == 1 and not atom[0].label for atom in operators)
    can_multiply = len(operators) == 1 or only_factors
    if has_list or not can_multiply:
        raise LineError(line, "only numbers and factors such as X0 multiply; is a '+' missing?")

    if len(operators) == 1:
        return _scaled(value, operators[0])
    value *= math.prod(atom[0].value for atom in operators)
    factors = tuple(factor for atom in operators for factor in atom[0].factors)
    return [Entry(line, value, factors=factors)]


def _scaled(number: complex, entries: list[Entry]) -> list[Entry]:
    return [entry._replace(value=number * entry.value) for entry in entries]


def _atom(tokens: _Tokens) -> list[Entry]:
    """Read any signs, and then a number, a label, a factor or a bracket."""
    line = tokens.line
    sign = 1
    while tokens.text in ("+", "-"):
        if tokens.take() == "-":
            sign = -sign

    if tokens.kind == "number":
        return [Entry(line, sign * complex_number(tokens.take(), line))]
    if tokens.kind == "label":
        return [Entry(line, sign, tokens.take())]
    if tokens.kind == "factor":
        letter, qubits = _letter_and_qubits(tokens.text)
        if letter == "I" or len(qubits) == 1:  # only the identity acts on several qubits
            tokens.take()
            return [Entry(line, sign, factors=tuple((qubit, letter) for qubit in qubits))]
    if tokens.text in _CLOSERS:
        return _scaled(sign, _bracket(tokens))
    raise tokens.unexpected("a finite number, a label such as XZ or a factor such as X0")


def _letter_and_qubits(factor: str) -> tuple[str, list[int]]:
    """Take a factor apart: `PauliX(wires=[3])` gives ("X", [3]), and `[]` gives ("I", [0])."""
    letter = next((character for character in factor if character in "XYZ"), "I")
    qubits = [int(digits) for digits in re.findall(r"\d{1,10}", factor)]
    if not qubits:
        qubits = [0]
    return letter, qubits


def _bracket(tokens: _Tokens) -> list[Entry]:
    """Read a bracket and the items in it. Each item is a sum, or a mapping's `string: number`."""
    line = tokens.line
    closer = _CLOSERS[tokens.take()]
    items: list[list[Entry]] = []
    starts_with_label = False
    while not items or tokens.text != closer:
        if tokens.kind == "key":  # as in coeffs=[...] or "label": "XZ"
            tokens.take()
        if not items:
            starts_with_label = tokens.kind == "label"
        elif len(items) == 1 and starts_with_label:
            _refuse_list_of_qubits(tokens)

        commas_before = tokens.commas_taken
        item = _sum(tokens)
        may_be_key = item[0].has_string and tokens.commas_taken == commas_before
        if tokens.text == ":" and may_be_key:
            tokens.take()
            line_of_number = tokens.line
            item = _paired(line_of_number, item, _sum(tokens))
        items.append(item)

        if tokens.text == ",":
            tokens.take()
        elif tokens.text != closer:
            raise tokens.unexpected(f"',' or '{closer}'")
    tokens.take()
    return _combined(line, items)


def _refuse_list_of_qubits(tokens: _Tokens) -> None:
    """Refuse a list after a label. In ('X', [1]), the 1 is a qubit and not a coefficient."""
    if tokens.text == "[":
        raise tokens.unexpected("a list of pairs such as [('XZ', 0.5)]")


def _combined(line: int, items: list[list[Entry]]) -> list[Entry]:
    """Combine a bracket's items: strings and numbers in either order, a list, or a single sum."""
    if len(items) == 2:
        first, second = items
        if first[0].has_string and not second[0].has_string:
            return _paired(line, strings=first, numbers=second)
        if second[0].has_string and not first[0].has_string:
            return _paired(line, strings=second, numbers=first)
    if len(items) > 1 and any(len(item) > 1 for item in items):
        raise LineError(line, "expected a list of pairs such as [('XZ', 0.5)]")
    return [entry for item in items for entry in item]


def _paired(line: int, strings: list[Entry], numbers: list[Entry]) -> list[Entry]:
    """Multiply each string by the number in the same position."""
    if len(strings) != len(numbers):
        raise LineError(line, f"{len(strings)} labels have {len(numbers)} coefficients")
    terms = []
    for string, number in zip(strings, numbers, strict=True):
        if number.has_string or not string.has_string:
            raise LineError(line, "expected a pair such as ('XZ', 0.5)")
        terms.append(string._replace(value=string.value * number.value))
    return terms
