"""A check that needs no model: do answers follow a source's chance record of agreement on unlabelled trials?

Most habits do not depend on which unlabelled trials a person happened to get, and pass only by chance. It is
a score test with the participants' signs flipped (Hemerik, Goeman and Finos, 2020).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from bayes_hedge.analysis.replays import SEED, remembered
from bayes_hedge.analysis.unlabelled.graded_check import graded_terms
from bayes_hedge.families.binary import PLUS
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.sequences import Sequences, consensus_of
from bayes_hedge.trials.table import SELF, Trials

OfOpinions = Callable[[Array], Array]

_OWN_MEMORY = 0.98  # from one trial to the next: learning from one's own answers favours recent ones
_SHUFFLES = 32
_SETTLING = 10  # trials added in scaling the record, so that the first few are not made large
_LABEL_MEMORIES = (1.0, 0.9, 0.5)
_FLIPS = 9999
_RIDGE = 0.1
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class AgreementCheck:
    """One entry for each answer on a trial where the sources disagreed; see also `graded_terms`."""

    participant: Array
    condition: Array
    lead: Array  # in unlabelled agreement of those who said +1, beyond what all else predicts
    surprise: Array  # whether the answer was +1, less its chance given all else
    surprise_to_others: Array  # the same, by the regression of the other people

    def within(self, condition: int) -> "AgreementCheck":
        return AgreementCheck(*(part[self.condition == condition] for part in vars(self).values()))

    @property
    def informative(self) -> Array:
        return np.asarray(np.abs(self.lead) > _NOTHING)

    @property
    def is_possible(self) -> bool:
        return bool(self.informative.any())

    def statistics(self, seed: int = SEED) -> tuple[float, Array]:
        """The statistic in standard errors, and the same with each participant's part flipped at random."""
        # A regression absorbs some of the noise of those it is fitted to, which would narrow the flips.
        parts = np.bincount(self.participant, self.lead * self.surprise_to_others)
        rng, flipped = np.random.default_rng(seed), np.zeros(_FLIPS)
        for part in parts:
            flipped += part * rng.choice([-1, 1], _FLIPS)
        error = max(float(np.linalg.norm(parts)), _NOTHING)
        return float(self.lead @ self.surprise) / error, flipped / error

    def p_value(self, seed: int = SEED) -> float:
        """One-sided; NaN where the design does not allow the check."""
        if not self.is_possible:
            return np.nan
        observed, flipped = self.statistics(seed)
        least = 0.5 ** len(np.unique(self.participant[self.informative]))  # that so few signs allow
        return max(float(1 + np.sum(flipped >= observed - 1e-9)) / (1 + _FLIPS), least)


def agreement_check(trials: Trials, is_randomised: bool = True) -> AgreementCheck:
    """Conditions are set against each other only if people were given them at random."""
    return _check(trials, is_randomised)


@remembered
def _check(trials: Trials, is_randomised: bool) -> AgreementCheck:
    if trials.answers != BINARY:
        return AgreementCheck(*graded_terms(trials))
    sequences, predictors = trials.sequences, _predictors(trials.sequences)
    condition, owner = trials.unit_condition[sequences.unit], trials.unit_participant[sequences.unit]
    stratum = _strata(trials)[condition] if is_randomised else condition
    terms = predictors(sequences.opinions)
    rows, said_plus = np.flatnonzero(sequences.disputed & sequences.scored), sequences.response == PLUS
    first = whole = _Regression.of(terms, said_plus, rows, stratum, owner)

    def expected(opinions: Array) -> Array:
        return np.asarray(np.einsum("ij,ij->i", predictors(opinions), first.of_others))

    if SELF in trials.sources:
        lead = _lead(sequences, _agreement_with_own(trials, condition, stratum), _OWN_MEMORY)
    else:
        agreement, called_for = _by_chance(sequences, condition, expected)
        lead = _lead(sequences, agreement, 1.0)
        # People can lean to their usual answer, and the same chance trials move that too. Only this part of
        # it is allowed for: their real answers, or their labelled trials, would bring a bias of their own.
        earlier = pd.Series(called_for).groupby(sequences.unit).cumsum().to_numpy() - called_for
        terms = np.column_stack([terms, earlier / (sequences.place_in_unit + _SETTLING)])
        whole = _Regression.of(terms, said_plus, rows, stratum, owner)
    for own, inverse in whole.parts:
        lead[own] -= terms[own] @ inverse @ ((_variance(whole.log_odds[own]) * lead[own]) @ terms[own])
    # Nothing is fitted to a person's own answers: later trials would then bear on earlier ones, and bias it.
    by_others = np.einsum("ij,ij->i", terms, whole.of_others)
    surprises = (said_plus - expit(odds) for odds in (whole.log_odds, by_others))
    return AgreementCheck(*(part[rows] for part in (owner, condition, lead, *surprises)))


class _Regression(NamedTuple):
    """One for each stratum."""

    log_odds: Array
    of_others: Array  # for each row, the weights without its person's own pull on them
    parts: list[tuple[Array, Array]]  # each stratum's rows, and the inverse of its curvature

    @classmethod
    def of(cls, terms: Array, said_plus: Array, rows: Array, stratum: Array, owner: Array) -> "_Regression":
        log_odds, of_others, parts = np.zeros(len(terms)), np.zeros_like(terms), []
        for index in np.unique(stratum[rows]):
            own = rows[stratum[rows] == index]
            weights = _logistic_regression(terms[own], said_plus[own])
            log_odds[own] = terms[own] @ weights
            curvature = (terms[own].T * _variance(log_odds[own])) @ terms[own] + _RIDGE * np.eye(len(weights))
            inverse, pulls = np.linalg.inv(curvature), np.zeros((owner.max() + 1, len(weights)))
            np.add.at(pulls, owner[own], terms[own] * (said_plus - expit(log_odds))[own, None])
            of_others[stratum == index] = (weights - pulls @ inverse)[owner[stratum == index]]
            parts.append((own, inverse))
        return cls(log_odds, of_others, parts)


def _variance(log_odds: Array) -> Array:
    return np.asarray(expit(log_odds) * expit(-log_odds))


def _strata(trials: Trials) -> Array:
    """Each condition stands alone, but those with an own answer and no label are compared with each other."""
    labelled = np.bincount(trials.unit_condition[trials.sequences.unit], trials.sequences.labelled) > 0
    return np.where(labelled | (SELF not in trials.sources), np.arange(len(labelled)), -1)


def _lead(sequences: Sequences, agreement: Array, memory: float) -> Array:
    """Of the sources that say +1, in their record of it, scaled to about the same spread at all times."""
    # The last trial stays out, since repeating an answer would pass for learning from it.
    record = sequences.earlier(agreement, memory) - sequences.earlier(agreement, 0.0)
    spread = np.sqrt(sequences.earlier(np.ones((len(sequences), 1)), memory**2) + _SETTLING)
    return np.asarray((sequences.opinions * record / spread).sum(axis=1))


def _agreement_with_own(trials: Trials, condition: Array, stratum: Array) -> Array:
    """On unlabelled trials, beyond what is usual for the person and the time: (rows, sources)."""
    sequences, own = trials.sequences, trials.sources.index(SELF)
    agreed = sequences.agreement(sequences.opinions[:, own], sequences.spoke[:, own])
    counts = (agreed != 0) & (~sequences.labelled)[:, None]

    def mean(values: Array, *keys: Array) -> Array:
        means = pd.DataFrame(np.where(counts, values, np.nan)).groupby(list(keys)).transform("mean")
        return np.asarray(means.fillna(0))

    # How often a person agrees depends on their skill, which may go with how far they take advice.
    within = agreed - mean(agreed, sequences.unit)
    between = mean(agreed, condition) - mean(agreed, stratum)
    return np.asarray(counts * (within - mean(within, condition, sequences.place_in_unit) + between))


def _by_chance(sequences: Sequences, condition: Array, expected: OfOpinions) -> tuple[Array, Array]:
    """Each source's agreement with the expected answer (rows, sources), and that answer itself.

    Both are for unlabelled trials, and beyond what other people's opinions at that time would give.
    """

    def agreement(opinions: Array) -> Array:
        answer, consensus = np.tanh(expected(opinions) / 2), consensus_of(opinions)
        spoke, agreed = opinions != 0, opinions * answer[:, None]
        mean = agreed.sum(axis=1, keepdims=True) / np.maximum(spoke.sum(axis=1, keepdims=True), 1)
        return np.column_stack([spoke * (agreed - mean), np.where(consensus, consensus, answer)])

    unlabelled, rng = ~sequences.labelled, np.random.default_rng(SEED)
    cell = 2 * (sequences.place_in_unit * (condition.max() + 1) + condition) + unlabelled
    found, order = agreement(sequences.opinions), np.argsort(cell, kind="stable")
    for _ in range(_SHUFFLES):
        others = np.empty_like(sequences.opinions)
        others[order] = sequences.opinions[np.argsort(cell + rng.random(len(cell)))]
        found -= agreement(others) / _SHUFFLES
    return found[:, :-1] * unlabelled[:, None], found[:, -1] * unlabelled


def _predictors(sequences: Sequences) -> OfOpinions:
    """The opinions at each time, the sources' labelled records, the labels, and the last answer."""
    label, response = (part[:, None].astype(float) for part in (sequences.label, sequences.response))
    position = sequences.earlier(np.ones_like(label), 1.0)
    time = 2 * position[:, 0] / max(position.max(), 1) - 1
    fixed = [np.ones_like(label), sequences.earlier(response, 0.0)]
    fixed += [sequences.earlier(label, memory) / 10 for memory in _LABEL_MEMORIES]
    records = [sequences.earlier(sequences.was_right.astype(float), memory) for memory in _LABEL_MEMORIES]

    def given(opinions: Array) -> Array:
        leads = np.array([np.einsum("ij,ij->i", opinions, record) for record in records])
        timed = [opinions.T * factor for factor in (1.0, time, time**2)]
        return np.vstack([*timed, np.tanh(leads / 3), leads / 10, *(part.T for part in fixed)]).T

    return given


def _logistic_regression(terms: Array, said_plus: Array) -> Array:
    """The weights, with a slight ridge that keeps them finite."""
    from sklearn.linear_model import LogisticRegression

    # Rows of zeros change no weight, and supply both answers, on which scikit-learn insists.
    terms, said_plus = np.vstack([terms, np.zeros((2, terms.shape[1]))]), np.append(said_plus, [True, False])
    scale = _RIDGE**-0.5  # its default ridge is 1, and the argument that sets it differs between versions
    regression = LogisticRegression(fit_intercept=False, solver="newton-cholesky", tol=1e-8)
    return np.asarray(scale * regression.fit(scale * terms, said_plus).coef_[0])
