"""Statistics of responses that can expose a wrong model, for any number of sources.

Each takes responses as (rows, sets), so that observed and replicated data go through
the same code.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from bayes_hedge.analysis.behaviour.choices import FOLLOWS, SAYS_PLUS
from bayes_hedge.analysis.behaviour.confidences import SHIFT, UNCHANGED
from bayes_hedge.analysis.behaviour.kinds import overall, uptake
from bayes_hedge.analysis.behaviour.measure import Measure, advisers_of
from bayes_hedge.analysis.behaviour.numbers import STAYS, WEIGHT
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.families.binary import PLUS
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials
from bayes_hedge.trials.time_steps import time_steps

MOST_PATTERNS = 8
BY_PATTERN, SPREAD = "says +1, by pattern and time", "sd between participants"
OVER_TIME = ", by time"
_VARYING = {  # the measures, with or without a source, whose spread between people is checked too
    (FOLLOWS, True): "follows ",
    (WEIGHT, True): "weight of ",
    (SHIFT, True): "shift toward ",
    (STAYS, False): STAYS,
    (UNCHANGED, False): UNCHANGED,
}
_PERIODS = ("early", "middle", "late")
_VOTES = ("all say +1", "most say +1", "tied or silent", "most say −1", "all say −1")
_SYMBOLS = {1: "+", 0: "·", -1: "−"}


def opinion_patterns(trials: Trials, most: int = MOST_PATTERNS) -> tuple[Array, list[str]]:
    """Each row's pattern, and the patterns' names. More than `most` are grouped by how the vote went."""
    return _opinion_patterns(trials, most)


@remembered
def _opinion_patterns(trials: Trials, most: int) -> tuple[Array, list[str]]:
    sequences = trials.sequences
    patterns, index = np.unique(-sequences.opinions, axis=0, return_inverse=True)
    if len(patterns) <= most and len(trials.sources) <= MOST_PATTERNS:
        return index.ravel(), ["(" + " ".join(_SYMBOLS[-b] for b in pattern) + ")" for pattern in patterns]
    present, index = np.unique(
        2 - np.sign(sequences.opinions.sum(axis=1)) - sequences.consensus, return_inverse=True
    )
    return index, [_VOTES[vote] for vote in present]


def count_by(group: Array, size: int, shown: Array) -> tuple[Array, Array]:
    """How many rows each group has, and each set's total over them."""
    counts = np.bincount(group, minlength=size)
    # The product converts `shown` to the type of these ones, so it is the smallest that holds every total.
    are_flags = shown.dtype == bool
    ones = np.ones(len(group), np.min_scalar_type(counts.max(initial=0)) if are_flags else float)
    members = sparse.csc_array((ones, group, np.arange(len(group) + 1)), (size, len(group)))
    return counts, (members @ (shown.view(np.uint8) if are_flags else shown)).astype(float)


def _scored(trials: Trials, measures: Iterator[Measure]) -> Iterator[Measure]:
    """A model is checked only on the answers that it was fitted to."""
    return (one.on(trials.sequences.scored) for one in measures) if trials.scored else measures


def courses(trials: Trials, responses: Array, patterns: int = MOST_PATTERNS) -> Iterator[Measure]:
    """What is followed over time: with two answers +1 by pattern, and otherwise each adviser's uptake."""
    if trials.answers != BINARY:
        yield from _scored(trials, (uptake(trials, k, responses) for k in advisers_of(trials)))
        return
    pattern, names = opinion_patterns(trials, patterns)
    for index, name in enumerate(names):
        applies = trials.sequences.scored & (pattern == index)
        yield Measure(SAYS_PLUS, name, applies, responses[applies] == int(PLUS))


def condition_statistics(trials: Trials, responses: Array) -> tuple[pd.DataFrame, Array]:
    """Labels (condition, statistic, detail, n, grain) and the values as (statistics, sets).

    `grain` is about the least by which one response can change the value.
    """
    unit, conditions = trials.sequences.unit, trials.conditions
    labels, values = [], []
    for statistic, detail, applies, shown in _scored(trials, overall(trials, responses)):
        counts, totals = count_by(unit[applies], len(trials.units), shown)
        for index, members in enumerate(trials.members.values()):
            inside = members & (counts > 0)
            if n := counts[inside].sum():
                labels.append((index, statistic, detail, n, 1 / n))
                values.append(totals[inside].sum(axis=0) / n)
            if (spread := _VARYING.get((statistic, bool(detail)))) and inside.sum() > 1:
                labels.append((index, SPREAD, spread + detail, n, 1 / n))
                values.append((totals[inside] / counts[inside, None]).std(axis=0, ddof=1))

    shape = (len(conditions), len(_PERIODS))
    cell = np.ravel_multi_index((trials.unit_condition[unit], time_steps(trials, len(_PERIODS))[0]), shape)
    for statistic, detail, applies, shown in courses(trials, responses):
        name = BY_PATTERN if trials.answers == BINARY else statistic + OVER_TIME
        counts, totals = count_by(cell[applies], int(np.prod(shape)), shown)
        for (index, when), n, total in zip(np.ndindex(shape), counts, totals, strict=True):
            if n:
                labels.append((index, name, f"{detail}, {_PERIODS[when]}", n, 1 / n))
                values.append(total / n)
    table = pd.DataFrame(labels, columns=["condition", "statistic", "detail", "n", "grain"])
    table = table.sort_values("condition", kind="stable")
    table["condition"] = [conditions[index] for index in table["condition"]]
    return table.reset_index(drop=True), np.array(values)[table.index]


def participant_statistics(trials: Trials, responses: Array) -> tuple[pd.DataFrame, Array]:
    """As `condition_statistics`, for each participant over all their trials."""
    person, tables, values = trials.unit_participant[trials.sequences.unit], [], []
    for statistic, detail, applies, shown in _scored(trials, overall(trials, responses)):
        counts, totals = count_by(person[applies], len(trials.participants), shown)
        who = np.flatnonzero(counts)
        tables.append(
            pd.DataFrame({"person": who, "statistic": statistic, "detail": detail, "grain": 1 / counts[who]})
        )
        values.append(totals[who] / counts[who, None])
    return pd.concat(tables, ignore_index=True), np.vstack(values)
