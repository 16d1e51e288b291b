"""The one test of each rating scale and each choice on which a conclusion rests, corrected together."""

import numpy as np
import pandas as pd

from bayes_hedge.analysis.labels import CHOICE_LABELS
from bayes_hedge.analysis.multiple_testing import holm

RATING, CHOICE = "rating", "choice"
INTERACTION, OF_SOURCES, OF_CONDITIONS = "condition × source", "source", "condition"
_COLUMNS = ("kind", "name", "effect", "n", "F", "df1", "df2", "partial_eta_squared", "chi_squared", "df")


def main_tests(anova: pd.DataFrame, choices: pd.DataFrame, has_conditions: bool) -> pd.DataFrame:
    """From the tables `rating_anova` and `choice_tests`, either of which may be empty."""
    effect, parts = INTERACTION if has_conditions else OF_SOURCES, [pd.DataFrame()]
    if len(anova):
        epsilon = anova["epsilon"].fillna(1)  # so that p follows from F and these
        anova = anova.assign(df1=anova["df1"] * epsilon, df2=anova["df2"] * epsilon)
        of_several = anova["effect"] == effect
        of_one = ~anova["scale"].isin(anova["scale"][of_several])  # a scale with a single source
        parts += [anova[rows].assign(kind=RATING, name=anova["scale"][rows]) for rows in (of_several, of_one)]
    if len(choices):
        own = choices[choices["effect"] == effect]
        parts.append(own.assign(kind=CHOICE, name=own["question"].replace(CHOICE_LABELS)))
    table = pd.concat(parts, ignore_index=True).reindex(columns=[*_COLUMNS, "cohens_w", "p", "note"])
    return table.assign(
        cohens_w=np.sqrt(table["chi_squared"].astype(float) / table["n"]),
        p_adjusted=holm(table["p"]),
        note=table["note"].fillna(""),
    )
