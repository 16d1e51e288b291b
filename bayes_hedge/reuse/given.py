"""A fit, given where a model or trials can be. Nothing heavy is imported until there is one."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union, cast

from bayes_hedge.specification.model import ModelLike
from bayes_hedge.trials.table import Trials

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior

T = TypeVar("T")
ModelOrFit: TypeAlias = Union[ModelLike, "Posterior"]


class _NotGiven(str):
    """Equal to the released default, and yet told from the same name given on purpose."""


USUAL_MODEL: str = _NotGiven("delusional")


def is_saved_fit(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".nc"


def fit_in(given: object) -> "Posterior | None":
    """The fit that this is, or that it holds as a file."""
    if is_saved_fit(given):
        from bayes_hedge.inference.storage import read_posterior

        return read_posterior(str(given))
    return cast("Posterior", given) if hasattr(type(given), "group_draws") else None


def trials_and_model(trials: T, model: ModelOrFit) -> tuple["T | Posterior", ModelOrFit]:
    """With any saved fit opened. A fit that stands for the trials is the model too, unless one is named."""
    fit = fit_in(trials)
    return fit or trials, (fit if model is USUAL_MODEL else fit_in(model)) or model


def trials_in(given: "T | Posterior") -> "T | Trials":
    fit = fit_in(given)
    return fit.trials if fit else cast(T, given)


def model_in(given: ModelOrFit) -> ModelLike:
    fit = fit_in(given)
    return fit.model if fit else cast(ModelLike, given)
