"""Simulated participants: any learner, answering any design."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.engine.replay import simulate_responses
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.reuse.given import USUAL_MODEL, ModelOrFit, fit_in, model_in, trials_and_model
from bayes_hedge.reuse.pilot import Pilot, model_for
from bayes_hedge.simulation.designs import PerCondition
from bayes_hedge.simulation.population import CORRELATION, SPREAD, People, parameters_of, population
from bayes_hedge.simulation.stimuli import DesignLike, draw_stimuli, resolve_design
from bayes_hedge.specification.model import Model
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arguments import is_list, resolve_seed
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import KEYS, OPINION, TRUE_VALUE, Trials

PerUnit: TypeAlias = Mapping[str, Sequence[object] | Array | pd.Series] | pd.DataFrame


def simulate(
    design: DesignLike = "exp1",
    model: ModelOrFit = USUAL_MODEL,
    *,
    seed: int | None = None,
    participants: PerCondition[int] | None = None,
    n_trials: int | None = None,
    unanimous: bool | None = None,
    spread: float | Mapping[str, float] = SPREAD,
    correlation: float = CORRELATION,
    values: PerUnit | None = None,
    covariates: PerUnit | None = None,
    **medians: PerCondition[float] | None,
) -> Trials:
    """Simulated trials, with the values that made them in `true_parameters`.

    `design` is a built-in one's name (see `Design.load`), a `Design`, a TOML design file, or existing trials
    whose stimuli are reused. `participants` is the number in each condition. Keywords such as `eta=0.4` are
    group medians: a number, or one per condition. `spread` is the sd of the pooled parameters on their link
    scale, and `correlation` that of a person's values in two conditions. `values` sets parameters for
    each participant (and condition) outright, in the order of `Trials.units`, and `covariates` adds
    columns in the same way.

    By default η is 0.4 and α 0.5, which give final trust near the paper's, and the lapse is 0.05. A mapping
    sets `spread` by parameter, for unpooled ones too. Under one seed, every model meets the same stimuli.

    From existing trials, missed ones stay missed, unless all are. `participants` then hands out their
    sequences, each once before any twice, and `stimuli_of` says whose they were.

    A fit, or its saved file, can be the `model`. One set of group values is then drawn from its posterior,
    and new people from those; an unpooled parameter, such as the lapse, is taken from a fitted person of that
    condition. Unless the fit has just one condition, the design's must be among its own. `simulate(fit)` also
    uses the fit's trials as the design.
    """
    design, model = trials_and_model(design, model)
    seed = resolve_seed(seed)
    # With a stream each, another model or other parameters meet the same stimuli under the same seed.
    for_stimuli, for_people, for_responses = np.random.default_rng(seed).spawn(3)
    stimuli = draw_stimuli(resolve_design(design, unanimous), for_stimuli, participants, n_trials)
    columns = _covariate_columns(covariates, stimuli)
    described = stimuli.with_frame(stimuli.frame.assign(**columns)) if columns else stimuli
    people: People
    if fit := fit_in(model):
        chosen = [name for name, value in medians.items() if value is not None]
        chosen += [] if spread is SPREAD else ["spread"]
        chosen += [] if correlation is CORRELATION else ["correlation"]
        learner, people = model_for(fit, stimuli), Pilot.of(fit, described, chosen)
    else:
        learner = resolve_model(model_in(model)).for_trials(stimuli)
        people = population(learner, stimuli.conditions, medians, spread, correlation)
    drawn = people.draw(described, for_people)

    parameters = {parameter.name: parameter for parameter in parameters_of(learner)}
    for name, given in by_plain_name(_per_unit("values", values, stimuli), parameters).items():
        if name not in parameters:
            raise unknown("parameter", name, parameters, "values")
        if by_plain_name(medians, parameters).get(name) is not None:
            raise InputError(f"{name} is given both as a median and in values; keep one.")
        parameters[name].check(given)
        drawn[name] = given.astype(float)

    frame = answer(stimuli, learner, drawn, for_responses).frame.assign(**columns)
    note = f"Simulated by the {learner.name} model with seed {seed}."
    return stimuli.with_frame(frame, note, *people.notes)


def _covariate_columns(covariates: PerUnit | None, stimuli: Trials) -> dict[str, Array]:
    columns = {}
    for name, given in _per_unit("covariates", covariates, stimuli).items():
        if name in (*KEYS, "label", "response", "simulated") or name.startswith((OPINION, TRUE_VALUE)):
            raise InputError(f"A covariate cannot be called {name!r}: the trial table uses that name.")
        columns[name] = given[stimuli.sequences.unit]
    return columns


def answer(stimuli: Trials, model: Model, values: Mapping[str, Array], rng: np.random.Generator) -> Trials:
    """The stimuli with the responses of learners who have these `values`, one per unit."""
    columns = {name: np.reshape(value, (-1, 1)) for name, value in values.items()}
    responses = simulate_responses(model.learner, stimuli.sequences, columns, rng)[:, 0]
    frame = stimuli.frame.assign(**stimuli._scale.answer_columns(responses, stimuli.sequences.answered))
    # Any earlier column with this prefix would pass for a true value.
    frame = frame.drop(columns=[name for name in frame.columns if name.startswith(TRUE_VALUE)])
    truth = {TRUE_VALUE + name: value[stimuli.sequences.unit, 0] for name, value in columns.items()}
    return stimuli.with_frame(frame.assign(simulated=True, **truth))


def _per_unit(what: str, given: PerUnit | None, trials: Trials) -> dict[str, Array]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.DataFrame):
        raise InputError(f"{what} maps each name to a list with a value per participant.")
    for name, column in given.items():
        if not (is_list(column) or isinstance(column, pd.Series)) or np.asarray(column).shape != (
            len(trials.units),
        ):
            raise InputError(
                f"{name!r} in {what} needs a list of {len(trials.units)}: one per participant and condition."
            )
    return {str(name): np.asarray(column) for name, column in given.items()}
