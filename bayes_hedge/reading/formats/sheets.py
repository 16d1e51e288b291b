"""Choosing among the tables of one file: a workbook's sheets, or the data frames of an R workspace."""

from collections.abc import Iterable, Mapping
from itertools import islice

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Origin, Reading
from bayes_hedge.reading.formats.headers import Row, find_header, rows_to_search
from bayes_hedge.reading.values import cell_text, listed, quoted


def sheet_row(values: Iterable[object]) -> Row:
    texts = [cell_text(value) for value in values]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def choose_table(
    tables: Mapping[str, Iterable[Row]], origin: Origin, reading: Reading, kind: str = "sheet"
) -> str:
    """The name of the table that was asked for, or of the one that looks right. The origin gets it too."""
    titles, asked, how = list(tables), reading.options.sheet, reading.options.how(sheet="NAME")
    if not titles:
        raise InputError(f"{origin.name} holds no {kind}.")
    if asked is not None:
        likely = [
            title
            for names in (titles, [title.strip().casefold() for title in titles], range(1, len(titles) + 1))
            for title, name in zip(titles, names, strict=True)
            if str(name) in (str(asked), str(asked).casefold())
        ]
        if not likely:
            raise InputError(
                f"{origin.name} has no {kind} {asked!r}. Give one of {listed(titles, 30)}, or its number "
                f"from 1, with {how}."
            )
    else:
        found = [
            find_header(list(islice(rows, rows_to_search(reading))), reading) for rows in tables.values()
        ]
        enough = min(3, max(known for known, _, _ in found))
        likely = [t for t, (known, width, _) in zip(titles, found, strict=True) if width and known >= enough]
        if len(likely) > 1:
            raise InputError(
                f"{origin.name} has several {kind}s that could hold the table: {listed(likely)}. "
                f"Choose one with {how}."
            )
        origin.skipped[f"other {kind}(s)"] = len(titles) - 1
    title = (likely or titles)[0]
    origin.name += f", {kind} {quoted(title)}"
    return title
