"""Cells of text, laid out as a table within a width."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import count, zip_longest

from bayes_hedge.cli.terminal import length, wrapped
from bayes_hedge.support.printable import printable

_GAP = "  "
_NUMERIC = re.compile(r"([-−+<>±%∞*.,\d e]| to )*")
_NARROW, _ROOMY = 12, 28  # for text: the least, and what it gets before a further column is let in
_LONGEST_CELL = 200


class _Column:
    def __init__(self, heading: str, cells: Sequence[str]) -> None:
        self.heading, self.cells = _plain(heading), list(map(_plain, cells))
        self.is_numeric = all(_NUMERIC.fullmatch(cell) for cell in self.cells)
        word, cell = max(map(length, self.heading.split(" "))), max(map(length, self.cells))
        self.full = max(word, self._heading_in(2), cell)
        self.least = max(min(word, _NARROW), cell if self.is_numeric else min(cell, _NARROW))
        self.roomy = max(self.least, min(max(word, self._heading_in(3), cell), _ROOMY))

    def _heading_in(self, lines: int) -> int:
        return next(width for width in count(1) if len(list(wrapped(self.heading, width))) <= lines)


def grid(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    width: int,
    needed: int | None = None,
    sections: Sequence[str] = (),
) -> Iterator[str]:
    """The first `needed` columns are always shown, and the others as far as they fit. Empty ones never are.

    `sections` has a title for each row, which is shown where it changes.
    """
    columns: list[_Column] = []
    for index, cells in enumerate(zip(*rows, strict=True)):
        column = _Column(headings[index], cells)
        is_needed = needed is None or index < needed
        if any(cells) and (is_needed or _total([one.roomy for one in (*columns, column)]) <= width):
            columns.append(column)
    widths = _widths(columns, width)
    if widths:
        yield from _lines([column.heading for column in columns], columns, widths, is_heading=True)
        yield _GAP.join("-" * size for size in widths)
    for index in range(len(rows)):
        if sections and (index == 0 or sections[index] != sections[index - 1]):
            yield from [""] if index else []
            yield from _broken(_plain(sections[index]), width)
        if widths:
            yield from _lines([column.cells[index] for column in columns], columns, widths)
            continue
        for column in columns:  # too narrow for a table, so each cell gets a line
            yield from (
                _broken(f"{column.heading}: {column.cells[index]}", width) if column.cells[index] else []
            )
        yield ""


def _plain(text: str) -> str:
    text = printable(" ".join(re.split("[ \t\n]+", text.strip())))
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "..."


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _widths(columns: Sequence[_Column], width: int) -> list[int] | None:
    floors = [column.roomy for column in columns]
    if _total(floors) > width:
        floors = [column.least for column in columns]
    if _total(floors) > width:
        return None
    widths = [column.full for column in columns]
    while _total(widths) > width:
        loose = [index for index, floor in enumerate(floors) if widths[index] > floor]
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _broken(text: str, width: int) -> list[str]:
    """Unlike in a sentence, a word that is too long is cut."""
    lines = []
    for line in wrapped(text, width):
        size = width if length(line) == len(line) else width // 2
        lines += [line] if length(line) <= width else textwrap.wrap(line, max(size, 1))
    return lines


def _hanging(text: str, width: int) -> list[str]:
    """The rest is indented, so as not to look like a row of its own."""
    first = _broken(text, width)[0]
    rest = text.removeprefix(first).strip()
    return [first, *(f" {line}" for line in _broken(rest, width - 1))] if rest else [first]


def _lines(
    cells: Sequence[str], columns: Sequence[_Column], widths: Sequence[int], is_heading: bool = False
) -> list[str]:
    step, lines = -1 if is_heading else 1, []
    parts = [
        (_broken if is_heading else _hanging)(cell, size)[::step]
        for cell, size in zip(cells, widths, strict=True)
    ]
    for texts in zip_longest(*parts, fillvalue=""):
        padded = []
        for text, column, size in zip(texts, columns, widths, strict=True):
            space = " " * (size - length(text))
            padded.append(space + text if column.is_numeric else text + space)
        lines.append(_GAP.join(padded).rstrip())
    return lines[::step]
