"""Sentences for a person at a terminal: wrapped to its width, and with nothing that it would obey."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import TextIO

from bayes_hedge.support.printable import printable

_USUAL_WIDTH, _LONGEST_LINE = 80, 100
_WORD = re.compile(r"(?:`[^`]*`|[^ ])+")  # what is to be pasted stays on one line


def width_of(stream: TextIO) -> int:
    """A line that reaches the last column makes some consoles add an empty one."""
    given = os.environ.get("COLUMNS", "")
    columns = int(given) if given.isdecimal() else 0
    with suppress(OSError, ValueError):
        columns = columns or os.get_terminal_size(stream.fileno()).columns
    return max(columns or _USUAL_WIDTH, 20) - 1


def length(text: str) -> int:
    """In columns: a Chinese character takes two, and an accent none."""
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(unicodedata.combining(character) > 0 for character in text)


def wrapped(text: str, width: int) -> Iterator[str]:
    """Broken at spaces only, so that a path or a hint can be copied."""
    line = ""
    for word in _WORD.findall(text):
        if line and length(f"{line} {word}") > width:
            yield line
            line = ""
        line = f"{line} {word}" if line else word
    yield line


def paragraph(text: str, stream: TextIO, hanging: int = 0) -> str:
    """Each line keeps its indent, and what it wraps onto is `hanging` columns further in."""
    width, lines = min(width_of(stream), _LONGEST_LINE), []
    for line in printable(text).split("\n"):
        indent = len(line) - len(line.lstrip(" "))
        first, *rest = wrapped(line, width - indent - hanging)
        lines += [" " * indent + first, *(" " * (indent + hanging) + part for part in rest)]
    return "\n".join(lines)


def say(text: str, hanging: int = 0) -> None:
    """A result. In a pipe or a file it stays as it is."""
    print(paragraph(text, sys.stdout, hanging) if sys.stdout.isatty() else text, flush=True)


def tell(message: str) -> None:
    """A note, a warning or an error."""
    text = paragraph(message, sys.stderr) if sys.stderr.isatty() else printable(message)
    print(text, file=sys.stderr, flush=True)
