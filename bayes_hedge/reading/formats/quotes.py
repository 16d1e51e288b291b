"""Quotation marks in delimited text. One that is out of place shifts cells, or swallows rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Reading
from bayes_hedge.reading.formats.headers import Row, header_and_rows, rows_to_search
from bayes_hedge.reading.limits import check_size


def parsed(text: str, separator: str, strict: bool = False) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def mend_quotes(text: str, separator: str, name: str, reading: Reading) -> str:
    """Text that the standard rules read rightly. Another rule is taken only if it alone evens the rows."""
    rule, how = reading.options.quotes, reading.options.how
    if rule == "ignore":
        return text.replace('"', "")
    if rule == "standard" or '"' not in text or separator == " ":
        return text

    def even(text: str, widths: list[int]) -> bool:
        head = list(islice(parsed(text, separator), rows_to_search(reading)))
        header, start = header_and_rows(head, reading)
        return set(widths[start:]) - {0} == {len(header)}

    widths, malformed = _widths(text, separator, name, strict=True)
    if malformed:
        widths = _widths(text, separator, name)[0]
    is_even = even(text, widths)
    if is_even and not malformed:
        return text
    bare = text.replace('"', "")
    if (other := _widths(bare, separator, name)[0]) != widths and even(bare, other):
        raise InputError(
            f"{name}, row {malformed or _first_difference(widths, other)}: a stray quotation mark joins "
            f"cells or rows. Without quotation marks every row fits the header: give {how(quotes='ignore')}."
        )
    if is_even or not malformed:
        return text
    for closing in (r"{0}(?! )", r"{0}(?! )|[\r\n]", r'{0}(?![ "])|[\r\n]'):
        mended = _doubled(text, separator, closing)
        other = _widths(mended, separator, name)[0]
        if even(mended, other):
            reading.warnings.append(
                f"{name}, row {malformed}: quotation marks inside a quoted cell are not doubled, which would "
                "shift the cells after it. They were taken as text, and every row then fits the header."
            )
            return mended
    if (other := _widths(_doubled(text, separator, r"{0}|[\r\n]"), separator, name)[0]) != widths:
        raise InputError(
            f"{name}, row {_first_difference(widths, other)}: a stray quotation mark shifts the cells after "
            'it. Inside a quoted cell, write each one twice ("").'
        )
    return text


def _widths(text: str, separator: str, name: str, strict: bool = False) -> tuple[list[int], int]:
    """The number of cells in each row; and with `strict`, the first row that breaks the rules, or 0."""
    widths: list[int] = []
    rows = map(len, parsed(text, separator, strict))
    try:
        for width in rows:
            widths.append(width)
            if not len(widths) % 1024:
                check_size(name, rows=len(widths) - 1024)
    except csv.Error:
        return widths, len(widths) + 1
    return widths, 0


def _first_difference(first: list[int], second: list[int]) -> int:
    pairs = enumerate(zip(first, second, strict=False), 1)
    return next((row for row, (one, other) in pairs if one != other), min(len(first), len(second)))


def _doubled(text: str, separator: str, closing: str) -> str:
    """With a quoted cell ending only at a mark that `closing` follows, and the marks inside it doubled."""

    def mend(cell: re.Match[str]) -> str:
        sound = '"' not in cell[1].replace('""', "") or not cell[2]
        return cell[0] if sound else '"{}"'.format(cell[1].replace('"', '""'))

    mark = re.escape(separator)
    return re.sub(rf'(?s)(?<![^{mark}\r\n])"(.*?)("(?={closing.format(mark)}|\Z)|\Z)', mend, text)


def checked_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    for number, row in enumerate(parsed(text, separator), 1):
        joined = "".join(row)
        if "\n" in joined or "\r" in joined:
            _check_lines(row, separator, f"{name}, row {number}", text)
        yield row


def _check_lines(row: Row, separator: str, where: str, text: str) -> None:
    """A cell may span lines, but one that is not properly quoted, or that holds whole rows, is a slip."""
    for position, cell in enumerate(row, 1):
        later = re.split(r"\r\n|\r|\n", cell)[1:]
        if not later:
            continue
        left_open = position == len(row) and text.endswith('"' + cell.replace('"', '""'))
        # In prose, a comma has a space after it.
        cells_in = [line.replace(f"{separator} ", "").count(separator) for line in later]
        tail = len(row) - position
        holds_rows = separator != " " and len(row) > 2 and cells_in[-1] + tail == len(row) - 1
        shifted = separator != " " and max(cells_in) >= max(len(row) - 1, 4)
        if left_open or ((shifted or (holds_rows and position > 3)) and not re.search("[<{]", cell)):
            raise InputError(
                f"{where}, column {position}: a quotation mark opens here and swallows the next "
                f"{len(later):,} line(s). Close it or remove it."
            )
