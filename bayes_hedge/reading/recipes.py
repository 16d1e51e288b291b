"""Recipes: the reading options of a data set, in a TOML file."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np
import tomli_w

from bayes_hedge.errors import InputError
from bayes_hedge.reading.options import Options, RatingOptions, TrialOptions, as_list
from bayes_hedge.reading.values import cell_text
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.plain_data import read_toml

Kind = TypeVar("Kind", bound=Options)

HEADING = "# How bayes-hedge reads these data. Give this file as --recipe.\n"
_RATINGS = "ratings"


def with_recipe(kind: type[Kind], recipe: PathLike | None, given: Mapping[str, object]) -> Kind:
    """The recipe's options, with those given laid over them column by column."""
    options = {} if recipe is None else _sections(recipe)[kind]
    for name, value in kind.checked(given).given.items():
        old = options.get(name)
        if name == "missing" and old is not None:
            value = [*as_list(old), *as_list(value)]
        elif isinstance(old, Mapping) and isinstance(value, Mapping) and name not in ("opinions", "coding"):
            # What a recipe leaves out must not come back because something more is left out.
            added = {
                k: [*as_list(old[k]), *as_list(v)] for k, v in value.items() if name == "drop" and k in old
            }
            value = {**old, **value, **added}
        options[name] = value
    return kind.checked(options)


def _sections(recipe: PathLike) -> dict[type[Options], dict[str, object]]:
    if not isinstance(recipe, str | os.PathLike):
        raise InputError("recipe takes the path of a TOML file.")
    path = as_path(recipe)
    trials = read_toml(path, "recipe")
    ratings = trials.pop(_RATINGS, {})
    if not isinstance(ratings, dict):
        raise InputError(f"In the recipe {path}, [ratings] holds options. The ratings' file is given apart.")
    if isinstance(trials.get("participants"), str):
        trials["participants"] = path.parent / as_path(trials["participants"])
    ratings.setdefault("strict_reading", trials.get("strict_reading"))
    try:
        return {
            TrialOptions: TrialOptions.checked(trials).given,
            RatingOptions: RatingOptions.checked(ratings).given,
        }
    except InputError as error:
        raise InputError(f"In the recipe {path}: {error}") from error


def recipe_text(trials: Mapping[str, object], ratings: Mapping[str, object], folder: Path) -> str:
    """The recipe for these options, as it is to be saved in `folder`."""
    options = {**trials, **({_RATINGS: ratings} if ratings else {})}
    if isinstance(people := options.get("participants"), Path):
        with suppress(ValueError):  # on Windows, another drive has no relative path
            people = Path(os.path.relpath(people.resolve(), folder.resolve()))
        options["participants"] = people.as_posix()
    return HEADING + tomli_w.dumps({name: _plain(value) for name, value in options.items()})


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {cell_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(map(_plain, value))
    plain = value.item() if isinstance(value, np.integer) else value
    return plain if isinstance(plain, int) else cell_text(value)
