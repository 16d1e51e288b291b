"""Simulated end-of-task ratings and choices. The paper has no model of them: this one is ours."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_hedge.engine.replay import replay_trust
from bayes_hedge.errors import InputError
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.reuse.given import ModelOrFit, model_in
from bayes_hedge.simulation.population import parameters_of
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arguments import number, resolve_seed
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.ratings import AFTER_TRIAL, CONTROL_SCALE
from bayes_hedge.trials.table import SOURCE_SET, Trials

TRUST_SCALES = ("knowledgeability", "accuracy", "trustworthiness")
GAIN = 100  # slider points between no trust and full trust
HABIT_SD = 15  # how much people differ in where they put the slider
MEMORY_SD = 0.1  # the error in a remembered share of trials
_STREAM = 1  # keeps these draws apart from those of `simulate` under the same seed


def simulate_ratings(
    trials: Trials, model: ModelOrFit = "delusional", *, seed: int | None = None, noise: float = 25
) -> pd.DataFrame:
    """Ratings from −100 to 100 and two choices, a row per participant and condition, for `read_ratings`.

    `model` is the one that made `trials`. Three scales follow its final trust, with `noise` as their sd;
    attractiveness is a control that does not. Where each block has new sources, as in "probe", there is a row
    for each block, and `after_trial` says when it ended.

    This model is ours, for trying out the analyses; its effect sizes are not people's. With K sources, a
    rating is 100 × (trust − 1/K), plus noise and the person's habit (sd 15). The most accurate source is
    drawn in proportion to trust, or at random at the lapse rate. Shares of trials in the majority are
    remembered with an error of sd 0.1.
    """
    noise, truth = number("noise", noise, 0), trials.true_parameters
    if truth is None:
        raise InputError(
            "Ratings can be simulated only for simulated trials, which hold the true parameters."
        )
    learner = resolve_model(model_in(model)).for_trials(trials)
    names = [parameter.name for parameter in parameters_of(learner)]
    truth = truth.rename(columns=lambda name: plain_name(name, names))
    held = list(truth.columns[2:])
    if set(names) != set(held):
        raise InputError(
            f"The {learner.name} model has {', '.join(names)}, but these trials were made with "
            f"{', '.join(held)}. Give the model that made them."
        )
    sequences, rng = trials.sequences, np.random.default_rng([resolve_seed(seed), _STREAM])
    values = {name: truth[[name]].to_numpy() for name in names}
    last = rated_rows(trials)
    trust, unit = replay_trust(learner.learner, sequences, values)[0][last, :, 0], sequences.unit[last]
    if learner.learner.has_signed_weights:
        trust = softmax(trust, axis=1)  # sources are rated against each other

    table = trials.units.take(unit).reset_index(drop=True)
    if len(last) > len(trials.units):
        table[["block", AFTER_TRIAL]] = trials.frame[["block", "trial"]].take(last).reset_index(drop=True)
    for scale in (*TRUST_SCALES, CONTROL_SCALE):
        signal = GAIN * (trust - 1 / len(trials.sources)) if scale in TRUST_SCALES else 0.0
        habit = rng.normal(0, HABIT_SD, (len(trials.participants), 1))[trials.unit_participant[unit]]
        slider = np.clip(np.round(signal + habit + rng.normal(0, noise, trust.shape)), -100, 100)
        table[[f"{scale}_{source}" for source in trials.sources]] = slider.astype(int)

    sources, lapse = np.array(trials.sources, dtype=object), values["lapse"][unit]
    chances = (1 - lapse) * trust + lapse / len(sources)
    table["most_accurate"] = sources[rng.multinomial(1, chances / chances.sum(1, keepdims=True)).argmax(1)]
    first = np.append(0, last[:-1] + 1)
    in_majority = np.add.reduceat(sequences.in_majority, first, dtype=float) / (last - first + 1)[:, None]
    remembered = in_majority + rng.normal(0, MEMORY_SD, trust.shape)
    table["most_majority"] = sources[remembered.argmax(axis=1)]
    return table.assign(simulated=True)


def rated_rows(trials: Trials) -> Array:
    """The last trial with each set of sources."""
    part = trials.sequences.block if SOURCE_SET in trials.frame else trials.sequences.unit
    return np.flatnonzero(np.diff(part, append=-1))
