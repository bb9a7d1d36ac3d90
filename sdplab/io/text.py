"""The one place where input files are decoded and their numbers are read."""

import cmath
import codecs
import gzip
import math
import os
import re
import zlib
from collections.abc import Generator
from typing import IO

FilePath = str | os.PathLike[str]
Lines = list[tuple[int, str]]  # each line's number, counted from 1, and its text

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"  # Fortran writes D for E
COMPLEX = rf"{NUMBER}(?:j|\s*[+-]\s*(?![+-]){NUMBER}j)?"  # 0.5, 2j or 0.5 + 2j
_REAL = re.compile(rf"({NUMBER})|(?:np|numpy)\.(?:float|int)(?:32|64)\(({NUMBER})\)", re.ASCII)
_BRACKETED = re.compile(r"(?:(?:np|numpy)\.complex(?:64|128))?\((.*)\)")

_GZIP_SIGNATURE = b"\x1f\x8b"
_STRAY_MARKS = "\ufeff\x1a"  # a byte-order mark within a file, and the end-of-file mark of DOS
_LONGEST_QUOTE = 40  # the characters of a file that one message shows
_BYTE_ORDER_MARKS = [  # UTF-32 comes first, since its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class FileError(ValueError):
    """A file is broken or ambiguous. The message names the file and the line."""

    def __init__(self, path: FilePath, line: int | None, problem: str) -> None:
        place = os.fspath(path) if line is None else f"{os.fspath(path)}, line {line}"
        super().__init__(f"{place}: {problem}")


class LineError(ValueError):
    """A problem on one line. The reader that knows the file makes it a `FileError`."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def numbered_lines(path: FilePath) -> Generator[tuple[int, str], None, None]:
    """Yield the lines that are not blank, stripped, with their numbers.

    Gzip and byte-order marks are recognised from the content. Anything else is read as UTF-8.
    A byte that is not UTF-8 is replaced, so it does no harm in a comment and fails elsewhere.
    """
    try:
        with _open(path) as file:
            for number, line in enumerate(file, start=1):
                if "\0" in line:
                    problem = "NUL bytes: this is binary, or UTF-16 with no mark; save it as UTF-8"
                    raise FileError(path, number, problem)
                text = line.strip().strip(_STRAY_MARKS).replace("−", "-")
                if text:
                    yield number, text
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise FileError(path, None, f"the gzip data is damaged ({error})") from None


def _open(path: FilePath) -> IO[str]:
    with open(os.fspath(path), "rb") as file:
        opener = gzip.open if file.read(2) == _GZIP_SIGNATURE else open
    with opener(path, "rb") as file:
        encoding = _encoding(file.read(4))
    return opener(path, "rt", encoding=encoding, errors="replace")


def _encoding(first_bytes: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if first_bytes.startswith(mark):
            return encoding
    return "utf-8-sig"


def real_number(token: str) -> float | None:
    """Read a whole token as a finite number, such as 0.5, 5D-1 or np.float64(0.5), or give None."""
    match = _REAL.fullmatch(token)
    if match is None:
        return None
    digits = match[1] or match[2]
    value = float(digits.replace("D", "e").replace("d", "e"))
    return value if math.isfinite(value) else None


def complex_number(token: str, line: int) -> complex:
    """Read a whole token as a finite number, such as 0.5, (0.5+0j) or 0.5 +0.j."""
    real = real_number(token)
    if real is not None:
        return real
    bracketed = _BRACKETED.fullmatch(token)
    inner = bracketed[1] if bracketed else token
    # Without a j, brackets are ambiguous: a spreadsheet writes (1.5) for -1.5.
    if "j" in inner and re.fullmatch(COMPLEX, inner, re.ASCII):
        without_spaces = "".join(inner.split())
        number = complex(re.sub("[dD]", "e", without_spaces))
        if cmath.isfinite(number):
            return number
    raise LineError(line, f"{quoted(token)} is not a finite number, like 1234.5 or (0.5+0j)")


def quoted(text: str) -> str:
    """Quote a piece of a file, cut short, for an error message."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)
