"""Read Pauli terms as Qiskit prints them. The text is parsed, and never run."""

import ast
import re
import warnings
from collections.abc import Iterable

from sdplab.families.pauli_terms import Term
from sdplab.io.text import FileError, FilePath, quoted

LABEL = re.compile(r"[IXYZ]+")
_WRAPPER = re.compile(r"str_|(?:float|int|complex)\d+|array|PauliList|Pauli")


class _NodeError(ValueError):
    def __init__(self, node: ast.expr, problem: str) -> None:
        super().__init__(problem)
        self.line = node.lineno


def listed_terms(path: FilePath, lines: Iterable[tuple[int, str]]) -> list[tuple[int, Term]]:
    """Read a list of pairs, a list of labels or a `SparsePauliOp(...)`, with each term's line."""
    numbers, texts = zip(*lines, strict=True)
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's advice on odd literals
            tree = ast.parse("\n".join(texts), mode="eval").body
        return [
            (numbers[(c or label).lineno - 1], (_label(label), _number(c) if c else 1))
            for label, c in _pairs(tree)
        ]
    except SyntaxError as error:
        line = numbers[min(error.lineno or 1, len(numbers)) - 1]
        raise FileError(path, line, f"the list is broken or cut short ({error.msg})") from None
    except _NodeError as error:
        raise FileError(path, numbers[error.line - 1], str(error)) from None
    except (RecursionError, MemoryError):  # how Python's parser reports deep nesting
        raise FileError(path, numbers[0], "the list is too long or too deeply nested") from None


def _pairs(tree: ast.expr) -> list[tuple[ast.expr, ast.expr | None]]:
    if isinstance(tree, ast.Call) and _name(tree) == "SparsePauliOp":
        parts = [*tree.args, *(keyword.value for keyword in tree.keywords)]
        if len(parts) != 2 or [k.arg for k in tree.keywords] not in ([], ["coeffs"]):
            raise _NodeError(tree, "expected SparsePauliOp([labels], coeffs=[numbers])")
        labels, coefficients = map(_items, parts)
        if len(labels) != len(coefficients):
            raise _NodeError(tree, f"{len(labels)} labels have {len(coefficients)} coefficients")
        return list(zip(labels, coefficients, strict=True))
    items = _items(tree)
    if not any(isinstance(item, ast.List | ast.Tuple) for item in items):
        return [(item, None) for item in items]
    pairs = [_items(item) for item in items]
    for item, pair in zip(items, pairs, strict=True):
        if len(pair) != 2:
            raise _NodeError(item, "expected a pair such as ('XZ', 0.5)")
    return [(label, c) for label, c in pairs]


def _name(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", ""))


def _unwrapped(node: ast.expr) -> ast.expr:
    """Look inside np.str_(...) and the like, and refuse an elision."""
    if isinstance(node, ast.Call) and _WRAPPER.fullmatch(_name(node)) and len(node.args) == 1:
        return _unwrapped(node.args[0])
    if isinstance(node, ast.Constant) and node.value is ...:
        raise _NodeError(node, "'...' stands for terms that were left out; print op.to_list()")
    return node


def _items(node: ast.expr) -> list[ast.expr]:
    node = _unwrapped(node)
    if not isinstance(node, ast.List | ast.Tuple):
        raise _NodeError(node, "expected a list of pairs such as [('XZ', 0.5)]")
    return [_unwrapped(item) for item in node.elts]


def _label(node: ast.expr) -> str:
    if not (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        raise _NodeError(node, "expected a label in quotes, such as 'XZ'")
    if not LABEL.fullmatch(node.value):
        raise _NodeError(node, f"{quoted(node.value)} is not a label over I, X, Y and Z")
    return node.value


def _number(node: ast.expr) -> complex:
    try:
        if type(value := ast.literal_eval(node)) in (int, float, complex):
            return complex(value)
    except (ValueError, TypeError, OverflowError):
        pass
    raise _NodeError(node, "a coefficient is not a finite number")
