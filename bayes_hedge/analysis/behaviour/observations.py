"""Every measure of what people did, as one row for each scored answer that it applies to."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.behaviour.kinds import of_source, overall
from bayes_hedge.analysis.behaviour.measure import Measure, advisers_of
from bayes_hedge.trials.scales import NUMBER
from bayes_hedge.trials.table import SELF, Trials

ANY_SOURCE = ""
_OF_NO_SOURCE = (
    choices.CORRECT,
    choices.THIRD_OPTION,
    numbers.ERROR,
    confidences.CONFIDENCE,
    confidences.ON_AGREEMENT,
    confidences.ON_DISAGREEMENT,
)


def observations(trials: Trials) -> pd.DataFrame:
    """The columns are `measure`, `source`, `row` of the trial table, `value` and `is_rate`."""
    parts = [
        pd.DataFrame(
            {"measure": name, "source": source, "row": np.flatnonzero(applies), "value": 1.0 * shown[:, 0]}
        ).assign(is_rate=shown.dtype == bool)
        for name, source, applies, shown in _measures(trials)
    ]
    table = pd.concat(parts, ignore_index=True).astype({"value": float})
    return table[trials.sequences.scored[table["row"]]]


def _measures(trials: Trials) -> Iterator[Measure]:
    answers, advisers = trials.sequences.response[:, None], advisers_of(trials)
    if SELF in trials.sources and trials.answers != NUMBER:
        yield next(choices.of_source(trials, trials.sequences.choice[:, None], trials.sources.index(SELF)))
    own = [one for k in advisers for one in of_source(trials, answers, k)]
    yield from own
    # Where sources disagree, to follow one is not to follow another, so their mean would say nothing.
    yield from (one._replace(detail=ANY_SOURCE) for one in own if _is_pooled(one, len(advisers)))
    yield from (one for one in overall(trials, answers) if one.statistic in _OF_NO_SOURCE)


def _is_pooled(measure: Measure, n_advisers: int) -> bool:
    return n_advisers > 1 and measure.statistic != choices.FOLLOWS
