"""A table as it is printed: nothing but text, which each format then escapes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# What neither XML nor TeX can hold, and line breaks, which would end a row or a caption.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
WORD_ENDS = re.compile(r"(?<=\w_)(?=\w)|(?<=\w)(?=\+\w)")  # where a long name may break, besides spaces


class Sheet(NamedTuple):
    title: str
    header: Sequence[tuple[str, bool]]  # each with whether it holds numbers
    rows: Sequence[Sequence[str]]
    note: str = ""

    def widths(self, breaks_names: bool) -> tuple[list[int], list[int]]:
        """Each column's characters: the fewest that split no word, and enough for its cells on one line."""
        least, full = [], []
        for index, (heading, _) in enumerate(self.header):
            cells = {row[index] for row in self.rows}
            text = " ".join([heading, *cells])
            least.append(
                max(map(len, (WORD_ENDS.sub(" ", text) if breaks_names else text).split()), default=1)
            )
            full.append(max(least[-1], len(heading) // 2, *map(len, cells)))
        return least, full

    def shares(self, room: float, breaks_names: bool) -> list[float]:
        """Of a line of `room` characters. Any to spare go first to numbers, which read badly on two lines."""
        widths, full = self.widths(breaks_names)
        numbers = [index for index, (_, is_number) in enumerate(self.header) if is_number]
        for served in (numbers, range(len(widths))):
            while sum(widths) + 1 <= room and (short := [i for i in served if widths[i] < full[i]]):
                widths[min(short, key=widths.__getitem__)] += 1
        return [width / sum(widths) for width in widths]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)
