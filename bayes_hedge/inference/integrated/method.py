"""The integrated method from end to end: a short first run, and then one that goes on to converge."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.diagnostics import REPORTABLE, Goal, are_apart, diagnose, split_rhat
from bayes_hedge.inference.integrated.chains import Sampler
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.first_use import announced_compiling
from bayes_hedge.inference.integrated.precision import HARMLESS, error_at, fastest_for, hopefully_rough
from bayes_hedge.inference.integrated.records import Record, Start
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.stragglers import without_stragglers
from bayes_hedge.inference.integrated.tuning import tune_from, tune_from_nothing
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import meter
from bayes_hedge.support.threads import no_library_threads

MOST_MOVES = 1000  # from one stored draw to the next, which is the budget
_FIRST_MOVES, _FIRST_MOVES_WITHOUT_GROUP = 32, 6
_COSTLY = 1e-5  # seconds for a move, from which a run starts with half as many
SHORT_DRAWS, _SHORT_MOVES = 80, 13
_FRESH_STARTS = 2
_PATIENCE = 64  # moves between draws, after which more will not bring separate chains together
_INDEPENDENT = 0.6  # with this share of effective draws, more moves between them gain little


@no_library_threads()
def sample_briefly(cohort: Cohort, sampling: Sampling) -> Draws:
    """From scattered starts, with no test of convergence."""
    sampling = replace(sampling, draws=min(sampling.draws, SHORT_DRAWS))

    def sample(cohort: Cohort) -> Draws:
        rng = np.random.default_rng(sampling.stream("starts"))
        starts = rng.uniform(-1, 1, (sampling.chains, cohort.hierarchy.size))
        with announced_compiling(), meter(f"Trying {cohort.hierarchy.model.name}", "moves") as bar:
            sampler = Sampler(cohort, starts, sampling.stream("first chains"), bar)
            tune_from_nothing(sampler, sampling.tune)
            spacing = _SHORT_MOVES if cohort.hierarchy.size else _FIRST_MOVES_WITHOUT_GROUP
            sampler.run(sampling.draws, spacing, record := sampler.blank(sampling.draws))
        return _draws(sampler, record, sampling, spacing)

    return _precisely_enough(sample, hopefully_rough(cohort))


@no_library_threads()
def sample_integrated(
    cohort: Cohort, sampling: Sampling, goal: Goal = REPORTABLE, start: Start | None = None
) -> Draws:
    """Until the draws meet the goal. Without a `start`, a short run comes first."""
    if start is None:
        first = sample_briefly(cohort, sampling)
        start = Start(first.chains.flat, first.scores)
    start = without_stragglers(cohort, start, sampling.chains)

    def sample(cohort: Cohort) -> Draws:
        with announced_compiling(), meter(f"Fitting {cohort.hierarchy.model.name}", "moves") as bar:
            sampler = Sampler.going_on(cohort, start, sampling.chains, sampling.stream("chains"), bar)
            tune_from(sampler, start, sampling.tune)
            record, spacing = _run(sampler, sampling, goal)
        return _draws(sampler, record, sampling, spacing)

    return _precisely_enough(sample, fastest_for(cohort, *start))


def cost_of_a_move(cohort: Cohort) -> float:
    """Roughly, in seconds: the rule's loop, and the algebra on each person's coordinates."""
    slots, size, people = cohort.shape
    algebra = math.ceil(people / LANES) * ((slots * size) ** 2 + 20) * 50
    return (cohort.steps * (1.5 + 0.3 * size) + algebra) * 1e-9


def _first_spacing(cohort: Cohort) -> int:
    if not cohort.hierarchy.size:
        return _FIRST_MOVES_WITHOUT_GROUP
    return _FIRST_MOVES // 2 if cost_of_a_move(cohort) > _COSTLY else _FIRST_MOVES


def _precisely_enough(sample: Callable[[Cohort], Draws], cohort: Cohort) -> Draws:
    draws = sample(cohort)
    if error_at(cohort, draws.chains.flat, draws.scores) <= HARMLESS:
        return draws
    return sample(cohort.in_precision(is_rough=False))


def _run(sampler: Sampler, sampling: Sampling, goal: Goal) -> tuple[Record, float]:
    """The draws, and the mean number of moves between them. A longer run is thinned to as many draws."""
    draws, spacing, fresh_starts = sampling.draws, float(_first_spacing(sampler.cohort)), 0
    sampler.run(draws, spacing, record := sampler.blank(draws))
    while (growth := _growth(sampler.cohort, record, goal)) > 1 and spacing < MOST_MOVES:
        if growth > 6 and fresh_starts < _FRESH_STARTS:
            # So far from the goal, these draws are worth more as tuning. If that fails, slopes may mislead.
            tune_from(
                sampler, record.start(sampler.cohort), 2 * sampling.tune, distrust_slopes=fresh_starts > 0
            )
            fresh_starts, spacing, kept = fresh_starts + 1, min(2 * spacing, MOST_MOVES), 0
        elif spacing >= _PATIENCE and are_apart(record.scores):
            break
        else:
            # R-hat is so noisy that it often asks for far more than it turns out to need.
            longer = min(float(np.clip(math.sqrt(growth), 1.1, 1.6)) * spacing, MOST_MOVES)
            spacing, kept = longer, min(round(draws * spacing / longer), draws - 1)
            evenly = np.linspace(0, draws - 1, kept).round().astype(int)
            for part in record:
                for chain in part:
                    chain[:kept] = chain[evenly]
        sampler.run(draws - kept, spacing, record)
    return record, spacing


def _growth(cohort: Cohort, record: Record, goal: Goal) -> float:
    """About how many times as long the run must be. At most 1 means that it can stop."""
    group, (chains, draws, _) = from_scores(cohort.hierarchy.priors, record.scores), record.stats.shape
    growth = 0.0
    if cohort.hierarchy.size:
        found = diagnose(group, {})
        if found.min_ess < _INDEPENDENT * chains * draws:
            rhat = found.max_rhat if chains > 1 else 1.0
            growth = max(goal.ess / max(found.min_ess, 1), (rhat - 1) / (goal.rhat - 1))
    if growth <= 1 and math.isfinite(goal.participant_rhat):
        # Split chains of n independent draws in all have an R-hat of about 1 + 4 / n, and far more by chance.
        people, noise = _participant_rhat(cohort, record, np.concatenate(group)), 1 + 20 / (chains * draws)
        growth = (people - 1) / (max(goal.participant_rhat, noise) - 1)
    return growth if growth <= 1 else 1.1 * growth if math.isfinite(growth) else 10.0


def _coordinates(cohort: Cohort, record: Record, group: Array) -> Iterator[tuple[Parameter, Array, Array]]:
    """Each parameter, with its scores and its coordinates as (draws, units)."""
    for parameter, scores in record.unit_scores(cohort):
        mean, sd = cohort.hierarchy.mean_and_sd(parameter, group) if parameter.pooled else (0.0, 1.0)
        yield parameter, scores, mean + sd * scores


def _participant_rhat(cohort: Cohort, record: Record, group: Array) -> float:
    shape = (*record.stats.shape[:2], -1)
    parts = _coordinates(cohort, record, group)
    return max((float(split_rhat(part.reshape(shape)).max()) for _, _, part in parts), default=1.0)


def _draws(sampler: Sampler, record: Record, sampling: Sampling, spacing: float) -> Draws:
    cohort, shape = sampler.cohort, record.stats.shape[:2]
    stats = {
        "diverging": np.zeros(shape, dtype=bool),
        "energy": -record.stats[:, :, 0],
        "tree_depth": np.zeros(shape, dtype=np.int64),
        "n_steps": np.full(shape, round(spacing)),
        "step_size": np.repeat(sampler.step_sizes()[:, None], shape[1], axis=1),
        "acceptance_rate": record.stats[:, :, 1],
    }
    chains = Chains(from_scores(cohort.hierarchy.priors, record.scores), stats, sampling)
    units, scores, rhat = {}, {}, 1.0
    for parameter, score, coordinate in _coordinates(cohort, record, chains.flat):
        scores[parameter.name] = score
        rhat = max(rhat, float(split_rhat(coordinate.reshape(*shape, -1)).max()))
        if parameter.pooled:
            units[parameter.name] = parameter.to_natural(coordinate)
        else:
            prior = cohort.hierarchy.model.prior(parameter.name)
            units[parameter.name] = from_scores([prior], score[..., None])[..., 0]
    return Draws(chains, units, scores, rhat)
