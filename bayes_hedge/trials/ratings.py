"""The end-of-task table: each participant's ratings of the sources, and their choices among them."""

from dataclasses import dataclass

import pandas as pd

QUESTIONS = ("most_accurate", "most_majority")


@dataclass(frozen=True, eq=False)
class Ratings:
    """Checked ratings and choices, in the order of the trials' units. What was not answered has no row."""

    ratings: pd.DataFrame  # participant, condition, scale, source, rating
    choices: pd.DataFrame  # participant, condition, question, source
    notes: tuple[str, ...] = ()
