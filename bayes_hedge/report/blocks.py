"""A figure or a table as the page's template takes it, or the reason that there is none."""

import base64
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.checks.words import statistic_in_words
from bayes_hedge.analysis.names import HABITS, model_title, parameter_title
from bayes_hedge.plots.style import DPI
from bayes_hedge.report.columns import Column
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.registry import Picture, Table
from bayes_hedge.report.shortening import shorten
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED

_LONGEST_OPEN = 8  # rows


class Image(NamedTuple):
    stem: str
    content: str
    width: int
    height: int

    @classmethod
    def of(cls, stem: str, png: bytes | None) -> "Image | None":
        if png is None:
            return None
        # A PNG's header gives its size in pixels. At 100 to the inch, all figures have the same size of type.
        width, height = (int.from_bytes(png[start : start + 4]) * 100 // DPI for start in (16, 20))
        return cls(stem, base64.b64encode(png).decode("ascii"), width, height)


class Line(NamedTuple):
    cells: list[str]
    style: str


@dataclass
class Block:
    title: str
    caption: str
    skipped: list[str]
    image: Image | None = None
    file: str = ""
    header: list[tuple[str, bool]] = field(default_factory=list)  # each with whether it holds numbers
    rows: list[Line] = field(default_factory=list)
    n_rows: int = 0
    left_out: str = ""
    folded: bool = True
    is_grouped: bool = False  # the first column heads runs of rows


def picture_block(results: Results, item: Picture, png: bytes | None) -> Block:
    return Block(item.title, item.caption, results.reasons(item.stem), Image.of(item.stem, png))


def table_block(results: Results, item: Table) -> Block:
    table = results.rows(item.stem, **item.only)
    block = Block(item.title, item.caption, results.reasons(item.stem), file=f"{item.stem}.csv")
    block.n_rows = len(table)
    if table.empty or not item.columns:
        return block
    table, block.left_out = shorten(results, item, item.prepared(table) if item.prepared else table)
    rows = [_for_readers(results, item, row) for row in table.to_dict("records")]
    alone = len(results.trials.conditions) == 1
    columns = [
        c for c in item.columns if any(map(c.cell, rows)) and not (alone and c.fields == ("condition",))
    ]
    block.header = [(column.heading, holds_numbers(table, column)) for column in columns]
    for row in rows:
        style = "" if row.get("status", IDENTIFIED) == IDENTIFIED else "faint"
        block.rows.append(Line([c.cell(row) for c in columns], "bad" if row["unconverged"] else style))
    block.is_grouped = item.spoken_of is not None
    block.folded = not item.main or len(rows) > _LONGEST_OPEN
    return block


def _for_readers(results: Results, item: Table, row: Row) -> Row:
    """With readable names, and no judgement that a failed fit could have swayed."""
    code, found = row.get("model"), dict(row)
    if code in results.fits and "parameter" in row:
        found["parameter"] = parameter_title(row["parameter"], results.fits[code].model)
    if "control" in row:
        found["control"] = HABITS.get(row["control"], "none: only the group’s rate of random answers")
    if "detail" in row:
        found |= {
            "statistic": statistic_in_words(results.trials, row["statistic"], row["detail"]),
            "detail": None,
        }
    for column in ("model", "against", "null"):
        if (name := row.get(column)) in results.fits and model_title(name) != name:
            # The code stands beside the name where a row is about that model.
            is_subject = column == "model" and item.columns[0].fields[0] in ("model", "condition")
            found[column] = f"{model_title(name)} ({name})" if is_subject else model_title(name)
    found["unconverged"] = not item.classical and code in results.unconverged
    if found["unconverged"]:
        found["model"] += " (NOT CONVERGED)"
    if results.unconverged:
        found |= {name: "not judged" for name in ("standing", "evidence") if name in row}
    return found


def holds_numbers(table: pd.DataFrame, column: Column) -> bool:
    values = table[column.fields[0]]
    return bool(pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values))
