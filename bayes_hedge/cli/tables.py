"""How a command prints a table: in short on a terminal, and whole in a pipe or a file."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from bayes_hedge.cli.grid import grid
from bayes_hedge.cli.terminal import say, width_of

if TYPE_CHECKING:
    import pandas as pd

    from bayes_hedge.report.columns import Column
    from bayes_hedge.report.conclusions.evidence import Row

REDIRECT = "For the whole table, add `> table.csv` to the command."


class View(NamedTuple):
    """What a person at a terminal is shown of a table."""

    title: str
    table: "pd.DataFrame"
    columns: "Sequence[Column]"
    if_room: "Sequence[Column]" = ()
    key: str = ""  # what the columns mean
    section: "Callable[[Row], str] | None" = None  # the title above a row
    most_rows: int = 40


def print_table(
    table: "pd.DataFrame",
    view: "Callable[[pd.DataFrame], View]",
    cautions: Iterable[str] = (),
    whole: str = REDIRECT,
) -> None:
    if sys.stdout.isatty():
        show(view(table), cautions, whole)
        return
    from bayes_hedge.support.files import csv_text

    sys.stdout.flush()
    sys.stdout.buffer.write(csv_text(table).encode("utf-8"))  # whatever the locale
    sys.stdout.buffer.flush()


def show(view: View, cautions: Iterable[str], whole: str) -> None:
    """The cautions come last, where they cannot have scrolled out of sight."""
    rows = view.table.head(view.most_rows).to_dict("records")
    columns = [*view.columns, *view.if_room]
    lines = grid(
        [column.heading for column in columns],
        [[column.cell(row) for column in columns] for row in rows],
        width_of(sys.stdout),
        len(view.columns),
        list(map(view.section, rows)) if view.section else (),
    )
    say(f"\n{view.title}\n")
    print("\n".join(lines) if rows else "The table has no rows.")
    if len(view.table) > len(rows):
        say(f"... and {len(view.table) - len(rows):,} more row(s).")
    for text in filter(None, (view.key, *cautions, whole)):
        say(f"\n{text}")
