"""Statistics of responses that can expose a wrong model, for any number of sources.

Each takes responses as (rows, sets), so that observed and replicated data go through
the same code.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayes_hedge.analysis.replays import remembered
from bayes_hedge.families.binary import PLUS
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials
from bayes_hedge.trials.time_steps import time_steps

MOST_PATTERNS = 8
SAYS_PLUS, REPEATS = "says +1", "repeats the last response"
BY_PATTERN, SPREAD = "says +1, by pattern and time", "sd between participants"
AGAINST_ALL, FOLLOWS = "goes against unanimous sources", "follows a source in a dispute"
_PERIODS = ("early", "middle", "late")
_VOTES = ("all say +1", "most say +1", "tied or silent", "most say −1", "all say −1")
_SYMBOLS = {1: "+", 0: "·", -1: "−"}


class Behaviour(NamedTuple):
    statistic: str
    detail: str
    applies: Array  # per row
    shown: Array  # (rows that it applies to, sets)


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
    """How many rows each group has, and in how many of them each set shows the behaviour."""
    counts = np.bincount(group, minlength=size)
    # The product converts `shown` to the type of these ones, so it is the smallest that holds every total.
    ones = np.ones(len(group), np.min_scalar_type(counts.max(initial=0)))
    members = sparse.csc_array((ones, group, np.arange(len(group) + 1)), (size, len(group)))
    return counts, (members @ shown.view(np.uint8)).astype(float)


def behaviours(trials: Trials, responses: Array) -> Iterator[Behaviour]:
    """What can be counted in any stretch of trials."""
    sequences, answered = trials.sequences, trials.sequences.answered
    opinions, disputed, everywhere = sequences.opinions, sequences.disputed, np.ones(len(trials), dtype=bool)

    def matches(statistic: str, detail: str, target: Array, where: Array) -> Behaviour:
        applies = answered & where
        wanted = target[applies, None].astype(responses.dtype)  # or every response would be converted
        return Behaviour(statistic, detail, applies, responses[applies] == wanted)

    yield matches(SAYS_PLUS, "", np.full(len(trials), PLUS), everywhere)
    majority = opinions[np.arange(len(trials)), sequences.in_majority.argmax(axis=1)]
    yield matches("follows the majority", "", majority, disputed & sequences.in_majority.any(axis=1))
    disputing = sequences.spoke & disputed[:, None]
    for k, source in enumerate(trials.sources):
        yield matches(FOLLOWS, source, opinions[:, k], disputing[:, k])
    for k, source in enumerate(trials.sources):
        alone = disputing[:, k] & (sequences.backers[:, k] == 1)
        # With two speakers, to stand alone is just to be in a dispute.
        if (alone != disputing[:, k]).any():
            yield matches("follows a source that stands alone", source, opinions[:, k], alone)
    following = matches(AGAINST_ALL, "", sequences.consensus, sequences.unanimous)
    yield following._replace(shown=~following.shown)
    yield matches("is correct", "", sequences.label, sequences.labelled)
    follows_one = answered & np.roll(answered, 1) & ~sequences.starts_block
    rows = np.flatnonzero(follows_one)
    yield Behaviour(REPEATS, "", follows_one, responses[rows] == responses[rows - 1])


def condition_statistics(trials: Trials, responses: Array) -> tuple[pd.DataFrame, Array]:
    """Labels (condition, statistic, detail, n, grain) and the values as (statistics, sets).

    `grain` is about the least by which one response can change the value.
    """
    unit, conditions = trials.sequences.unit, trials.conditions
    labels, values = [], []
    for statistic, detail, applies, shown in behaviours(trials, responses):
        counts, totals = count_by(unit[applies], len(trials.units), shown)
        for index, members in enumerate(trials.members.values()):
            inside = members & (counts > 0)
            if n := counts[inside].sum():
                labels.append((index, statistic, detail, n, 1 / n))
                values.append(totals[inside].sum(axis=0) / n)
            if statistic == FOLLOWS and inside.sum() > 1:
                labels.append((index, SPREAD, f"follows {detail}", n, 1 / n))
                values.append((totals[inside] / counts[inside, None]).std(axis=0, ddof=1))

    answered = trials.sequences.answered
    (pattern, names), period = opinion_patterns(trials), time_steps(trials, len(_PERIODS))[0]
    shape = (len(conditions), len(names), len(_PERIODS))
    cell = np.ravel_multi_index((trials.unit_condition[unit], pattern, period), shape)
    counts, totals = count_by(cell[answered], int(np.prod(shape)), responses[answered] == int(PLUS))
    for (index, which, when), n, total in zip(np.ndindex(shape), counts, totals, strict=True):
        if n:
            labels.append((index, BY_PATTERN, f"{names[which]}, {_PERIODS[when]}", n, 1 / n))
            values.append(total / n)
    table = pd.DataFrame(labels, columns=["condition", "statistic", "detail", "n", "grain"])
    table = table.sort_values("condition", kind="stable")
    table["condition"] = [conditions[index] for index in table["condition"]]
    return table.reset_index(drop=True), np.array(values)[table.index]


def participant_statistics(trials: Trials, responses: Array) -> tuple[pd.DataFrame, Array]:
    """As `condition_statistics`, for each participant over all their trials."""
    person, tables, values = trials.unit_participant[trials.sequences.unit], [], []
    for statistic, detail, applies, shown in behaviours(trials, responses):
        counts, totals = count_by(person[applies], len(trials.participants), shown)
        who = np.flatnonzero(counts)
        tables.append(
            pd.DataFrame({"person": who, "statistic": statistic, "detail": detail, "grain": 1 / counts[who]})
        )
        values.append(totals[who] / counts[who, None])
    return pd.concat(tables, ignore_index=True), np.vstack(values)
