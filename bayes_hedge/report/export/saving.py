"""Any of the package's tables, headed and rounded as in the report, in a file for a manuscript."""

import warnings
from collections.abc import Mapping

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.report.blocks import holds_numbers
from bayes_hedge.report.columns import Column, columns, columns_for
from bayes_hedge.report.export.latex import as_latex, fits_a_page
from bayes_hedge.report.export.sheet import Sheet
from bayes_hedge.report.export.word import as_word
from bayes_hedge.report.registry import TABLES, Table
from bayes_hedge.support.arguments import Lookup
from bayes_hedge.support.files import PathLike, as_path, check_destination, write_bytes

WRITERS = {"docx": as_word, "tex": as_latex}
_MOST_CELLS = 100_000
# The report adds these to a table of one fit, and some tables have them only when there is something to say.
_OPTIONAL = {"model", "condition"}


def save_table(
    table: pd.DataFrame,
    path: PathLike,
    *,
    title: str | None = None,
    labels: Lookup[str] | None = None,
    force: bool = False,
) -> None:
    """Write a table for a manuscript: for Word if `path` ends in .docx, and in LaTeX if it ends in .tex.

    A table that the report shows gets the report's title, columns, headings and rounding, and keeps all its
    rows. To choose the columns, pass `table[["model", "elpd"]]`. `labels` maps a heading or a cell, such as
    a condition's name, to your own words. A note says if any row is from a fit that has not converged.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"save_table takes a table, such as fit.summary(), not a {type(table).__name__}.")
    if not isinstance(title, str | None):
        raise InputError(f'title must be text, or "" for none, not {title!r}.')
    if not isinstance(labels, Mapping | None) or not all(isinstance(v, str) for v in (labels or {}).values()):
        raise InputError(f"labels must be a dict from a name to your text for it, not {labels!r}.")
    if (write := WRITERS.get(as_path(path).suffix[1:].lower())) is None:
        raise InputError(f"{path} must end in .docx, for Word, or .tex, for LaTeX.")
    sheet = _sheet(_flat(table), title, {str(name): text for name, text in (labels or {}).items()})
    write_bytes(write(sheet), check_destination(path, force=force))
    if not fits_a_page(sheet):
        message = f"The {len(sheet.header)} columns of {path} are too wide for a page. Choose fewer."
        warnings.warn(message, stacklevel=2)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        table = table.reset_index(allow_duplicates=True)
    table = table.set_axis(
        [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in table], axis=1
    )
    if table.empty:
        raise InputError("The table is empty.")
    if table.columns.has_duplicates:
        raise InputError(
            f"The table has two columns called {table.columns[table.columns.duplicated()][0]!r}."
        )
    if table.size > _MOST_CELLS:
        raise InputError(f"{len(table):,} rows are too many for a manuscript. Choose some, or use to_csv.")
    return table


def _sheet(table: pd.DataFrame, title: str | None, labels: Mapping[str, str]) -> Sheet:
    item, table = _recognised(table)
    wanted = _of_the_report(item, table) if item else columns_for(table)
    rows = table.to_dict("records")
    shown = [column for column in wanted if any(map(column.cell, rows))]
    if not shown:
        raise InputError("The table is empty.")
    doubtful = [row.get("converged") is False for row in rows]
    if any(doubtful):
        rows = [
            row | {name: "not judged" for name in ("standing", "evidence") if name in row} for row in rows
        ]
    cells = [
        [
            labels.get(str(row[c.fields[0]]), labels.get(c.cell(row), c.cell(row)))
            if _is_name(c, table)
            else c.cell(row)
            for c in shown
        ]
        for row in rows
    ]
    for line in (line for line, is_doubtful in zip(cells, doubtful, strict=True) if is_doubtful):
        line[0] += " (NOT CONVERGED)"
    header = []
    for column in shown:
        heading = column.heading.replace("95%", _level(table))
        header.append((labels.get(heading, heading), holds_numbers(table, column)))
    note = (
        "NOT CONVERGED, do not report: the marked rows are from a short or failed fit."
        if any(doubtful)
        else ""
    )
    return Sheet((item.title if item else "") if title is None else title, header, cells, note)


def _is_name(column: Column, table: pd.DataFrame) -> bool:
    """A label for the condition 0.5 must not replace an estimate of 0.5."""
    return column.fields[0] in ("condition", "reference") or not holds_numbers(table, column)


def _level(table: pd.DataFrame) -> str:
    levels = pd.to_numeric(table.get("interval", pd.Series([0.95])), errors="coerce").dropna().unique()
    if len(levels) > 1:
        raise InputError("The table's intervals are of different levels. Save those of each level apart.")
    return f"{100 * levels[0]:g}%" if len(levels) else "95%"


def _recognised(table: pd.DataFrame) -> tuple[Table | None, pd.DataFrame]:
    """The report's table that this one has every column of; the fullest, if there are several."""
    found: list[tuple[tuple[int, bool], Table | None, pd.DataFrame]] = [((0, True), None, table)]
    unit = str(table["unit"].iloc[0]) if "unit" in table else ""  # alone tells the comparisons apart
    for item in TABLES.values():
        try:
            prepared = item.prepared(table) if item.prepared else table
        except KeyError:
            continue
        needed = {field for column in item.columns for field in column.fields if field} - _OPTIONAL
        if needed <= set(prepared.columns):
            found.append(
                ((len(needed), item.stem.endswith(f"by_{unit}") == (unit == "trial")), item, prepared)
            )
    return max(found, key=lambda one: one[0])[1:]


def _of_the_report(item: Table, table: pd.DataFrame) -> list[Column]:
    """The report shows one kind of row. With all kinds, a column must say which is which."""
    shown = [column for column in item.columns if column.fields[0] in table]
    said = {column.fields[0] for column in shown}
    kinds = [name for name, own in item.only.items() if name in table and (table[name] != own).any()]
    return [*shown, *columns(" ".join(name for name in kinds if name not in said))]
