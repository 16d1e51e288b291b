"""The tables that `analyze` also writes for a manuscript, just as its report shows them."""

from collections.abc import Iterator
from typing import NamedTuple

from bayes_hedge.report.blocks import table_block
from bayes_hedge.report.export.saving import WRITERS
from bayes_hedge.report.export.sheet import Sheet
from bayes_hedge.report.registry import TABLES
from bayes_hedge.results import Results

_FORMATS = {"docx": "for Word", "tex": "in LaTeX"}
_MAIN = [
    one for one in TABLES.values() if one.columns and (one.main or one.open_first or one.stem == "yardstick")
]
PATHS = [f"tables/{item.stem}.{kind}" for item in _MAIN for kind in WRITERS]


class Exported(NamedTuple):
    path: str  # within the folder
    holds: str
    content: bytes


def main_tables(results: Results) -> Iterator[Exported]:
    for item in _MAIN:
        if (block := table_block(results, item)).rows:
            note = " ".join(filter(None, [*_warnings(results), block.caption, block.left_out]))
            sheet = Sheet(block.title, block.header, [line.cells for line in block.rows], note)
            for kind, write in WRITERS.items():
                yield Exported(f"tables/{item.stem}.{kind}", f"{item.title}, {_FORMATS[kind]}.", write(sheet))


def _warnings(results: Results) -> Iterator[str]:
    """What a reader must know even if the table travels alone."""
    if results.trials.simulated:
        yield "Simulated data."
    if results.provisional:
        yield "Provisional: from short runs, so do not report it."
    if results.unconverged:
        yield f"NOT CONVERGED, do not report: {', '.join(results.unconverged)}."
