"""A learner's beliefs, predictions and trust on every trial: at chosen values, or from a fit."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import report_inputs
from bayes_hedge.errors import DataWarning, InputError, unknown
from bayes_hedge.learners.hedge import ALPHA, ETA
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.reuse.given import USUAL_MODEL, ModelOrFit, fit_in, model_in, trials_and_model, trials_in
from bayes_hedge.simulation.beliefs import Columns
from bayes_hedge.simulation.regressors import regressors
from bayes_hedge.specification.identifiability import IDENTIFIED, left_out_responses
from bayes_hedge.specification.model import BoundModel, Model
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import either, option
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.table import KEYS, Trials

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior

_YOURS = "your_"  # before a user's column that has the name of one of ours
_FROM_GROUP = "from the group"


def trace(
    trials: "TrialsLike | Posterior",
    model: ModelOrFit = USUAL_MODEL,
    *,
    eta: float | None = None,
    alpha: float | None = None,
    lapse: float | None = None,
    same_people: bool | None = None,
    original_order: bool = False,
    **values: float,
) -> pd.DataFrame:
    """A row per trial: what the learner believes, expects and learns, and then your own columns.

    With a model, every parameter of the learner needs a value. `lapse` defaults to the model's fixed rate, or
    to 0, which is the paper's model. With a fit, as in `trace(fit)` or `trace(trials, "fit.nc")`, each column
    is averaged over the person's posterior; see `Fit.predict`, which also explains `same_people`.

    - `trust_SOURCE`: before the trial's feedback. `change_SOURCE` is what the trial adds to it, and
      `update_size` the sum of those changes without their signs.
    - `belief`: the chance that the label is +1, by the opinions and the trust in them. For numbers it is the
      best guess, and options have a `belief_OPTION` each. It comes before the lapse and all habits of
      answering. Controls that act on trust itself, such as `bias` and `forgetting`, are part of it.
    - `prediction_error`: the label (as 0 or 1, or a number) less the belief; with options, 1 less the belief
      in the label. It is NaN where no label was shown.
    - `uncertainty`: the belief's entropy in bits. For numbers, the trust-weighted sd of the opinions.
    - `p_answer_plus`, `expected_confidence`, `expected_answer` or `p_option_OPTION`: the predicted answer,
      with habits and lapses. The two means are taken over about 1,000 evenly spread answers.
    - `p_answer_given`: the chance of the person's answer. `answer_surprise` is minus its log.
    - `log_likelihood`: its log, or 0 for a response that adds no term to the likelihood.
    - `p_response`: the older name of `p_answer_plus`, or with more than two answers of `p_answer_given`.

    A column of yours that has one of these names gets the prefix `your_`. The rows are those of
    `Trials.frame`; with `original_order` they come as in your file, and keep that frame's index.
    """
    source, model = trials_and_model(trials, model)
    trials, given = cast(TrialsLike, trials_in(source)), {"eta": eta, "alpha": alpha, **values}
    if fit := fit_in(model):
        if names := [name for name, value in (given | {"lapse": lapse}).items() if value is not None]:
            raise InputError(
                f"The fit has each person's values, so {listed(names)} cannot be set. To choose the values "
                "yourself, name a model in place of the fit."
            )
        return predict(fit, trials, same_people=same_people, original_order=original_order)
    if same_people is not None:
        raise InputError(
            f"{option('same_people')} says whether these people are in a fit, but the model is not a fit."
        )

    trials = read_trials(trials)
    bound = resolve_model(model_in(model)).for_trials(trials)
    chosen = checked_values(bound, given) | {"lapse": checked_lapse(bound, lapse)}
    columns = {name: np.full((len(trials.units), 1), value) for name, value in chosen.items()}
    found = regressors(bound.learner, trials.sequences, columns)
    left_out = left_out_responses(trials, BoundModel(bound.learner, bound.name, lapse=chosen["lapse"]))
    table = _table(trials, bound, found, trials.sequences.scored & ~left_out)
    for count, fate in (
        (left_out.sum(), "go against unanimous sources, and are left out of the likelihood"),
        (np.isneginf(table["log_likelihood"]).sum(), "have probability 0, and a log-likelihood of -inf"),
    ):
        if count:
            warnings.warn(f"With a lapse of 0, {count} response(s) {fate}.", DataWarning, stacklevel=2)
    return _as_in_file(table, trials) if original_order else table


def predict(
    posterior: "Posterior", new: TrialsLike, *, same_people: bool | None = None, original_order: bool = False
) -> pd.DataFrame:
    """What the fit expects on each trial of `new`, whose responses can be empty. The columns are `trace`'s.

    A new person's parameters come from the group's posterior, and their `status` says so. A fitted person
    keeps their own posterior; see `score` for `same_people`, and for when their trust carries on. `fitted`
    marks any answers that the fit has learnt from.

    No answer in `new` changes anybody's parameters. So the trials' `log_likelihood` does not add up to
    `score`'s `elpd`, which allows for a person being the same throughout. Use `score` to compare models.
    """
    from bayes_hedge.inference.trust_status import trust_is_identified
    from bayes_hedge.reuse.sequel import sequel_to
    from bayes_hedge.reuse.values import unit_values

    sequel, model = sequel_to(posterior, new, same_people), posterior.model
    sequences, rows = sequel.trials.sequences, sequel.rows
    found = regressors(model.learner, sequences, unit_values(posterior, sequel, np.random.default_rng(0)))
    fitted, unit = sequel.counted_by(posterior), sequel.fitted_unit[sequences.unit[rows]]
    status = np.where(trust_is_identified(posterior)[unit], IDENTIFIED, f"not {IDENTIFIED}")
    about = {
        "fitted": fitted[rows],
        "status": np.where(unit < 0, _FROM_GROUP, status).astype(object),
        "converged": np.full(len(rows), posterior.converged),
    }
    counted = sequences.answered & ~left_out_responses(sequel.trials, model)
    table = _table(sequel.new, model, {name: own[rows] for name, own in found.items()} | about, counted[rows])
    table = _as_in_file(table, sequel.new) if original_order else table
    return table.assign(simulated=True) if posterior.trials.simulated else table


def _as_in_file(table: pd.DataFrame, trials: Trials) -> pd.DataFrame:
    if trials._read_as.order is None:
        raise InputError(
            "These trials do not know the order of a file, as they were simulated or come from a saved fit. "
            f"Give the file itself, as in {either('trace(FILE, fit)', '`trace FILE --model FIT.nc`')}."
        )
    return table.iloc[np.argsort(trials._read_as.order)]


def _table(trials: Trials, model: Model, found: Columns, counted: Array) -> pd.DataFrame:
    frame, logs = trials.frame, np.where(trials.sequences.answered, found["log_likelihood"], np.nan)
    ours: dict[str, Array | pd.Series] = {name: frame[name] for name in KEYS} | dict(found)
    ours["log_likelihood"] = np.where(counted, logs, 0.0) + 0.0
    ours |= {"p_answer_given": np.exp(logs), "answer_surprise": 0.0 - logs}
    trust = [f"trust_{source}" for source in trials.sources]
    released = ["participant", "trial", "p_response", "log_likelihood", *trust, "block", "condition"]
    ours = {name: ours[name] for name in released} | ours
    hidden = {*KEYS, *(item.column for item in report_inputs(model.learner))}
    for column in (name for name in frame.columns if name not in hidden):
        name = column
        while name in ours or (name != column and name in frame):
            name = _YOURS + name
        ours[name] = frame[column]
    return pd.DataFrame(ours, index=frame.index)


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
    return values | dict(model.learner.fixed_values)


def checked_lapse(model: Model, given: float | None) -> float:
    return float(model.lapse or 0) if given is None else _number(LAPSE, given)


def _number(parameter: Parameter, value: float) -> float:
    if isinstance(value, bool | str) or np.ndim(value):
        raise InputError(f"{parameter.name} must be one number, not {value!r}.")
    parameter.check(value)
    return float(value)
