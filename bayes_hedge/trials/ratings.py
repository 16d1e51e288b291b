"""The end-of-task table: each participant's ratings of the sources, and their choices among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

QUESTIONS = ("most_accurate", "most_majority")


@dataclass(frozen=True, eq=False)
class Ratings:
    """Checked ratings and choices, in the order of the trials' units. What was not answered has no row."""

    ratings: pd.DataFrame  # participant, condition, scale, source, rating
    choices: pd.DataFrame  # participant, condition, question, source
    notes: tuple[str, ...] = ()
    _options: Mapping[str, object] = field(default_factory=dict, repr=False)  # with which they were read
