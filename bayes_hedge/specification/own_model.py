"""A learner's likelihood in a PyMC model of the user's own."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Unpack

import numpy as np

from bayes_hedge.engine.symbolic.checks import check_scan, shaping_trust
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.scoring import Scored
from bayes_hedge.reading.trials import TrialsLike
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.identifiability import checked_left_out
from bayes_hedge.specification.model import BoundModel, ModelLike, ModelSettings
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.specification.observations import Observations, Observed
from bayes_hedge.specification.own_values import checked_values
from bayes_hedge.specification.rated import rated
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.compatibility import importing_arviz
from bayes_hedge.trials.ratings import Ratings

with importing_arviz():
    import pymc as pm

_OF_A_HIERARCHY = ("priors", "pooling", "covariates", "pooled", "shared")


def add_likelihood(
    trials: TrialsLike,
    model: ModelLike,
    values: Mapping[str, Tensor],
    *,
    by_trial: Mapping[str, Tensor] | None = None,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    **settings: Unpack[ModelSettings],
) -> Tensor:
    """Inside `with pm.Model():`, add the answers as the observed variable `response`, and return it.

    `values` gives every parameter on its natural scale, so `eta` and not its log. Each is a number, or a
    tensor with one value for everyone, one for each of `trials.participants`, or one for each participant
    (rows) and each of `trials.conditions` (columns). A number for `lapse` is the same as the setting.

    `by_trial` instead gives a parameter a value for each row of `trials.frame`, as for item effects. It takes
    those that shape only the answer, such as `side`, `sharpness` and `lapse`, and none that shapes trust.

    Your model is the whole hierarchy, so the priors, pooling and covariates of `model` play no part. The
    variables, `ratings` and `scored` are as in `build_model`. `from_pymc` takes the draws back.
    """
    built = pm.Model.get_context(error_if_none=False)
    if built is None:
        raise InputError("Call add_likelihood inside `with pm.Model():`, after you define the parameters.")
    if built.name_for("response") in built.named_vars:
        raise InputError(
            "This PyMC model has a variable called response already. It can take one learner's likelihood, "
            "so put all the trials in one table."
        )
    for name in (name for name in _OF_A_HIERARCHY if settings.get(name) is not None):
        raise InputError(
            f"{name}= describes a hierarchy, and here that is yours. Write it in your PyMC model."
        )
    by_trial = {} if by_trial is None else by_trial
    if not (isinstance(values, Mapping) and isinstance(by_trial, Mapping)):
        raise InputError("values and by_trial map each parameter's name to a tensor, as in {'eta': eta}.")
    values, asked = dict(values), resolve_model(model, **settings)
    if asked.lapse is None and isinstance(values.get("lapse"), Real) and "lapse" not in by_trial:
        asked = resolve_model(asked, lapse=float(values.pop("lapse")))
    trials, asked = rated(trials, asked, ratings, scored)
    bound = asked.for_trials(trials)
    if options_of(bound.learner) is None:
        check_scan(bound.learner, trials.sequences)
    _check_names(bound, values, by_trial)
    tensors = checked_values(built, trials, bound, values, by_trial)
    counted = trials.sequences.scored & ~checked_left_out(trials, bound)
    if not counted.any():
        raise InputError("There is no response to fit.")
    if "row" in built.coords and not np.array_equal(built.coords["row"], np.flatnonzero(counted)):
        raise InputError("The likelihood needs the dimension 'row' for the answered trials. Rename yours.")
    observations = Observations(trials, bound, counted, tuple(by_trial))
    if obstacle := Observed(observations, None).obstacle:
        warnings.warn(
            f"The learner {bound.learner.name!r} cannot be compiled, because {obstacle}. It runs as a scan, "
            "with the same results, but sampling takes several times as long.",
            RuntimeWarning,
            stacklevel=2,
        )
    built.add_coord("row", np.flatnonzero(counted))
    observations.add(tensors)
    return built["response"]


def _check_names(model: BoundModel, values: Mapping[str, Tensor], by_trial: Mapping[str, Tensor]) -> None:
    names = [parameter.name for parameter in model.parameters]
    for name in (*values, *by_trial):
        if name == "lapse" and model.lapse is not None:
            raise InputError(f"{model.name} has its lapse fixed at {model.lapse:g}, so give no value for it.")
        if name in model.fixed:
            raise InputError(f"{model.name} has {name} fixed, so give no value for it.")
        if name not in names:
            raise unknown("parameter", name, names, model.name)
        if name in values and name in by_trial:
            raise InputError(f"{name} is in both values and by_trial. Give it in one.")
    if missing := [name for name in names if name not in values and name not in by_trial]:
        raise InputError(
            f"{model.name} needs values for {', '.join(missing)}. Give a tensor or a number for each."
        )
    shaping = shaping_trust(model.learner) if by_trial else set()
    for name in (name for name in by_trial if name in shaping):
        raise InputError(
            f"{name} shapes trust, and so cannot vary by trial. These can: "
            f"{', '.join(other for other in names if other not in shaping) or 'none'}. To let {name} "
            "depend on a column of the trials, write a learner with input_columns."
        )
