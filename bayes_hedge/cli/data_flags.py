"""The flags that say how to read the data."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_hedge.cli.shared_flags import Keywords
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.trials.ratings import Ratings
    from bayes_hedge.trials.table import Trials

# Each flag's placeholder and help. Those that take lists or pairs can be repeated.
_TABLE_FLAGS = {
    "column": (
        "ROLE=COLUMN",
        "which column holds what, as in participant=worker. The role label is the feedback, which is a "
        "trial's true answer. Leave COLUMN empty for none, or give @file for the file's name (default: "
        "recognised by the headers)",
    ),
    "keep": ("COLUMN=A,B", "read only the rows with one of these values (default: all rows)"),
    "drop": (
        "COLUMN=A,B",
        "leave out the rows with one of these values; give no value for empty cells (default: none)",
    ),
    "missing": ("A,B", "further values that mean no answer (default: only the usual ones, such as NA)"),
    "sheet": ("NAME", "the sheet of a workbook, by name or by number from 1 (default: found for you)"),
    "encoding": (
        "NAME",
        "the character set of a file whose letters come out wrong, such as cp1250 (default: detected)",
    ),
    "header-row": ("N", "the row that has the columns' names, counted from 1 (default: detected)"),
    "names": ("A,B", "the names of all the columns, for a file without a header (default: the header's)"),
    "quotes": (
        "standard|ignore",
        "keep strictly to the rules for quotation marks, or drop them all (default: detected)",
    ),
}
_TRIAL_FLAGS = {
    "answers": ("KIND", "what people answered: binary, number, confidence or options (default: binary)"),
    "bounds": ("LOW,HIGH", "the ends of the scale of numbers or confidences (default: from the data)"),
    "step": ("SIZE", "the smallest step on that scale (default: from the data)"),
    "opinions": (
        "A,B",
        "the columns with what the sources said, each as COLUMN, as SOURCE=COLUMN, or as A1-B1 for a "
        "cue's two options (default: recognised by headers such as opinion_ann)",
    ),
    "source-names": (
        "A,B",
        "whose opinions they are, where one cell lists several, such as [1,-1] or 10 (default: none given)",
    ),
    "coding": (
        "MINUS,PLUS",
        "the two answers that stand for -1 and +1, such as fresh,jam; or all the options (default: from "
        "the data)",
    ),
    "recode": (
        "COLUMN:A=-1,B=1",
        "what the values of one column mean, such as key presses (default: as in the others)",
    ),
    "visible": (
        "COLUMN",
        "the column that says whether feedback was shown (default: shown wherever the true answer is "
        "filled in)",
    ),
    "conditions": (
        "between|within",
        "whether one ID in several conditions is several people (between), or one person (within) "
        "(default: from the data, or you are asked)",
    ),
    "join": (
        "COLUMN=A,B",
        "rows that belong to the trial before them, such as feedback screens (default: none)",
    ),
    "slots": (
        "OPINIONS=WHO",
        "a column of opinions, and the column that says whose they are on each trial (default: none)",
    ),
    "flip": (
        "COLUMN:WHERE=A,B",
        "reverse a column's answers on some rows, as for counterbalanced keys (default: none)",
    ),
    "threshold": (
        "COLUMN=N",
        "take numbers above N as +1 and below it as -1; as COLUMN, opinions means all the sources "
        "(default: none)",
    ),
    "reshape": (
        "PATTERN",
        "for a file with a row per person, the form of the headers, such as '#_*' for 12_choice "
        "(default: not reshaped)",
    ),
    "participants": ("FILE", "a second table with a row per participant, such as their ages (default: none)"),
}
_RATING_FLAGS = {
    "scales": ("A,B", "the rating scales to read (default: all)"),
    "control-scales": ("A,B", "the scales that do not measure trust (default: attractiveness)"),
    "source-names": (
        "NAME=SOURCE",
        "which source in the trials a name in the ratings stands for (default: the same name)",
    ),
    "unknown": (
        "error|skip",
        "whether to stop at participants and sources that the trials lack, or skip them (default: error)",
    ),
}
_QUOTED = r'"(?:[^"]|"")*"'
_ITEM = re.compile(rf",((?:(?<![^,=])\s*{_QUOTED}|[^,])*)")
_SINGLE = (
    "answers",
    "step",
    "sheet",
    "encoding",
    "header-row",
    "visible",
    "quotes",
    "conditions",
    "reshape",
    "participants",
    "unknown",
)


def add_data_arguments(parser: argparse.ArgumentParser, **described: tuple[str, str]) -> None:
    """`described` replaces the placeholder and the help of a flag."""
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="+",
        help="your trials: files, a folder, or a pattern such as 'data/*.csv'. They can be CSV, Excel, "
        "JSON, Parquet, SPSS, Stata or R data",
    )
    group = parser.add_argument_group("reading the trials", "A clean file needs none of these.")
    group.add_argument(
        "--recipe",
        metavar="FILE.toml",
        help="a file that holds these flags, so that you type them only once (default: none)",
    )
    group.add_argument(
        "--strict-reading",
        action="store_const",
        const=True,
        help="stop at any warning about the trials or the ratings (default: warn and go on)",
    )
    _add_flags(group, "", {**_TABLE_FLAGS, **_TRIAL_FLAGS, **described})


def add_ratings_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("ratings of the sources")
    group.add_argument(
        "--ratings",
        metavar="FILE",
        help="a table of how each participant rated the sources, or chose among them (default: none)",
    )
    column = (
        "ROLE=COLUMN",
        "which column holds what, as in rating=score (default: recognised by the headers)",
    )
    _add_flags(group, "ratings-", {**_TABLE_FLAGS, **_RATING_FLAGS, "column": column})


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
    from bayes_hedge.reading.options import TrialOptions
    from bayes_hedge.reading.paths import table_files
    from bayes_hedge.reading.recipes import with_recipe

    people = with_recipe(
        TrialOptions, arguments.recipe, {"participants": arguments.read_participants}
    ).participants
    return table_files(
        [*arguments.data, *filter(None, [getattr(arguments, "ratings", None), arguments.recipe, people])]
    )


def trials_from(arguments: argparse.Namespace) -> "Trials":
    from bayes_hedge.reading.trials import read_trials

    options = _options(arguments, "", {**_TABLE_FLAGS, **_TRIAL_FLAGS})
    return read_trials(
        arguments.data, recipe=arguments.recipe, strict_reading=arguments.strict_reading, **options
    )


def ratings_from(arguments: argparse.Namespace, trials: "Trials") -> "Ratings | None":
    from bayes_hedge.reading.ratings import read_ratings

    options = _options(arguments, "ratings-", {**_TABLE_FLAGS, **_RATING_FLAGS})
    if arguments.ratings is None:
        if options:
            raise InputError("The --ratings-... flags describe a table of ratings: add --ratings FILE.")
        return None
    return read_ratings(
        arguments.ratings, trials, recipe=arguments.recipe, strict_reading=arguments.strict_reading, **options
    )


def add_scored(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scored",
        action="append",
        metavar="COLUMN=A,B",
        help="count only the answers on trials with one of these values, as in phase=test; a model "
        "still learns from every trial (default: all answers count)",
    )


def scored_from(arguments: argparse.Namespace) -> dict[str, list[str]] | None:
    return _filters(arguments.scored, "--scored") if arguments.scored else None


def _options(arguments: argparse.Namespace, prefix: str, flags: dict[str, tuple[str, str]]) -> Keywords:
    options = {}
    for name in flags:
        given = getattr(arguments, f"read_{prefix}{name}")
        if given is not None:
            option = "columns" if name == "column" else name.replace("-", "_")
            options[option] = given if name in _SINGLE else _parsed(f"--{prefix}{name}", given)
    return options


def _parsed(flag: str, given: list[str]) -> object:
    if flag.endswith(("keep", "drop", "join")):
        return _filters(given, flag)
    if flag in ("--recode", "--flip"):
        settings: dict[str, list[str]] = {}
        for item in given:
            column, rest = _cut(item, ":", f"{flag} takes {_TRIAL_FLAGS[flag[2:]][0]}")
            settings.setdefault(column, []).extend(filter(None, [rest]))
        if flag == "--flip":
            return {column: _filters(items, flag) for column, items in settings.items()}
        return {
            column: {old: new for item in items for old, new in _pairs(_items(item), flag).items()}
            for column, items in settings.items()
        }
    if flag.endswith("column"):
        return _pairs(
            [pair for item in given for pair in ([item] if item.count("=") < 2 else _items(item))], flag
        )
    items = [value for item in given for value in _items(item)]
    values = list(map(_unquoted, items))
    has_pairs = flag == "--opinions" and all("=" in item for item in items)
    # An answer such as >=5 is no pair.
    has_pairs |= flag == "--coding" and all(re.search(r"=\s*[-+−]?1([.,]0*)?$", value) for value in values)
    is_mapping = has_pairs or flag in ("--ratings-source-names", "--slots", "--threshold")
    return _pairs(items, flag) if is_mapping else values


def _filters(given: list[str], flag: str) -> dict[str, list[str]]:
    filters: dict[str, list[str]] = {}
    for item in given:
        column, values = _cut(item, "=", f"{flag} takes NAME=VALUE")
        filters.setdefault(column, []).extend(map(_unquoted, _items(values)))
    return filters


def _pairs(items: list[str], flag: str) -> dict[str, str]:
    """Double quotes can be around a name, a value, or the whole pair."""
    pairs: dict[str, str] = {}
    for item in items:
        name, value = _cut(_unquoted(item), "=", f"{flag} takes NAME=VALUE")
        if name in pairs:
            raise InputError(f"{flag} gives {name!r} twice.")
        pairs[name] = _unquoted(value)
    return pairs


def _cut(text: str, mark: str, usage: str) -> tuple[str, str]:
    """The name before the first mark that is not in double quotes, and the rest."""
    match = re.fullmatch(rf"(?s)(\s*{_QUOTED}\s*|[^{mark}]*){mark}(.*)", text)
    if match is None:
        raise InputError(f"{usage}, not {text!r}.")
    return _unquoted(match[1]), match[2]


def _items(text: str) -> list[str]:
    """The pieces between the commas that are not in double quotes."""
    return [match[1] for match in _ITEM.finditer("," + text)]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace('""', '"').strip() if re.fullmatch(_QUOTED, text) else text
