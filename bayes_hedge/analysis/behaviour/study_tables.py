"""The tables of behaviour that an analysis writes, and the curves that its figures draw."""

import pandas as pd

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE, observations
from bayes_hedge.analysis.behaviour.summary import TEST, holm_of_distinct, means, personal_means, with_tests
from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.trials.table import SELF, Trials
from bayes_hedge.trials.time_steps import time_steps

ALL_TRIALS, SECOND_HALF = "all", "second half"
# How far answers went with a source. Each kind of answer has one of these first.
UPTAKES = (numbers.WEIGHT, confidences.SHIFT, choices.FOLLOWS, choices.AGREES)
_TESTED = (*UPTAKES, choices.CORRECT, numbers.ERROR)
_STAGES = 6


def by_condition(trials: Trials) -> pd.DataFrame:
    """Over all conditions and in each; and in each over the second half, where learning shows most."""
    observed, frame = _observations(trials), trials.frame
    whole = means(personal_means(trials, observed, frame[[]]))
    parts = [whole.assign(condition=ALL_CONDITIONS, trials=ALL_TRIALS)]
    if len(trials.conditions) > 1:
        parts += [means(own).assign(trials=name) for name, own in _stretches(trials).items()]
    table, keys = pd.concat(parts, ignore_index=True), ["measure", "source", "trials", "condition"]
    return table[[*keys, *table.columns.drop(keys)]]


def by_participant(trials: Trials) -> pd.DataFrame:
    keys = trials.frame[["participant", "condition"]]
    return means(personal_means(trials, _observations(trials), keys)).drop(columns="n")


def condition_tests(trials: Trials) -> pd.DataFrame:
    """Whether the conditions differ in how far people went with each source, and in how right they were."""
    keys, parts = ["measure", "source", "trials"], []
    for name, own in _stretches(trials).items():
        table = with_tests(own[own["measure"].isin(_TESTED) & (own["source"] != SELF)], "condition")
        parts.append(table.assign(trials=name).drop_duplicates(keys)[[*keys, *TEST]])
    table = pd.concat(parts).dropna(subset="p").reset_index(drop=True)
    return table.assign(p_adjusted=holm_of_distinct(table["p"]))


def over_time(trials: Trials) -> pd.DataFrame:
    """Each source's measures at a few stages of the block, by condition."""
    stage, times = time_steps(trials, _STAGES)
    observed = _observations(trials)
    keys = trials.frame[["condition"]].assign(trial=times[stage])
    return means(personal_means(trials, observed[observed["source"] != ANY_SOURCE], keys))


@remembered
def _stretches(trials: Trials) -> dict[str, pd.DataFrame]:
    block, observed = (
        pd.Series(trials.sequences.scored).groupby(trials.sequences.block),
        _observations(trials),
    )
    is_late = (2 * block.cumsum() > block.transform("sum")).to_numpy()
    return {
        name: personal_means(trials, rows, trials.frame[["condition"]])
        for name, rows in ((ALL_TRIALS, observed), (SECOND_HALF, observed[is_late[observed["row"]]]))
    }


@remembered
def _observations(trials: Trials) -> pd.DataFrame:
    return observations(trials)
