"""How much there is to explain: a cross-validated predictor with no theory, and each model's share of it."""

from collections.abc import Iterable, Sequence
from importlib import import_module

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bayes_hedge.analysis.comparison.candidates import Candidates
from bayes_hedge.analysis.comparison.loo import clear_margin, pointwise, standard_error
from bayes_hedge.analysis.comparison.predictors.choices import of_options, of_sides
from bayes_hedge.analysis.comparison.predictors.numbers import of_confidences, of_numbers
from bayes_hedge.analysis.comparison.shared_sequences import saw_the_same_sequences
from bayes_hedge.analysis.labels import PREDICTOR
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.analysis.replays import SEED, remembered
from bayes_hedge.engine.learner import inputs_of, report_inputs
from bayes_hedge.errors import InputError
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, OPTIONS
from bayes_hedge.trials.table import Trials

FOLDS = 10
_MANY_PARTICIPANTS = 100  # from which half as many folds still leave plenty to learn from
FEWEST_PARTICIPANTS = 5
GOOD_SHARE = 0.9
POOR, SHORT, LEVEL, AHEAD = "poor", "a little short", "not clearly different", "better"
NO_SCALE = "no scale"  # the predictor itself does not clearly beat a coin flip
NOT_JUDGED = "not judged"  # behind a predictor that may have learned the trials by heart
_RESAMPLES = 2000
_PREDICTORS = {NUMBER: of_numbers, CONFIDENCE: of_confidences, OPTIONS: of_options}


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
    room, weights = elpd[PREDICTOR] - elpd[candidates.baseline], rng.exponential(size=(_RESAMPLES, len(kept)))
    has_scale, rows = room.sum() > clear_margin(standard_error(room), len(kept)), []
    by_heart = saw_the_same_sequences(candidates.trials, columns)
    for name, own in sorted(elpd.items(), key=lambda item: -item[1].sum()):
        gain, lead = own - elpd[candidates.baseline], own - elpd[PREDICTOR]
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
    trials: Trials, counted: Array, inputs: Sequence[Input], rng: np.random.Generator
) -> Array:
    """Each counted response's log-probability, by a predictor that was trained on other people."""
    predict = _PREDICTORS.get(trials.answers, of_sides)(trials, inputs)
    owner = trials.unit_participant[trials.sequences.unit]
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
            chance = predict(train, test, int(rng.integers(2**31)))
            # No amount of training data can show that something never happens.
            least = 1 / trials.sequences.scale.size / (train.sum() + 1)
            result[test] = np.log(np.clip(chance, least, 1 - least))
    return result
