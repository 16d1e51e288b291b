"""The workbooks that openpyxl does not read: xls, xlsb and ods."""

import io
from functools import partial

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import Row, from_rows
from bayes_hedge.reading.formats.isolation import isolated
from bayes_hedge.reading.formats.sheets import choose_table, sheet_row
from bayes_hedge.reading.limits import check_size


def read_spreadsheet(data: bytes, origin: Origin, reading: Reading) -> Cells:
    sheets = isolated(partial(_sheets, data, origin.name), origin, reading)
    title = choose_table(sheets, origin, reading)
    origin.form += ", in which an error such as #REF! reads as an empty cell"
    return from_rows(iter(sheets[title]), origin, reading)[0]


def _sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    book, sheets, size = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}, 0
    for title in book.sheet_names:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        check_size(name, rows=last_row, columns=last_column + 1)
        # With the empty rows at the top, so that rows count as the spreadsheet counts them.
        sheets[title] = [sheet_row(row) for row in sheet.to_python(skip_empty_area=False)]
        size += sum(len(cell) for row in sheets[title] for cell in row)  # ods can repeat a cell at no cost
        check_size(name, bytes=size)
    return sheets
