"""A check that needs no model: do answers follow a source's chance record of agreement on unlabelled trials?

No habit knows which unlabelled trials a person happened to get, so none can pass it. It is a score test with
the participants' signs flipped (Hemerik, Goeman and Finos, 2020).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from bayes_hedge.analysis.replays import SEED
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import SELF, Trials

_MEMORY = 0.98  # of the record, from one trial to the next: between a running sum and a delta rule
_SETTLING = 10  # trials added in scaling the record, so that the first few are not made large
_LIKING_SD = 0.5  # between people, in the log-odds that a source's word adds
_LIKING_STEPS = 12
_LABEL_MEMORIES = (1.0, 0.9, 0.5)
_FLIPS = 9999
_RIDGE = 0.1
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class AgreementCheck:
    """One entry for each answer on a trial where the sources disagreed."""

    participant: Array
    condition: Array
    lead: Array  # in unlabelled agreement of those who said +1, beyond what all else predicts
    surprise: Array  # whether the answer was +1, less its chance given all else

    def within(self, condition: int) -> "AgreementCheck":
        return AgreementCheck(*(part[self.condition == condition] for part in vars(self).values()))

    @property
    def is_possible(self) -> bool:
        return bool(np.any(np.abs(self.lead) > _NOTHING))

    def scores(self, seed: int = SEED) -> tuple[float, Array]:
        """The statistic in standard errors, and the same with each participant's part flipped at random."""
        parts = np.bincount(self.participant, self.lead * self.surprise)
        parts = parts / max(float(np.linalg.norm(parts)), _NOTHING)
        rng = np.random.default_rng(seed)
        flipped = np.zeros(_FLIPS)
        for part in parts:
            flipped += part * rng.choice([-1, 1], _FLIPS)
        return float(parts.sum()), flipped

    def p_value(self, seed: int = SEED) -> float:
        """One-sided; NaN where the design does not allow the check."""
        if not self.is_possible:
            return np.nan
        observed, flipped = self.scores(seed)
        return float(1 + np.sum(flipped >= observed - 1e-9)) / (1 + _FLIPS)


def agreement_check(trials: Trials) -> AgreementCheck:
    sequences = trials.sequences
    condition = trials.unit_condition[sequences.unit]
    stratum = _strata(trials)[condition]
    innovations = _chance_agreement(trials, condition, stratum)
    # The last trial stays out of the record, since repeating an answer would pass for learning from it.
    record = _earlier(sequences, innovations, _MEMORY) - _earlier(sequences, innovations, 0.0)
    spread = np.sqrt(_earlier(sequences, np.ones((len(sequences), 1)), _MEMORY**2) + _SETTLING)
    lead = (sequences.opinions * record / spread).sum(axis=1)
    rows, known = np.flatnonzero(sequences.disputed & (sequences.response != 0)), _all_else(sequences)
    log_odds = np.zeros(len(lead))
    for own in (rows[stratum[rows] == index] for index in np.unique(stratum[rows])):
        terms = known[own]
        log_odds[own] = _logistic_regression(terms, sequences.response[own] > 0)
        weighted = terms.T * expit(log_odds[own]) * expit(-log_odds[own])
        curvature = weighted @ terms + _RIDGE * np.eye(terms.shape[1])
        lead[own] -= terms @ np.linalg.solve(curvature, weighted @ lead[own])
    surprise = _beyond_likings(sequences.take_rows(rows), log_odds[rows])
    owner = trials.unit_participant[sequences.unit]
    return AgreementCheck(owner[rows], condition[rows], lead[rows], surprise)


def _strata(trials: Trials) -> Array:
    """Each condition stands alone, but those with an own answer and no label are compared with each other."""
    labelled = np.bincount(trials.unit_condition[trials.sequences.unit], trials.sequences.label != 0) > 0
    return np.where(labelled | (SELF not in trials.sources), np.arange(len(labelled)), -1)


def _chance_agreement(trials: Trials, condition: Array, stratum: Array) -> Array:
    """How much more each source agreed on an unlabelled trial than was to be expected: (rows, sources)."""
    sequences = trials.sequences
    counts = (sequences.opinions != 0) & (sequences.label == 0)[:, None]

    def mean(values: Array, *keys: Array) -> Array:
        means = pd.DataFrame(np.where(counts, values, np.nan)).groupby(list(keys)).transform("mean")
        return np.asarray(means.fillna(0))

    between = np.zeros(counts.shape)
    if SELF in trials.sources:
        agreed = sequences.opinions * sequences.opinions[:, [trials.sources.index(SELF)]]
        counts &= agreed != 0
        between = mean(agreed, condition) - mean(agreed, stratum)
        # How often a person agrees depends on their skill, which may go with how far they take advice.
        agreed = agreed - mean(agreed, sequences.unit)
    else:
        agreed = sequences.opinions * _usual_answer(sequences, condition)[:, None]
        agreed -= agreed.sum(axis=1, keepdims=True) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    position = np.arange(len(sequences)) - sequences.unit_bounds[sequences.unit]
    return np.asarray(counts * (agreed - mean(agreed, condition, position) + between))


def _usual_answer(sequences: Sequences, condition: Array) -> Array:
    """From −1 to 1: what people in the condition answer to these opinions on unlabelled trials."""
    terms = np.column_stack([sequences.opinions, sequences.consensus]).astype(float)
    usual = np.zeros(len(sequences))
    for index in np.unique(condition):
        own = (condition == index) & (sequences.label == 0)
        usual[own] = terms[own] @ np.linalg.lstsq(terms[own], sequences.response[own], rcond=None)[0]
    return np.clip(usual, -1, 1)


def _all_else(sequences: Sequences) -> Array:
    """The opinions at each time, the sources' labelled records, the labels, and the last answer."""
    opinions, label = sequences.opinions.astype(float), sequences.label[:, None].astype(float)
    position = _earlier(sequences, np.ones_like(label), 1.0)
    time = 2 * position / max(position.max(), 1) - 1
    terms = [opinions * time**power for power in range(3)]
    terms += [np.ones_like(label), _earlier(sequences, sequences.response[:, None].astype(float), 0.0)]
    for memory in _LABEL_MEMORIES:
        record = (opinions * _earlier(sequences, opinions * label, memory)).sum(axis=1, keepdims=True)
        terms += [np.tanh(record / 3), record / 10, _earlier(sequences, label, memory) / 10]
    return np.hstack(terms)


def _earlier(sequences: Sequences, events: Array, memory: float) -> Array:
    """The sum of the events on a block's earlier rows, each faded by its age."""
    result, total = np.empty_like(events), np.zeros((sequences.starts_block.sum(), events.shape[1]))
    for rows in sequences.steps():
        result[rows] = total[: len(rows)]
        total = memory * result[rows] + events[rows]
    return result


def _logistic_regression(terms: Array, said_plus: Array) -> Array:
    """The fitted log-odds. Each row also enters mirrored, so that one answer alone is no trouble."""
    from sklearn.linear_model import LogisticRegression

    regression = LogisticRegression(C=0.5 / _RIDGE, fit_intercept=False, solver="newton-cholesky")
    regression.fit(np.vstack([terms, -terms]), np.append(said_plus, ~said_plus))
    return np.asarray(terms @ regression.coef_[0])


def _beyond_likings(rows: Sequences, log_odds: Array) -> Array:
    """What is left of each answer once each person has a fixed liking for each source, drawn toward 0."""
    opinions, surprise = rows.opinions.astype(float), np.zeros(len(rows))
    for own in map(slice, rows.unit_bounds[:-1], rows.unit_bounds[1:]):
        said, liking = opinions[own], np.zeros(opinions.shape[1])
        # No likelihood curves more than this, so every step is an improvement.
        step = np.linalg.inv(said.T @ said / 4 + np.eye(len(liking)) / _LIKING_SD**2)
        for _ in range(_LIKING_STEPS):
            surprise[own] = (rows.response[own] > 0) - expit(log_odds[own] + said @ liking)
            liking += step @ (said.T @ surprise[own] - liking / _LIKING_SD**2)
    return surprise
