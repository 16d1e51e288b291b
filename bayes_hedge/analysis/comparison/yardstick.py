"""How much there is to explain: a cross-validated predictor with no theory, and each model's share of it."""

from collections.abc import Iterable
from importlib import import_module

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bayes_hedge.analysis.comparison.candidates import Candidates
from bayes_hedge.analysis.comparison.loo import clear_margin, pointwise, standard_error
from bayes_hedge.analysis.comparison.running_counts import features
from bayes_hedge.analysis.comparison.shared_sequences import saw_the_same_sequences
from bayes_hedge.analysis.labels import COIN_FLIP, PREDICTOR
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.analysis.replays import SEED, remembered
from bayes_hedge.engine.learner import inputs_of, report_inputs
from bayes_hedge.errors import InputError
from bayes_hedge.families.binary import PLUS
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.table import Trials

FOLDS = 10
_MANY_PARTICIPANTS = 100  # from which half as many folds still leave plenty to learn from
FEWEST_PARTICIPANTS = 5
GOOD_SHARE = 0.9
POOR, SHORT, LEVEL, AHEAD = "poor", "a little short", "not clearly different", "better"
NO_SCALE = "no scale"  # the predictor itself does not clearly beat a coin flip
NOT_JUDGED = "not judged"  # behind a predictor that may have learned the trials by heart
_MANY_RESPONSES = 4000  # from which the trees predict as well with half as many steps of twice the size
_RESAMPLES = 2000
_LEAST_FOR_TREES = 200  # responses; they keep a tenth aside, to know when to stop


def yardstick(fits: Fits, seed: int | None = SEED) -> pd.DataFrame:
    """Each model's `share` of the way from a coin flip to a theory-free predictor of a new participant.

    `lower` and `upper` are a 95% Bayesian bootstrap interval over participants; a model can pass 1.
    `elpd_diff` is its lead over the predictor. `verdict` is "better", "not clearly different", "a little
    short", "poor" (clearly behind, with a share under 0.9), or "no scale" if the predictor does not clearly
    beat a coin flip.

    Where people saw the same sequences of trials, the predictor can learn by heart how the others answered
    each one, which no model of learning tries to do. A model that is clearly behind it is then "not judged".
    """
    candidates, seed = Candidates.of(fits), resolve_seed(seed)
    rng = np.random.default_rng([seed, 1])  # a stream apart from the predictor's
    kept, elpds = pointwise(candidates, "participant")
    if len(kept) < FEWEST_PARTICIPANTS:
        raise InputError(f"A theory-free predictor needs {FEWEST_PARTICIPANTS} participants to learn from.")
    columns = _columns(fit.model for fit in candidates.fits.values())
    by_row = _scores(candidates.trials, candidates.counted.tobytes(), columns, seed)
    elpd = {PREDICTOR: candidates.by_participant(by_row)[kept]} | {n: s.elpd for n, s in elpds.items()}
    room, weights = elpd[PREDICTOR] - elpd[COIN_FLIP], rng.exponential(size=(_RESAMPLES, len(kept)))
    has_scale, rows = room.sum() > clear_margin(standard_error(room), len(kept)), []
    by_heart = saw_the_same_sequences(candidates.trials, columns)
    for name, own in sorted(elpd.items(), key=lambda item: -item[1].sum()):
        gain, lead = own - elpd[COIN_FLIP], own - elpd[PREDICTOR]
        share, ends = np.nan, np.full(2, np.nan)
        if has_scale and np.isfinite(gain).all():
            share = gain.sum() / room.sum()
            ends = np.quantile(weights @ gain / (weights @ room), [0.025, 0.975])
        standing = _standing(lead, share) if has_scale else NO_SCALE
        if by_heart and standing in (SHORT, POOR) and np.isfinite(share):
            standing = NOT_JUDGED
        row = {"model": name, "elpd": own.sum(), "share": share, "lower": ends[0], "upper": ends[1]}
        row |= {"elpd_diff": lead.sum(), "diff_se": standard_error(lead)}
        row |= {"verdict": standing if name in candidates.fits else ""}
        rows.append(row | {"converged": name == PREDICTOR or candidates.converged(name)})
    return pd.DataFrame(rows)


def _columns(models: Iterable[BoundModel]) -> tuple[Input, ...]:
    """The predictor may use any column that some model uses."""
    inputs = [item for model in models for item in inputs_of(model.learner)]
    hidden = [
        PROGRESS,
        *(item for model in models for item in report_inputs(model.learner)),
    ]  # said afterwards
    return tuple(map(Input, dict.fromkeys(item.column for item in inputs if item not in hidden)))


@remembered
def _scores(trials: Trials, counted: bytes, columns: tuple[Input, ...], seed: int) -> Array:
    """The flags come as bytes, by which a result can be looked up."""
    return cross_validated(trials, np.frombuffer(counted, dtype=bool), columns, np.random.default_rng(seed))


def _standing(lead: Array, share: float) -> str:
    if abs(lead.sum()) <= clear_margin(standard_error(lead), len(lead)):
        return LEVEL
    return AHEAD if lead.sum() > 0 else SHORT if share >= GOOD_SHARE else POOR


def cross_validated(
    trials: Trials, counted: Array, inputs: Iterable[Input], rng: np.random.Generator
) -> Array:
    """Each counted response's log-probability, by a predictor that was trained on other people."""
    signals, context = features(trials, inputs)
    plus, owner = trials.sequences.response == PLUS, trials.unit_participant[trials.sequences.unit]
    # Dealt in the order of their conditions, so that every fold has some of each.
    first_condition = trials.unit_condition[np.unique(trials.unit_participant, return_index=True)[1]]
    order = np.lexsort([rng.random(len(first_condition)), first_condition])
    folds = FOLDS if len(order) < _MANY_PARTICIPANTS else FOLDS // 2
    fold, result = (np.argsort(order) % folds)[owner], np.zeros(len(trials))
    import_module("sklearn.ensemble")  # only a library that is loaded can be limited
    # The trees' threads wait for each other by spinning, which on a busy machine takes ten times as long.
    with threadpool_limits(1):
        for index in track(np.unique(fold[counted]), "Theory-free predictor"):
            train, test = counted & (fold != index), counted & (fold == index)
            chance = _predicted(signals, context, plus, train, test, int(rng.integers(2**31)))
            # No amount of training data can show that something never happens.
            least = 0.5 / (train.sum() + 1)
            result[test] = np.log(np.clip(np.where(plus[test], chance, 1 - chance), least, 1 - least))
    return result


def _predicted(signals: Array, context: Array, plus: Array, train: Array, test: Array, seed: int) -> Array:
    """The mean of a logistic regression, and of boosted trees that are given its prediction too."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression

    if np.bincount(plus[train], minlength=2).min() < 10:
        return np.full(test.sum(), (plus[train].sum() + 1) / (train.sum() + 2))
    linear = LogisticRegression(solver="newton-cholesky").fit(signals[train], plus[train])
    chances = [linear.predict_proba(signals[test])[:, 1]]
    if train.sum() >= _LEAST_FOR_TREES:
        both = np.column_stack([signals, context, linear.decision_function(signals)])
        trees = HistGradientBoostingClassifier(
            learning_rate=0.1 if train.sum() < _MANY_RESPONSES else 0.2,
            max_iter=300,
            max_depth=4,
            max_features=0.5,
            max_bins=63,
            early_stopping=True,
            n_iter_no_change=5,
            random_state=seed,
        )
        chances.append(trees.fit(both[train], plus[train]).predict_proba(both[test])[:, 1])
    return np.asarray(np.mean(chances, axis=0))
