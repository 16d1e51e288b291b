"""Prior and posterior predictive checks: does the model make data that look like these?"""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from bayes_hedge.analysis.checks.statistics import (
    MOST_PATTERNS,
    condition_statistics,
    count_by,
    courses,
    participant_statistics,
)
from bayes_hedge.analysis.intervals import quantiles, tails
from bayes_hedge.analysis.labels import baseline_of
from bayes_hedge.analysis.replays import DRAWS, SEED, remembered
from bayes_hedge.engine.compiled.replay import replay, simulate_responses
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import by_row
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.families.binary import PLUS
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.model import ModelLike, ModelSettings
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arguments import resolve_seed, whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import CACHED_CELLS
from bayes_hedge.trials.table import Trials
from bayes_hedge.trials.time_steps import time_steps

LEVEL = 0.05  # the chance of flagging anything in a table when the model is right
PARTICIPANTS = ("observed", "new")
AT_CHANCE, UNUSUAL = "no better than", "unlike the model"


def check_predictions(
    posterior: Posterior, participants: str = "observed", *, interval: float = 0.95, seed: int | None = SEED
) -> pd.DataFrame:
    """Observed statistics beside those of replicated data, for the "observed" participants or "new" ones.

    `p_value` is a statistic's own two-sided tail probability. `p_adjusted` allows for the whole table
    having been checked, and decides `flagged`.

    Each `statistic` is a share of a condition's responses, such as those that follow a source in a dispute,
    where the speakers disagree; `detail` names the source or pattern. `z` is observed minus predicted, in
    predictive sds. `p_value` cannot be below 0.005, and `p_adjusted` is Westfall and Young's, flagged below
    0.05. A new participant takes unpooled parameters from a random member of their condition. A learner that
    uses responses is fed its own, and missed trials stay missed. After `scored=`, only those answers are
    replicated and checked, and the others stay as they were given.
    """
    tails(interval)
    table = _checked(posterior, _known(participants), resolve_seed(seed), interval)
    return table.assign(participants=participants, interval=interval, converged=posterior.converged)


def check_prior(
    trials: TrialsLike,
    model: ModelLike = "delusional",
    *,
    interval: float = 0.95,
    seed: int | None = SEED,
    **settings: Unpack[ModelSettings],
) -> pd.DataFrame:
    """`check_predictions` for participants drawn from the priors alone. The trials need no responses."""
    tails(interval)
    trials, rng = read_trials(trials), np.random.default_rng(resolve_seed(seed))
    planned, trials = not trials.sequences.answered.any(), trials._answered
    hierarchy = build_hierarchy(trials, resolve_model(model, **settings))
    values = hierarchy.draw_units(hierarchy.draw_prior(DRAWS, rng), rng)
    table = _check(trials, responses_at(trials, hierarchy.model.learner, values, rng), interval)
    if planned:
        table = table.assign(observed=np.nan, z=np.nan, p_value=np.nan, p_adjusted=np.nan, flagged=False)
    return table.assign(participants="prior", interval=interval)


def calibration(
    posterior: Posterior, bins: int = 10, *, interval: float = 0.95, seed: int | None = SEED
) -> pd.DataFrame:
    """The share of +1 responses by the model's P(+1), with the interval that the model expects it in.

    Each trial takes its P(+1) from one posterior draw. The posterior mean leans towards the trial's own
    response, so bins of it would make even the true model look too unsure.
    """
    bounds, bins, seed = tails(interval), whole_number("bins", bins, 1), resolve_seed(seed)
    if not posterior.model.family.records_prediction:
        raise InputError("Calibration is for two answers. The predictive checks cover this kind of answer.")
    check_memory(bins * DRAWS * 12, f"A table of {bins:,} bins", "Lower bins.")
    return _calibration(posterior, bins, bounds, seed).assign(
        interval=interval, converged=posterior.converged
    )


@remembered
def _calibration(posterior: Posterior, bins: int, bounds: tuple[float, float], seed: int) -> pd.DataFrame:
    sequences, rng = posterior.trials.sequences, np.random.default_rng(seed)
    chance = _one_step(posterior, seed)[0][sequences.scored]
    which = np.minimum((chance * bins).astype(int), bins - 1)
    said_plus = sequences.response[sequences.scored] == PLUS
    replicated = [rng.random(len(chance)) < chance for _ in range(DRAWS)]
    counts, totals = count_by(which, bins, np.array([said_plus, *replicated]).T)
    used = np.flatnonzero(counts)
    shares = totals[used] / counts[used, None]
    table = pd.DataFrame({"from": used / bins, "to": (used + 1) / bins, "n": counts[used]})
    table["predicted"] = np.bincount(which, chance)[used] / counts[used]
    table["observed"] = shares[:, 0]
    table[["lower", "upper"]] = np.quantile(shares[:, 1:], bounds, axis=1).T
    return table


def misfits(posterior: Posterior, *, everyone: bool = False, seed: int | None = SEED) -> pd.DataFrame:
    """The participants whom the model fits badly, or `everyone`, worst first.

    Either it predicts them no better than a coin flip, or one of their statistics is further from its
    predictions than chance explains among this many participants.

    `reason` says which. `gain_over_coin` is the log-probability of their responses less that of guessing, and
    the columns from `statistic` on describe their least expected statistic.
    """
    trials, sequences = posterior.trials, posterior.trials.sequences
    responses = np.column_stack([sequences.response, replicates(posterior, "observed", seed)])
    labels, values = participant_statistics(trials, responses)
    compared = labels.join(_compared(values, labels.pop("grain").to_numpy(), 0.95))
    worst = compared.loc[compared["z"].abs().groupby(compared["person"]).idxmax()].set_index("person")

    counts = np.bincount(trials.unit_participant[sequences.unit], posterior.counted).astype(int)
    table = trials.units.groupby("participant", sort=False)["condition"].agg(", ".join).reset_index()
    table = table.assign(n_responses=counts, gain_over_coin=posterior.gain_over_coin())
    table = table.join(worst[["statistic", "detail", "observed", "predicted", "z", "p_adjusted"]])
    at_chance = (table["gain_over_coin"] <= 0) & (counts > 0)
    unusual = table["p_adjusted"] < LEVEL
    cases = [at_chance & unusual, at_chance, unusual]
    guessing = f"{AT_CHANCE} a {baseline_of(trials)}"
    table["reason"] = np.select(cases, [f"{guessing}; {UNUSUAL}", guessing, UNUSUAL], "")
    table = table.assign(flagged=at_chance | unusual, converged=posterior.converged)
    table = table.sort_values(["flagged", "p_adjusted", "gain_over_coin"], ascending=[False, True, True])
    return (table if everyone else table[table["flagged"]]).reset_index(drop=True)


def learning_curves(
    posterior: Posterior,
    participants: str = "observed",
    *,
    patterns: int = MOST_PATTERNS,
    interval: float = 0.95,
    seed: int | None = SEED,
) -> pd.DataFrame:
    """The share of +1 by condition, opinion pattern and trial, with its moving average and the model's.

    With more than two answers, a `pattern` is an adviser, and the share is how far their advice was taken.
    """
    trials, sequences = posterior.trials, posterior.trials.sequences
    (step, times), patterns = time_steps(trials), whole_number("patterns", patterns, 1)
    responses = np.column_stack([sequences.response, replicates(posterior, participants, seed)])
    cell, size = (
        trials.unit_condition[sequences.unit] * len(times) + step,
        len(trials.conditions) * len(times),
    )
    found = {
        one.detail: count_by(cell[one.applies], size, one.shown)
        for one in courses(trials, responses, patterns)
    }
    if not (names := list(found)):
        raise InputError("There is no adviser whose advice could be followed over time.")
    shape = (len(trials.conditions), len(names), len(times))
    counts, totals = (
        np.stack([part.reshape(shape[0], shape[2], -1) for part in parts], axis=1).reshape(np.prod(shape), -1)
        for parts in zip(*found.values(), strict=True)
    )
    counts = counts[:, 0]

    def moving_sum(values: Array) -> Array:
        window = np.ones(2 * max(len(times) // 20, min(2, len(times) // 5)) + 1)
        sums = convolve1d(values.reshape(*shape, -1), window, axis=2, mode="constant")
        return sums.reshape(len(counts), -1)

    used = counts > 0
    average = moving_sum(totals)[used] / moving_sum(counts)[used]
    index = pd.MultiIndex.from_product(
        [trials.conditions, names, times], names=["condition", "pattern", "trial"]
    )
    table = index.to_frame(index=False)[used].reset_index(drop=True)
    table = table.assign(n=counts[used], observed=totals[used, 0] / counts[used], average=average[:, 0])
    table["predicted"] = average[:, 1:].mean(axis=1)
    table[["lower", "upper"]] = quantiles(average[:, 1:], tails(interval)).T
    return table


def replicates(posterior: Posterior, participants: str, seed: int | None) -> Array:
    """Responses to the same trials, as (rows, draws). What was missed stays missed, as 0."""
    if _known(participants) == "observed" and _draws_afterwards(posterior.model.learner):
        return _one_step(posterior, resolve_seed(seed))[1]
    return _simulated(posterior, participants, resolve_seed(seed))


def _draws_afterwards(learner: Learner) -> bool:
    """Whether one replay of the observed trials gives all that is needed to draw answers."""
    return learner.answer_family.records_prediction and not learner.uses_responses


def _known(participants: str) -> str:
    if participants not in PARTICIPANTS:
        raise unknown("participants", participants, PARTICIPANTS)
    return participants


@remembered
def _checked(posterior: Posterior, participants: str, seed: int, interval: float) -> pd.DataFrame:
    return _check(posterior.trials, replicates(posterior, participants, seed), interval)


@remembered
def _one_step(posterior: Posterior, seed: int) -> tuple[Array, Array]:
    values = posterior.answer_draws(posterior.spaced_draws(DRAWS))
    return _predict(posterior.trials, posterior.model.learner, values, np.random.default_rng(seed))


@remembered
def _simulated(posterior: Posterior, participants: str, seed: int) -> Array:
    trials, rng, draws = posterior.trials, np.random.default_rng(seed), posterior.spaced_draws(DRAWS)
    values = posterior.answer_draws(draws)
    if participants == "new":
        # An unpooled parameter has no group distribution but its prior, which says nothing of this
        # population. A new participant borrows it from a random member of the same condition.
        donors = np.empty(values["lapse"].shape, dtype=int)
        for members in map(np.flatnonzero, trials.members.values()):
            donors[members] = rng.choice(members, (len(members), len(draws)))
        values = {name: np.take_along_axis(value, donors, axis=0) for name, value in values.items()}
        fresh = posterior.hierarchy.draw_units(posterior.group_draws()[draws], rng)
        values |= {parameter.name: fresh[parameter.name] for parameter in posterior.model.pooled_parameters}
    return responses_at(trials, posterior.model.learner, values, rng)


def responses_at(
    trials: Trials, learner: Learner, values: Mapping[str, Array], rng: np.random.Generator
) -> Array:
    """Simulated responses (rows, points) of learners with these values. Unscored ones stay as they are."""
    if _draws_afterwards(learner):
        return _predict(trials, learner, values, rng)[1]
    parts = [
        simulate_responses(learner, part, {n: value[units] for n, value in values.items()}, rng, part.scored)
        for units, part in trials.sequences.chunks(values["lapse"].shape[1], CACHED_CELLS)
    ]
    return np.vstack(parts)


def _predict(
    trials: Trials, learner: Learner, values: Mapping[str, Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """P(+1) given the observed past, with the rows taking the draws in turn, and a response per draw."""
    points, family = values["lapse"].shape[1], learner.answer_family
    drawn, responses = np.empty(len(trials)), np.empty((len(trials), points), trials.sequences.response.dtype)
    for units, part in trials.sequences.chunks(points, CACHED_CELLS):
        own = {parameter.name: values[parameter.name][units] for parameter in learner.parameters}
        predictions = np.broadcast_to(replay(learner, part, own), (len(part), points))
        p = by_row(part, own | {"lapse": values["lapse"][units]}, learner)
        turn = np.arange(len(part)), part.rows % points
        in_turn = {name: value[turn] for name, value in p.items()}
        drawn[part.rows] = family.probability(NUMPY, in_turn, predictions[turn], PLUS)
        answers = family.draw(NUMPY, p, predictions, rng.random(predictions.shape))
        responses[part.rows] = np.where(part.scored[:, None], answers, part.response[:, None])
    return drawn, responses


def _check(trials: Trials, replicated: Array, interval: float) -> pd.DataFrame:
    labels, values = condition_statistics(trials, np.column_stack([trials.sequences.response, replicated]))
    grain = labels.pop("grain").to_numpy()
    return labels.join(_compared(values, grain, interval))


def _compared(values: Array, grain: Array, interval: float) -> pd.DataFrame:
    """Compare column 0, the observed statistics, with the replicated ones after it.

    The adjustment is Westfall and Young's: how often a whole replicated data set has any statistic as
    far out. It treats all columns alike, so it is exact where they are exchangeable.
    """
    observed, replicated = values[:, :1], values[:, 1:]
    lower, upper = quantiles(replicated, tails(interval))
    tail = np.minimum((values >= observed - 1e-12).mean(axis=1), (values <= observed + 1e-12).mean(axis=1))
    # Without the grain, one stray response in a nearly constant statistic would outweigh all the others.
    z = (values - values.mean(axis=1, keepdims=True)) / np.hypot(values.std(axis=1), grain)[:, None]
    adjusted = (np.abs(z).max(axis=0) >= np.abs(z[:, :1]) - 1e-12).mean(axis=1)
    # The pooled sd keeps that test exact, but it caps z: report the distance in the replicates' own sd.
    predicted = replicated.mean(axis=1)
    distance = (observed[:, 0] - predicted) / np.hypot(replicated.std(axis=1), grain)
    table = pd.DataFrame({"observed": observed[:, 0], "predicted": predicted, "lower": lower, "upper": upper})
    table["z"], table["p_value"] = distance, np.minimum(2 * tail, 1)
    table["p_adjusted"] = np.maximum(adjusted, table["p_value"])
    return table.assign(flagged=table["p_adjusted"] < LEVEL)
