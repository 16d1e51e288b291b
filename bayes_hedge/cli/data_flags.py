"""The flags that say how to read the data."""

import argparse
import csv
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_hedge.cli.shared_flags import Keywords, assignments
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.trials.ratings import Ratings
    from bayes_hedge.trials.table import Trials

# Each flag's placeholder and help. Those that take lists or pairs can be repeated.
_TABLE_FLAGS = {
    "column": ("ROLE=COLUMN", "the column of a role; nothing for none, or @file for the file's name"),
    "keep": ("COLUMN=A,B", "read only the rows with one of these values"),
    "drop": ("COLUMN=A,B", "leave out the rows with one of these values; nothing for empty cells"),
    "missing": ("A,B", "further values that mean no answer"),
    "sheet": ("NAME", "the sheet of a workbook, by name or by number from 1"),
    "encoding": ("NAME", "the code page of text that is not Unicode, such as cp1250"),
    "header-row": ("N", "the row of the header, from 1"),
}
_TRIAL_FLAGS = {
    "opinions": ("A,B", "the sources' columns, each as COLUMN or SOURCE=COLUMN"),
    "source-names": ("A,B", "the sources of a list of opinions in one cell"),
    "coding": ("MINUS,PLUS", "the values for -1 and +1, such as fresh,jam"),
    "recode": ("COLUMN:A=-1,B=1", "one column's own coding, such as key presses"),
    "visible": ("COLUMN", "the column that says whether the label was shown"),
    "conditions": ("between|within", "whether one ID in several conditions is several people, or one"),
}
_RATING_FLAGS = {
    "scales": ("A,B", "the scales to read (default: all)"),
    "source-names": ("NAME=SOURCE", "the trials' source for a name in the ratings"),
    "unknown": ("error|skip", "what to do with participants and sources that the trials lack"),
}
_SINGLE = ("sheet", "encoding", "header-row", "visible", "conditions", "unknown")


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="+",
        help="trials as CSV, TSV, xlsx, JSON or Parquet: files, or a folder",
    )
    group = parser.add_argument_group("reading the trials", "A clean file needs none of these.")
    _add_flags(group, "", {**_TABLE_FLAGS, **_TRIAL_FLAGS})


def add_ratings_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("end-of-task ratings")
    group.add_argument(
        "--ratings", metavar="FILE", help="each participant's ratings of the sources, and choices"
    )
    _add_flags(group, "ratings-", {**_TABLE_FLAGS, **_RATING_FLAGS})


def _add_flags(group: argparse._ArgumentGroup, prefix: str, flags: dict[str, tuple[str, str]]) -> None:
    for name, (metavar, text) in flags.items():
        group.add_argument(
            f"--{prefix}{name}",
            dest=f"read_{prefix}{name}",
            action="store" if name in _SINGLE else "append",
            type=int if name == "header-row" else str,
            metavar=metavar,
            help=text,
        )


def data_paths(arguments: argparse.Namespace) -> list[Path]:
    """Every file that the command reads data from, the ratings included, so that none is overwritten."""
    from bayes_hedge.reading.loading import table_files

    ratings = getattr(arguments, "ratings", None)
    return table_files([*arguments.data, *([ratings] if ratings else [])], [])


def trials_from(arguments: argparse.Namespace) -> "Trials":
    from bayes_hedge.reading.trials import read_trials

    return read_trials(arguments.data, **_options(arguments, "", {**_TABLE_FLAGS, **_TRIAL_FLAGS}))


def ratings_from(arguments: argparse.Namespace, trials: "Trials") -> "Ratings | None":
    from bayes_hedge.reading.ratings import read_ratings

    options = _options(arguments, "ratings-", {**_TABLE_FLAGS, **_RATING_FLAGS})
    if arguments.ratings is None:
        if options:
            raise InputError("The --ratings-... flags describe a table of ratings: add --ratings FILE.")
        return None
    return read_ratings(arguments.ratings, trials, **options)


def _options(arguments: argparse.Namespace, prefix: str, flags: dict[str, tuple[str, str]]) -> Keywords:
    options = {}
    for name in flags:
        given = getattr(arguments, f"read_{prefix}{name}")
        if given is not None:
            option = "columns" if name == "column" else name.replace("-", "_")
            options[option] = given if name in _SINGLE else _parsed(f"--{prefix}{name}", given)
    return options


def _parsed(flag: str, given: list[str]) -> object:
    if flag.endswith(("keep", "drop")):
        filters: dict[str, list[str]] = {}
        for item in given:
            for column, values in assignments([item], flag).items():
                filters.setdefault(column, []).extend(_split(values))
        return filters
    if flag == "--recode":
        maps: dict[str, dict[str, str]] = {}
        for column, colon, pairs in (item.partition(":") for item in given):
            if not colon:
                raise InputError(f"--recode takes COLUMN:A=-1,B=1, not {column!r}.")
            maps.setdefault(column, {}).update(assignments(_split(pairs), flag))
        return maps
    if flag.endswith("column"):
        return assignments(
            [pair for item in given for pair in ([item] if item.count("=") < 2 else _split(item))], flag
        )
    items = [value for item in given for value in _split(item)]
    has_pairs = flag in ("--opinions", "--coding") and all("=" in item for item in items)
    return assignments(items, flag) if has_pairs or flag == "--ratings-source-names" else items


def _split(text: str) -> list[str]:
    """Values between commas; double quotes protect a comma."""
    return [value.strip() for value in next(csv.reader([text.replace("\n", " ").replace("\r", " ")])) or [""]]
