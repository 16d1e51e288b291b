"""The integrated method from end to end: tune the chains, and run them until they agree."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from bayes_hedge.inference.diagnostics import REPORTABLE, Goal, diagnose, split_rhat
from bayes_hedge.inference.integrated.chains import Record, Sampler
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.first_use import announced_compiling
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.sampling import Chains, Draws, Sampling, UnitScores
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import meter
from bayes_hedge.support.threads import no_library_threads

MOST_MOVES = 1000  # from one stored draw to the next, which is the budget
_FIRST_MOVES = 32
_FIRST_MOVES_WITHOUT_GROUP = 6
# Shares of the tuning, and the points on which the surrogate is fitted again after each.
_WINDOWS = ((0.075, 256), (0.125, 512), (0.25, 2048), (0.35, 0), (0.2, 0))
_ROUGH_WINDOWS = ((0.1, 0), (0.3, 256), (0.35, 0), (0.25, 0))
_FRESH_STARTS = 2
_PILOTED = 500  # draws, from which a first share of them can become tuning
_PILOT_SHARE, _MOST_PILOT = 0.3, 300
# Where moves are costly, a fit that heads for this many times the goal makes fewer between its draws.
_COSTLY_STEPS, _AMPLE = 5000, 3
_INDEPENDENT = 0.6  # with this share of effective draws, more moves between them gain little


@no_library_threads()
def sample_integrated(
    cohort: Cohort, sampling: Sampling, goal: Goal = REPORTABLE, near: tuple[Array, UnitScores] | None = None
) -> Draws:
    """`near` holds draws of a like posterior, the group's values and the people's scores, to start from."""
    hierarchy, rng = cohort.hierarchy, np.random.default_rng(sampling.stream("starts"))
    with announced_compiling(), meter(f"Fitting {hierarchy.model.name}", "moves") as bar:
        start = partial(Sampler, cohort, seed=sampling.stream("chains"), bar=bar)
        if near is None:
            sampler = start(rng.uniform(-1, 1, (sampling.chains, hierarchy.size)))
            sampler.refit_surrogate(rng.normal(0, 0.6, (200, hierarchy.size)), 256)
            _tune(sampler, sampling.tune, _ROUGH_WINDOWS if sampling.is_rough else _WINDOWS)
        else:
            known = hierarchy.to_normal(near[0])
            sampler = start(rng.choice(known, sampling.chains))
            _tune_near(sampler, known, near[1], 2048, sampling.tune // 2)
        record, spacing = _run(sampler, sampling, goal)
    chains = _chains(sampler, record, sampling, spacing)
    units, scores = {}, {}
    for parameter, score, coordinate in _coordinates(cohort, record, chains.flat):
        scores[parameter.name] = score
        if parameter.pooled:
            units[parameter.name] = parameter.to_natural(coordinate)
        else:
            prior = hierarchy.model.prior(parameter.name)
            units[parameter.name] = from_scores([prior], score[..., None])[..., 0]
    return Draws(chains, units, scores, _participant_rhat(cohort, record, chains.flat))


def _tune(sampler: Sampler, sweeps: int, windows: tuple[tuple[float, int], ...]) -> None:
    """A sweep is as many moves as there are kinds, up to the usual number between two draws."""
    size = sampler.cohort.hierarchy.size
    for index, (share, points) in enumerate(windows, start=1):
        record = sampler.blank(max(round(share * sweeps), 3))
        draws = record.stats.shape[1]
        sampler.forget_tries()
        sampler.run(draws, min(len(sampler.moves.kind), _FIRST_MOVES), record, adapting=True)
        settled = np.concatenate(record.scores[:, draws // 3 :])
        sampler.pool_trajectories()
        if size and index < len(windows):
            sampler.reshape_moves(settled, len(settled) / 3)
        if points:
            sampler.refit_surrogate(settled, points)
    sampler.favour_needed_moves()


def _tune_on(sampler: Sampler, record: Record, sweeps: int) -> None:
    """Tune again, starting from what these draws show. They must not be kept."""
    hierarchy, scores = sampler.cohort.hierarchy, np.concatenate(record.scores)
    parts = _coordinates(sampler.cohort, record, from_scores(hierarchy.priors, scores))
    _tune_near(sampler, scores, {parameter.name: own for parameter, own, _ in parts}, 4096, sweeps)


def _tune_near(sampler: Sampler, scores: Array, people: UnitScores, points: int, sweeps: int) -> None:
    if sampler.cohort.hierarchy.size:
        sampler.reshape_moves(scores, len(scores) / 5)
    sampler.refit_surrogate(scores, points, people)
    _tune(sampler, sweeps, ((1.0, 0),))


def _run(sampler: Sampler, sampling: Sampling, goal: Goal) -> tuple[Record, float]:
    """The draws, and the mean number of moves between them. A longer run is thinned to as many draws."""
    hierarchy, draws, fresh_starts = sampler.cohort.hierarchy, sampling.draws, 0
    record = sampler.blank(draws)
    spacing = float(_FIRST_MOVES if hierarchy.size else _FIRST_MOVES_WITHOUT_GROUP)
    kept = min(round(_PILOT_SHARE * draws), _MOST_PILOT) if hierarchy.size and draws >= _PILOTED else 0
    if kept:
        pilot = Record(*(part[:, :kept] for part in record))
        sampler.run(kept, spacing, pilot)
        # Many group values need more draws to show their shape than the first tuning has.
        expected = diagnose(pilot.scores, {}).min_ess_bulk * draws / kept
        if expected < 1.5 * goal.ess:
            _tune_on(sampler, pilot, sampling.tune // 2)
            kept = 0
        elif "draws" in sampling.adjustable and sampler.cohort.steps >= _COSTLY_STEPS:
            spacing *= np.clip(_AMPLE * goal.ess / expected, 0.25, 1)
    sampler.run(draws - kept, spacing, record)
    while (growth := _growth(sampler.cohort, record, goal)) > 1 and spacing < MOST_MOVES:
        if growth > 5 and fresh_starts < _FRESH_STARTS:
            # So far from the goal, these draws are worth more as tuning.
            _tune_on(sampler, record, sampling.tune)
            fresh_starts, spacing, kept = fresh_starts + 1, 2 * spacing, 0
        else:
            longer = min(float(np.clip(growth, 1.2, 1.5)) * spacing, MOST_MOVES)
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
    # Split chains of n independent draws in all have an R-hat of about 1 + 4 / n, and far more by chance.
    noise = 1 + 20 / (chains * draws)
    people = _participant_rhat(cohort, record, np.concatenate(group))
    growth = (people - 1) / (max(goal.participant_rhat, noise) - 1)
    if cohort.hierarchy.size:
        found = diagnose(group, {})
        if found.min_ess < _INDEPENDENT * chains * draws:
            rhat = found.max_rhat if chains > 1 else 1.0
            growth = max(growth, goal.ess / max(found.min_ess, 1), (rhat - 1) / (goal.rhat - 1))
    return growth if growth <= 1 else 1.1 * growth if math.isfinite(growth) else 10.0


def _coordinates(cohort: Cohort, record: Record, group: Array) -> Iterator[tuple[Parameter, Array, Array]]:
    """Each parameter, with its scores and its coordinates as (draws, units)."""
    hierarchy, people = cohort.hierarchy, record.people.reshape(len(group), *cohort.shape)
    for index, parameter in enumerate(hierarchy.model.parameters):
        own = people[:, :, index]
        coordinate = score = own[:, cohort.slot, cohort.owner] if hierarchy.trials.within else own[:, 0]
        if parameter.pooled:
            mean, sd = hierarchy.mean_and_sd(parameter, group)
            coordinate = mean + sd * score
        yield parameter, score, coordinate


def _participant_rhat(cohort: Cohort, record: Record, group: Array) -> float:
    shape = (*record.stats.shape[:2], -1)
    parts = _coordinates(cohort, record, group)
    return max((float(split_rhat(part.reshape(shape)).max()) for _, _, part in parts), default=1.0)


def _chains(sampler: Sampler, record: Record, sampling: Sampling, spacing: float) -> Chains:
    shape = record.stats.shape[:2]
    stats = {
        "diverging": np.zeros(shape, dtype=bool),
        "energy": -record.stats[:, :, 0],
        "tree_depth": np.zeros(shape, dtype=np.int64),
        "n_steps": np.full(shape, round(spacing)),
        "step_size": np.repeat(sampler.step_sizes()[:, None], shape[1], axis=1),
        "acceptance_rate": record.stats[:, :, 1],
    }
    return Chains(from_scores(sampler.cohort.hierarchy.priors, record.scores), stats, sampling)
