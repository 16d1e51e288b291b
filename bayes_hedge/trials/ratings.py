"""Each participant's ratings of the sources, and their choices among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.trials.table import KEYS, Trials

MOST_ACCURATE = "most_accurate"
QUESTIONS = (MOST_ACCURATE, "most_majority")
CONTROL_SCALE = "attractiveness"  # the paper's
AFTER_TRIAL, TRIALS_BEFORE = "after_trial", "trials_before"
_ALIKE = 2  # the ratio of two scales' sds, up to which their points are taken to be the same size


@dataclass(frozen=True, eq=False)
class Ratings:
    """Checked ratings and choices, in the order of the trials' units. What was not answered has no row.

    If the table said when each was given, both have a column `trials_before`, which counts the trials that
    the person had seen in that condition.
    """

    ratings: pd.DataFrame  # participant, condition, scale, source, rating
    choices: pd.DataFrame  # participant, condition, question, source
    notes: tuple[str, ...] = ()
    _options: Mapping[str, object] = field(default_factory=dict, repr=False)  # with which they were read
    _controls: tuple[str, ...] | None = field(default=None, repr=False)  # if the user named them


def control_scales(ratings: Ratings) -> list[str]:
    """Those that do not measure trust."""
    scales, named = list(ratings.ratings["scale"].unique()), ratings._controls
    if named is None:
        return [scale for scale in scales if str(scale).casefold().startswith("attractiv")]
    return [scale for scale in scales if scale in named]


def latest(ratings: Ratings) -> Ratings:
    """Each person's last answer to each question, for tables and figures."""

    def last(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
        if TRIALS_BEFORE not in table:
            return table
        newest = table.groupby([*KEYS[:2], *keys], sort=False)[TRIALS_BEFORE].transform("max")
        return table[table[TRIALS_BEFORE] == newest].drop(columns=TRIALS_BEFORE).reset_index(drop=True)

    return Ratings(last(ratings.ratings, "scale", "source"), last(ratings.choices, "question"))


def placed(table: pd.DataFrame, trials: Trials) -> pd.DataFrame:
    """With the `row` of the trial that each answer followed, and the source's `index`.

    An answer from before the first trial says nothing of learning, and is left out.
    """
    unit = pd.MultiIndex.from_frame(trials.units).get_indexer(pd.MultiIndex.from_frame(table[KEYS[:2]]))
    index = pd.Index(trials.sources).get_indexer(pd.Index(table["source"]))
    lengths = np.diff(trials.sequences.unit_bounds)[unit]
    seen = table[TRIALS_BEFORE].to_numpy(dtype=int) if TRIALS_BEFORE in table else lengths
    if (strange := (unit < 0) | (index < 0) | (seen > lengths)).any():
        raise InputError(
            f"These ratings were read for other trials: what participant "
            f"{table['participant'].iloc[strange.argmax()]!r} rated is not among these. Read them again with "
            "read_ratings, and these trials."
        )
    return table.assign(row=trials.sequences.unit_bounds[unit] + seen - 1, index=index)[seen > 0]


def in_like_units(ratings: pd.DataFrame) -> tuple[pd.Series, bool]:
    """Ratings on several scales, ready to be averaged; and whether they are still in points, or in sds."""
    scales = ratings.groupby("scale", sort=False)["rating"]
    spreads = scales.std()
    if not spreads.max() > _ALIKE * spreads.min():
        # A scale's own level is taken out, so that one which somebody skipped does not shift their average.
        return ratings["rating"] - scales.transform("mean") + scales.mean().mean(), True
    return ((ratings["rating"] - scales.transform("mean")) / scales.transform("std")).fillna(0), False
