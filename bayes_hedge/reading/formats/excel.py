"""xlsx workbooks. openpyxl streams them, and shows both error cells and formulas without a result."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import Row, from_rows
from bayes_hedge.reading.formats.isolation import parsing
from bayes_hedge.reading.formats.sheets import choose_table, sheet_row
from bayes_hedge.reading.values import quoted

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet


def read_workbook(data: bytes, origin: Origin, reading: Reading) -> Cells:
    from openpyxl import load_workbook

    with parsing(origin), zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
        # These are about styles and extensions that would be lost on saving, which we never do.
        warnings.filterwarnings("ignore", module="openpyxl", message=".*(style|extension|header or footer)")
        with (
            closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
            closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
        ):
            sheets = {sheet.title: _rows(sheet) for sheet in values.worksheets}
            sheet = values[choose_table(sheets, origin, reading)]
            parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
            if any(b"</f>" in part or b":f>" in part for part in parts):
                _check_formulas(sheet, formulas[sheet.title], origin.name)
            return from_rows(_rows(sheet), origin, reading)[0]


def _rows(sheet: "Sheet") -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state too small a range, which would cut the table short
    return map(sheet_row, sheet.iter_rows(values_only=True))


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
