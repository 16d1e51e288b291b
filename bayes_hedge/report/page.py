"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from bayes_hedge.analysis.ratings.tables import ABOUT_THE_MODEL
from bayes_hedge.analysis.trust.contrasts import FROM_THE_MODEL, NO_BETTER_THAN_A_COIN
from bayes_hedge.plots.style import DPI
from bayes_hedge.report.findings.best_model import featured_models
from bayes_hedge.report.findings.topics import findings_by_topic
from bayes_hedge.report.methods import describe_data, methods
from bayes_hedge.report.outline import SECTIONS, Picture, Table
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import chance, number

# What a file must say in every row, the page says once in the caption.
_SHORT_NOTES = {FROM_THE_MODEL: "follows from the model", NO_BETTER_THAN_A_COIN: "no better than a coin"}


@dataclass
class _Block:
    """A figure or a table as the template takes it, or the reason that there is none."""

    title: str
    caption: str
    skipped: list[str]
    image: str = ""
    width: int = 0
    file: str = ""
    header: list[tuple[str, bool]] = field(default_factory=list)  # each with whether it holds numbers
    rows: list[dict[str, object]] = field(default_factory=list)
    n_rows: int = 0


def render(results: Results, images: Mapping[str, bytes]) -> str:
    """The page, with the figures embedded. `images` holds them as PNG, by file stem."""
    sections = []
    for section in SECTIONS:
        blocks = [
            _picture(results, item, images.get(item.stem))
            if isinstance(item, Picture)
            else _table(results, item)
            for item in section.items
        ]
        if shown := [block for block in blocks if block.image or block.rows or block.skipped]:
            sections.append({"title": section.title, "blocks": shown})
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        simulated=results.trials.simulated,
        data=describe_data(results),
        unconverged=results.unconverged,
        findings=findings_by_topic(results),
        sections=sections,
        notes=results.notes,
        methods=methods(results),
    )


def _picture(results: Results, item: Picture, content: bytes | None) -> _Block:
    block = _Block(item.title, item.caption, results.skipped.get(item.stem, []))
    if not block.skipped and content:
        block.image = base64.b64encode(content).decode("ascii")
        # A PNG's header gives its pixels across. At 100 to the inch, all figures have the same size of type.
        block.width = int.from_bytes(content[16:20]) * 100 // DPI
    return block


def _table(results: Results, item: Table) -> _Block:
    table = results.rows(item.stem, **item.only)
    block = _Block(item.title, item.caption, results.skipped.get(item.stem, []), file=f"{item.stem}.csv")
    if table.empty or not item.columns:
        return block
    if "question" in table and "question" not in item.columns and table["question"].nunique() == 1:
        block.caption = f"{table['question'].iloc[0]} {block.caption}"
    if item.first:
        table = table.sort_values(item.first, key=abs, ascending=False, kind="stable")
    block.n_rows = len(table)
    if item.featured:
        table = table[table["model"].isin(featured_models(results))]
    # Share the room between the models, so that one with many rows does not hide another's.
    if len(table) > item.most:
        groups = table["model"] if "model" in table else np.zeros(len(table))
        table = table.groupby(groups, sort=False).head(max(item.most // len(set(groups)), 1))
    columns = [name for name in item.columns if name in table and _says_something(results, table[name])]
    block.header = [
        (item.columns[name] or name.replace("_", " "), _is_number(table[name])) for name in columns
    ]
    for row in table.to_dict("records"):
        bad = not item.classical and row.get("model") in results.unconverged
        cells = {name: _cell(name, row[name]) for name in columns}
        if bad and "model" in cells:
            cells["model"] += " (NOT CONVERGED)"
        if results.unconverged:
            cells |= {name: "not judged" for name in ("standing", "evidence") if name in cells}
        faint = row.get("status", IDENTIFIED) != IDENTIFIED
        block.rows.append({"cells": list(cells.values()), "style": "bad" if bad else "faint" * faint})
    return block


def _says_something(results: Results, column: pd.Series) -> bool:
    if column.name == "condition" and len(results.trials.conditions) == 1:
        return False
    return any(_cell(str(column.name), value) for value in column)


def _is_number(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column))


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        if column == "note":
            return _SHORT_NOTES.get(value) or value.removeprefix(ABOUT_THE_MODEL).strip()
        return "" if column == "status" and value == IDENTIFIED else value
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if column == "p" or column.startswith("p_") or column.endswith(("_probability", "check_p")):
        return chance(value)
    if column in ("r_hat", "max_rhat", "weight"):
        return f"{value:.3f}"
    if column == "contraction":
        return f"{value:.2f}".replace("-", "−")
    is_count = isinstance(value, int | np.integer) or (column.startswith(("df", "n_")) and value % 1 == 0)
    return f"{value:,.0f}" if is_count else number(value)
