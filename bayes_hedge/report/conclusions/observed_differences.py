"""How the conditions differ in what people did and said, with no model."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.behaviour.study_tables import ALL_TRIALS, UPTAKES
from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.analysis.ratings.main_tests import OF_SOURCES
from bayes_hedge.report.conclusions.evidence import BEHAVIOUR_LEVEL, RATINGS_LEVEL, USUAL_LEVEL, Row, Strength
from bayes_hedge.results import Results, once


class InBehaviour(NamedTuple):
    test: Row
    means: Sequence[Row]  # by condition
    strength: Strength


class InRatings(NamedTuple):
    test: Row
    strength: Strength | None  # None if it could not be tested


@once
def in_behaviour(results: Results) -> list[InBehaviour]:
    """The strongest first. Among equally strong ones, whom people followed over all trials leads."""
    found = []
    tests = results.rows("behaviour_tests")
    # Where two sources always oppose each other, following one and following the other are the same test.
    for test in tests[~tests["F"].round(6).duplicated()].to_dict("records") if len(tests) else ():
        means = results.rows("behaviour", **{key: test[key] for key in ("measure", "source", "trials")})
        rows = means[means["condition"] != ALL_CONDITIONS].to_dict("records")
        found.append(InBehaviour(test, rows, Strength.of_p(test["p_adjusted"], BEHAVIOUR_LEVEL)))
    return sorted(
        found,
        key=lambda one: (
            -one.strength,
            one.test["measure"] not in UPTAKES,
            one.test["trials"] != ALL_TRIALS,
            one.test["p"],
        ),
    )


@once
def in_ratings(results: Results) -> list[InRatings]:
    """With one condition, these are differences between sources, which need share their 5% with nothing."""
    return [
        InRatings(
            test,
            None
            if pd.isna(test["p"])
            else Strength.of_p(
                test["p_adjusted"], USUAL_LEVEL if test["effect"] == OF_SOURCES else RATINGS_LEVEL
            ),
        )
        for test in results.rows("rating_main_tests").to_dict("records")
    ]


def behaviour_differs(results: Results) -> bool:
    return any(one.strength is Strength.CLEAR for one in in_behaviour(results))
