"""Evidence that needs no model: each way in which people showed trust, where a lottery allows a test."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_hedge.analysis.replays import remembered
from bayes_hedge.analysis.unlabelled.leads import leads
from bayes_hedge.analysis.unlabelled.lottery import Lottery
from bayes_hedge.analysis.unlabelled.twins import History, Occasion
from bayes_hedge.errors import InputError
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.ratings import MOST_ACCURATE, Ratings, control_scales, in_like_units, placed
from bayes_hedge.trials.table import Trials

PROBES, RATINGS, CHOICES = "probe trials", "ratings", "choices"
MAIN, FURTHER, CONTROL = "main", "further", "control"
POINTS, SDS, SHARE = "points", "sds", "share"
OTHERS = "the other sources"
_MAIN_SHARE = 0.85  # of the false findings that are allowed
_COLUMNS = (
    *("kind", "measure", "role", "condition", "reference", "source", "other", "agreed_with"),
    *("n", "estimate", "lower", "upper", "unit", "if_no_learning", "d", "z", "p", "p_adjusted"),
)


class StudyFacts(NamedTuple):
    """What the verdict knows besides the trials."""

    ratings: Ratings | None = None
    is_randomised: bool = True  # whether people were given their conditions by lot

    @classmethod
    def checked(cls, ratings: Ratings | None, randomised: object) -> "StudyFacts":
        if not isinstance(randomised, bool | np.bool_):
            raise InputError(f"randomised is True or False, not {randomised!r}.")
        return cls(ratings, bool(randomised))


TRIALS_ALONE = StudyFacts()


class _Measure(NamedTuple):
    kind: str
    name: str
    role: str
    unit: str
    occasions: list[Occasion]


@remembered
def randomised_contrasts(trials: Trials, facts: StudyFacts, seed: int) -> pd.DataFrame:
    """No rows if the design has no such lottery. `p_adjusted` allows for all the tests but the controls'."""
    history, rows = History(trials), []
    for measure in () if trials.sequences.labelled.all() else _measures(history, facts.ratings):
        lottery = Lottery(history.twins(measure.occasions, measure.kind == PROBES), facts.is_randomised)
        if lottery.is_deliberate:
            *parts, tested = leads(lottery, trials, measure.kind == PROBES)
            tested |= dict(zip(("z", "p"), lottery.test(seed), strict=True))
            names = {
                "kind": measure.kind,
                "measure": measure.name,
                "role": measure.role,
                "unit": measure.unit,
            }
            rest = set(range(len(trials.sources))).difference(*(one.sources for one in lottery.twins))
            names["agreed_with"] = trials.sources[min(rest)] if len(rest) == 1 else OTHERS
            rows += [names | {"reference": ""} | row for row in (*parts, tested)]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"p": float})
    # Bonferroni's correction, with weights.
    counts = table["role"][table["p"].notna()].value_counts()
    shares = pd.Series({MAIN: _MAIN_SHARE, FURTHER: 1 - _MAIN_SHARE}).filter(counts.index)
    weights = table["role"].map(shares / shares.sum() / counts).astype(float)
    return table.assign(p_adjusted=(table["p"] / weights).clip(upper=1))


def overall_p(contrasts: pd.DataFrame) -> float:
    """NaN if there was nothing to test."""
    return float(contrasts["p_adjusted"].min())


def _measures(history: History, given: Ratings | None) -> Iterator[_Measure]:
    trials = history.trials
    yield _Measure(PROBES, PROBES, MAIN, SHARE, list(history.on_probes()))
    if given is None:
        return

    def occasions(table: pd.DataFrame, values: pd.Series, otherwise: float = np.nan) -> list[Occasion]:
        wide = values.groupby([table["row"], table["index"]]).mean().unstack()
        cells = wide.reindex(columns=range(len(trials.sources))).fillna(otherwise).to_numpy(dtype=float)
        return list(map(Occasion, wide.index, cells)) if len(table) else []

    ratings, controls = placed(given.ratings, trials), control_scales(given)
    of_trust = ratings[~ratings["scale"].isin(controls)]
    if has_several := of_trust["scale"].nunique() > 1:
        values, in_points = in_like_units(of_trust)
        name = f"the mean of {listed(of_trust['scale'].unique(), 12)}"
        yield _Measure(RATINGS, name, MAIN, POINTS if in_points else SDS, occasions(of_trust, values))
    for scale, own in ratings.groupby("scale", sort=False):
        role = CONTROL if scale in controls else FURTHER if has_several else MAIN
        yield _Measure(RATINGS, str(scale), role, POINTS, occasions(own, own["rating"]))
    # Who was most often in the majority is a question of memory, and not of trust.
    chosen = placed(given.choices[given.choices["question"] == MOST_ACCURATE], trials)
    if len(chosen):
        yield _Measure(CHOICES, MOST_ACCURATE, FURTHER, SHARE, occasions(chosen, chosen["index"] * 0 + 1, 0))
