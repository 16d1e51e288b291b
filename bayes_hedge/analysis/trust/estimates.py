"""Posterior trust: on every trial, and at the end of the task."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayes_hedge.analysis.intervals import quantiles, tails
from bayes_hedge.analysis.labels import NOT_IDENTIFIED, SHARE_OF_TRUST, SIGNED_WEIGHT
from bayes_hedge.analysis.replays import DRAWS, SEED, remembered
from bayes_hedge.engine.compiled.replay import replay_trust
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import UnitValues, by_row, count_points, log_likelihoods, response_chances
from bayes_hedge.errors import unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.trust_status import trust_is_identified
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import CACHED_CELLS, Sequences
from bayes_hedge.trials.table import KEYS, OPINION, Trials
from bayes_hedge.trials.time_steps import time_steps

_TINY = 1e-300  # a probability that is about to be rounded to 0


class Replay(NamedTuple):
    trust: Array  # its mean: (rows, sources)
    p_response: Array
    surprise: Array
    final: Array  # (units, sources, draws)
    course: Array  # the mean over participants: (conditions, times, sources, draws)
    identified: Array  # per unit


def measure(posterior: Posterior) -> str:
    """What "trust" is in this model's tables."""
    return SIGNED_WEIGHT if posterior.model.learner.has_signed_weights else SHARE_OF_TRUST


def trust(posterior: Posterior, interval: float = 0.95, *, wide: bool = False) -> pd.DataFrame:
    """Trust before each trial's feedback: a row per trial and source, or with `wide` a row per trial.

    `p_response` is the posterior mean of P(+1), or with more than two answers that of the chance of the
    answer given. `surprise` is minus the log of the posterior mean
    probability of the response given. `measure` says whether trust is a share or a signed weight.

    Both are about the person's answer, and not about the label. `p_answer_given` and `answer_surprise` say so
    in their names. For beliefs and prediction errors, use `trace(fit)`.

    Where `status` is "not identified", trust hangs on a value that the person's responses cannot tell, and
    comes from the group and the priors.
    """
    tails(interval)
    trials, found = posterior.trials, replayed(posterior)
    frame, sources = trials.frame.reset_index(drop=True), trials.sources
    table = frame[[*KEYS, "label", "response"]].assign(p_response=found.p_response, surprise=found.surprise)
    table["p_answer_given"], table["answer_surprise"] = np.exp(-found.surprise), found.surprise
    if wide:
        table[[f"trust_{source}" for source in sources]] = found.trust
    table["status"] = _status(found.identified)[trials.sequences.unit]
    table["converged"], table["measure"] = posterior.converged, measure(posterior)
    if wide:
        return table
    table = table.loc[table.index.repeat(len(sources))].reset_index(drop=True)
    columns = {
        "source": np.tile(np.array(sources, dtype=object), len(frame)),
        "opinion": frame[[OPINION + source for source in sources]].to_numpy().ravel(),
        "trust": found.trust.ravel(),
        **dict(zip(("lower", "upper"), _bounds(posterior, interval).reshape(2, -1), strict=True)),
    }
    return pd.concat([table[KEYS], pd.DataFrame(columns), table.drop(columns=KEYS)], axis=1)


def final_trust(
    posterior: Posterior, by: str = "condition", interval: float = 0.95, *, seed: int | None = SEED
) -> pd.DataFrame:
    """Mean trust on the last trial, by "condition" or by "participant", and source.

    A condition's interval allows both for each participant's uncertainty and for who was sampled.

    The latter is by a Bayesian bootstrap, which is too narrow with only a handful of people.
    """
    if by not in ("condition", "participant"):
        raise unknown("grouping", by, ("condition", "participant"))
    tails(interval)
    trials, found = posterior.trials, replayed(posterior)
    if by == "participant":
        labels, draws, identified = trials.units, found.final, found.identified
        mean = draws.mean(axis=2)
    else:
        members, draws = list(trials.members.values()), condition_draws(trials, found.final, seed)
        identified = np.array([found.identified[inside].any() for inside in members])
        labels = pd.DataFrame({"condition": trials.conditions, "n": np.sum(members, axis=1)})
        mean = np.array([found.final[inside].mean(axis=(0, 2)) for inside in members])
    table = labels.assign(status=_status(identified)).merge(pd.DataFrame({"source": trials.sources}), "cross")
    estimates = np.stack([mean, *quantiles(draws, tails(interval))])
    table[["trust", "lower", "upper"]] = np.where(identified[:, None], estimates, np.nan).reshape(3, -1).T
    table["status"] = table.pop("status")
    return table.assign(measure=measure(posterior), interval=interval, converged=posterior.converged)


def trust_course(posterior: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """The participants' mean trust by condition, position in the block, and source."""
    tails(interval)
    trials, found = posterior.trials, replayed(posterior)
    index = [trials.conditions, time_steps(trials)[1], trials.sources]
    table = pd.MultiIndex.from_product(index, names=["condition", "trial", "source"]).to_frame(index=False)
    table["trust"] = found.course.mean(axis=3).ravel()
    table[["lower", "upper"]] = quantiles(found.course, tails(interval)).reshape(2, -1).T
    known = table["condition"].isin(trials.units["condition"][found.identified])
    return table.assign(status=_status(known.to_numpy())).dropna(subset="trust").reset_index(drop=True)


def source_records(trials: Trials) -> pd.DataFrame:
    """What the heuristic goes by on the last trial, averaged over participants, with standard errors.

    It is each source's accuracy, or its majority ratio in a condition where no label was seen.
    """
    sequences = trials.sequences
    last = (sequences.unit_bounds[1:] - 1)[sequences.unit]
    past = (sequences.block == sequences.block[last]) & (sequences.rows < last)
    spoke, judged = sequences.spoke & past[:, None], sequences.was_right * past[:, None]

    def share(hits: Array, tries: Array) -> Array:
        count = sequences.sum_by_unit(tries)
        return np.where(count > 0, sequences.sum_by_unit(hits) / np.maximum(count, 1), 0.5)

    records = {
        "accuracy": share(judged > 0, judged != 0),
        "majority ratio": share(sequences.in_majority & spoke, spoke),
    }
    parts = []
    for condition, inside in trials.members.items():
        measure = "accuracy" if judged[inside[sequences.unit]].any() else "majority ratio"
        values = pd.DataFrame(records[measure][inside])
        columns = {"source": trials.sources, "measure": measure, "mean": values.mean(), "se": values.sem()}
        parts.append(pd.DataFrame({"condition": condition, **columns}))
    return pd.concat(parts, ignore_index=True)


def trust_in_parts(
    learner: Learner, sequences: Sequences, values: UnitValues
) -> Iterator[tuple[slice, Sequences, Array, Array]]:
    """A few units at a time: which, their rows, and what `replay_trust` gives for them."""
    for units, part in sequences.chunks(count_points(values) * len(learner.sources), 3 * CACHED_CELLS):
        own = {parameter.name: values[parameter.name][units] for parameter in learner.parameters}
        yield units, part, *replay_trust(learner, part, own)


@remembered
def replayed(posterior: Posterior) -> Replay:
    trials, learner = posterior.trials, posterior.model.learner
    sequences, values = (
        trials.sequences,
        posterior.unit_draws(posterior.spaced_draws(DRAWS)),
    )
    sources = len(trials.sources)
    points = count_points(values) if learner.parameters else 1  # a rule without parameters runs once
    steps, times = time_steps(trials)
    cell = trials.unit_condition[sequences.unit] * len(times) + steps
    mean, (chance, surprise) = np.empty((len(trials), sources)), np.empty((2, len(trials)))
    final = np.empty((sequences.n_units, sources, points))
    course = np.zeros((len(trials.conditions) * len(times), sources, points))
    for units, part, trusts, log_odds in trust_in_parts(learner, sequences, values):
        mean[part.rows], final[units] = trusts.mean(axis=2), trusts[part.unit_bounds[1:] - 1]
        for row, value in zip(cell[part.rows].tolist(), trusts, strict=True):
            course[row] += value
        own = {name: value[units] for name, value in values.items()}
        chance[part.rows] = response_chances(learner, part, own, log_odds).mean(axis=1)
        surprise[part.rows] = _surprise(learner, part, own, log_odds)
    surprise[~posterior.counted] = np.nan
    if not learner.answer_family.records_prediction:
        chance[~sequences.answered] = np.nan
    counts = np.bincount(cell, minlength=len(course))
    course /= np.where(counts > 0, counts, np.nan)[:, None, None]
    by_step = course.reshape(len(trials.conditions), len(times), sources, points)
    return Replay(mean, chance, surprise, final, by_step, trust_is_identified(posterior))


def _surprise(learner: Learner, part: Sequences, values: UnitValues, log_odds: Array) -> Array:
    p = by_row(part, values, learner)
    chance = learner.answer_family.probability(NUMPY, p, log_odds, part.response[:, None]).mean(axis=1)
    surprise = 0.0 - np.log(np.maximum(chance, _TINY))
    if (lost := chance <= _TINY).any():
        terms = log_likelihoods(learner, part.take_rows(lost), values, log_odds[lost])
        surprise[lost] = np.log(terms.shape[1]) - logsumexp(terms, axis=1)
    return np.asarray(surprise)


@remembered
def _bounds(posterior: Posterior, interval: float) -> Array:
    """Of trust on every trial: (lower and upper, rows, sources)."""
    values = posterior.unit_draws(posterior.spaced_draws(DRAWS))
    parts = trust_in_parts(posterior.model.learner, posterior.trials.sequences, values)
    return np.concatenate([quantiles(trusts, tails(interval)) for _, _, trusts, _ in parts], axis=1)


def condition_draws(trials: Trials, final: Array, seed: int | None) -> Array:
    """Mean final trust as (conditions, sources, draws), under a Bayesian bootstrap of the participants.

    A participant has one weight in all conditions, which pairs the contrasts of a within design.
    """
    rng = np.random.default_rng(resolve_seed(seed))
    final = np.tile(final, -(-5 * DRAWS // final.shape[2]))  # several weightings of each draw
    weights = rng.exponential(size=(len(trials.participants), final.shape[2]))[trials.unit_participant]
    members = trials.members.values()
    return np.array([np.einsum("ukd,ud->kd", final[m], weights[m]) / weights[m].sum(axis=0) for m in members])


def _status(identified: Array) -> Array:
    return np.where(identified, IDENTIFIED, NOT_IDENTIFIED).astype(object)
