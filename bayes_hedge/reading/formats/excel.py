"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import Row, find_header, from_rows, rows_to_search
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.values import cell_text, listed, quoted

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet


def read_workbook(data: bytes, origin: Origin, reading: Reading) -> Cells:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            check_size(origin.name, bytes=sum(item.file_size for item in archive.infolist()))
            # These are about styles and extensions that would be lost on saving, which we never do.
            warnings.filterwarnings(
                "ignore", module="openpyxl", message=".*(style|extension|header or footer)"
            )
            with (
                closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
                closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
            ):
                sheet = _choose_sheet(values.worksheets, origin, reading)
                origin.name += f", sheet {quoted(sheet.title)}"
                has_formulas = any(
                    mark in archive.read(part)
                    for part in archive.namelist()
                    if "worksheets/" in part
                    for mark in (b"</f>", b":f>")
                )
                if has_formulas:
                    _check_formulas(sheet, formulas[sheet.title], origin.name)
                return from_rows(_rows(sheet), origin, reading)[0]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl
        raise InputError(
            f"{origin.name} is damaged, or is not an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _rows(sheet: "Sheet") -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state too small a range, which would cut the table short
    for row in sheet.iter_rows(values_only=True):
        texts = [cell_text(value) for value in row]
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _choose_sheet(sheets: list["Sheet"], origin: Origin, reading: Reading) -> "Sheet":
    titles, asked, how = [sheet.title for sheet in sheets], reading.options.sheet, reading.options.how
    if asked is not None:
        for names in (titles, [title.strip().casefold() for title in titles], range(1, len(titles) + 1)):
            for sheet, name in zip(sheets, names, strict=True):
                if str(name) in (str(asked), str(asked).casefold()):
                    return sheet
        raise InputError(
            f"{origin.name} has no sheet {asked!r}. Give one of {listed(titles, 30)}, or its number from 1, "
            f"as in {how(sheet=titles[0])}."
        )
    found = [find_header(list(islice(_rows(s), rows_to_search(reading))), reading) for s in sheets]
    enough = min(3, max(known for known, _, _ in found))
    likely = [s for s, (known, width, _) in zip(sheets, found, strict=True) if width and known >= enough]
    if len(likely) > 1:
        raise InputError(
            f"{origin.name} has several sheets that could hold the table: {listed(s.title for s in likely)}. "
            f"Choose one, as in {how(sheet=likely[0].title)}."
        )
    origin.skipped["other sheet(s)"] = len(sheets) - 1
    return (likely or sheets)[0]


def _check_formulas(values: "Sheet", formulas: "Sheet", name: str) -> None:
    """A formula that no spreadsheet has calculated would read as an empty cell."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for results, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for result, cell in zip(results, written, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(
                    f"{name}, row {cell.row}, column {cell.column_letter}: the formula {quoted(cell.value)} "
                    "has no stored result. Open the workbook in a spreadsheet and save it, or store it as "
                    "text."
                )
