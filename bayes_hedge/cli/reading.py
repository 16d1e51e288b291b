"""The flags that say how to read the data."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayes_hedge.cli.options import Commands

if TYPE_CHECKING:
    from bayes_hedge.trials.table import Trials


def add_commands(commands: Commands) -> None:
    pass


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", nargs="+", help="a trial file, several, or a folder of them")


def add_ratings_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ratings", metavar="FILE", help="end-of-task ratings and choices")


def data_paths(arguments: argparse.Namespace) -> list[Path]:
    return [Path(path) for path in arguments.data]


def trials_from(arguments: argparse.Namespace) -> "Trials":
    from bayes_hedge.trials.reader import read_trials

    return read_trials(arguments.data)


def ratings_from(arguments: argparse.Namespace, trials: "Trials") -> Any:
    if not arguments.ratings:
        return None
    from bayes_hedge.trials.ratings import read_ratings

    return read_ratings(arguments.ratings, trials)
