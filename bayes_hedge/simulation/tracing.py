"""A learner's predictions and trust on every trial, at parameter values that the user chooses."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_hedge.engine.replay import replay_trust
from bayes_hedge.errors import DataWarning, InputError, unknown
from bayes_hedge.families.binary import PLUS
from bayes_hedge.learners.hedge import ALPHA, ETA
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.identifiability import left_out_responses
from bayes_hedge.specification.model import BoundModel, Model, ModelLike
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.operations import NUMPY


def trace(
    trials: TrialsLike,
    model: ModelLike = "delusional",
    *,
    eta: float | None = None,
    alpha: float | None = None,
    lapse: float | None = None,
    **values: float,
) -> pd.DataFrame:
    """A row per trial: P(+1), the response's log-likelihood, and trust before the trial's feedback.

    Every parameter of the learner needs a value. `lapse` defaults to the model's fixed rate, or to 0,
    which is the paper's model. A response that adds no term to the likelihood has 0 there.

    With more than two answers, `p_response` is the probability of the answer that was given.
    """
    trials = read_trials(trials)
    model = resolve_model(model).for_trials(trials)
    chosen = checked_values(model, {"eta": eta, "alpha": alpha, **values})
    lapse = checked_lapse(model, lapse)

    sequences = trials.sequences
    trust, log_odds = np.empty(sequences.opinions.shape), np.empty(len(sequences))
    for _, part in sequences.chunks(len(trials.sources)):
        columns = {name: np.full((part.n_units, 1), value) for name, value in chosen.items()}
        part_trust, part_log_odds = replay_trust(model.learner, part, columns)
        trust[part.rows], log_odds[part.rows] = part_trust[..., 0], part_log_odds[:, 0]

    left_out = left_out_responses(trials, BoundModel(model.learner, model.name, lapse=lapse))
    p, counted = {**chosen, "lapse": lapse}, sequences.answered & ~left_out
    log_likelihood = model.family.log_likelihood(p, log_odds, sequences.response, counted)
    chance = model.family.probability(NUMPY, p, log_odds, PLUS)
    for count, fate in (
        (left_out.sum(), "go against unanimous sources, and are left out of the likelihood"),
        (np.isneginf(log_likelihood).sum(), "have probability 0, and a log-likelihood of -inf"),
    ):
        if count:
            warnings.warn(f"With a lapse of 0, {count} response(s) {fate}.", DataWarning, stacklevel=2)
    return trials.frame[["participant", "trial"]].assign(
        p_response=np.where(sequences.answered | model.family.records_prediction, chance, np.nan),
        log_likelihood=log_likelihood + 0.0,
        **{f"trust_{source}": trust[:, k] for k, source in enumerate(trials.sources)},
        block=trials.frame["block"],
        condition=trials.frame["condition"],
    )


def checked_values(model: Model, given: Mapping[str, float | None]) -> dict[str, float]:
    """One number for each of the learner's parameters. None stands for a value that was not given."""
    parameters = {parameter.name: parameter for parameter in model.learner.parameters}
    shared = {parameter.name: parameter for parameter in (ETA, ALPHA)}
    values = {}
    for name, value in by_plain_name(given, parameters).items():
        if value is None:
            continue
        if name not in parameters | shared:
            raise unknown("parameter", name, parameters, f"the {model.name} model")
        number = _number((shared | parameters)[name], value)
        if name in parameters:
            values[name] = number
        elif name not in model.learner.held_values:
            warnings.warn(f"The {model.name} model has no {name}; it is unused.", DataWarning, stacklevel=3)
        elif number != model.learner.held_values[name]:
            raise InputError(
                f"The {model.name} model has {name} = {model.learner.held_values[name]:g}, not {number:g}. "
                "Omit it, or use a model that estimates it. For example, the standard hedge has alpha = 0, "
                "and the delusional one estimates alpha."
            )
    if missing := [name for name in parameters if name not in values]:
        raise InputError(f"The {model.name} model needs a value for {' and '.join(missing)}.")
    return values


def checked_lapse(model: Model, given: float | None) -> float:
    return float(model.lapse or 0) if given is None else _number(LAPSE, given)


def _number(parameter: Parameter, value: float) -> float:
    if isinstance(value, bool | str) or np.ndim(value):
        raise InputError(f"{parameter.name} must be one number, not {value!r}.")
    parameter.check(value)
    return float(value)
