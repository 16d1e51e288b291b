"""Simulated ratings with an effect of a given size, for planning a study without a model of the raters."""

import numpy as np
import pandas as pd

from bayes_hedge.analysis.unlabelled.lottery import Lottery
from bayes_hedge.analysis.unlabelled.twins import History, Occasion
from bayes_hedge.simulation.ratings import rated_rows
from bayes_hedge.trials.ratings import TRIALS_BEFORE, Ratings
from bayes_hedge.trials.table import KEYS, Trials


def lottery_of_ratings(trials: Trials) -> Lottery:
    """If every source is rated at the end of its trials."""
    occasions = (Occasion(row, np.zeros(len(trials.sources))) for row in rated_rows(trials))
    return Lottery(History(trials).twins(occasions), is_randomised=True)


def ratings_with_effect(trials: Trials, effect: float, rng: np.random.Generator) -> Ratings:
    """The gap between two twins' ratings has an sd of 1. It is `effect` where one of them agreed more."""
    lottery, rows = lottery_of_ratings(trials), []
    if not lottery.twins:
        return Ratings(pd.DataFrame(columns=[*KEYS[:2], "scale", "source", "rating"]), _NO_CHOICES)
    is_alone = lottery.agreement.shape[1] == 1
    agreement = lottery.unusual_agreement if is_alone else lottery.agreement
    leads = 2 * np.abs(agreement[:, 0]) if is_alone else np.ptp(agreement, axis=1)
    usual_lead = leads @ leads / (leads.sum() or 1) or 1  # among those who have one
    ratings = effect * agreement / usual_lead + rng.normal(0, 1 if is_alone else 0.5**0.5, agreement.shape)
    seen = trials.sequences.place_in_unit + 1
    for one, own in zip(lottery.twins, ratings, strict=True):
        who = trials.participants[one.participant], trials.conditions[one.condition]
        rated = zip(one.sources, own, strict=False)
        rows += [(*who, "trust", trials.sources[k], rating, seen[one.last_row]) for k, rating in rated]
    table = pd.DataFrame(rows, columns=[*KEYS[:2], "scale", "source", "rating", TRIALS_BEFORE])
    return Ratings(table, _NO_CHOICES)


_NO_CHOICES = pd.DataFrame(columns=[*KEYS[:2], "question", "source"])
