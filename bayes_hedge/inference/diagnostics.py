"""From draws to whether they converged."""

from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_hedge.inference.chain_statistics import LEAST_DRAWS, chain_statistics, plain_rhat, split
from bayes_hedge.inference.convergence import Convergence, short_run
from bayes_hedge.inference.sampling import Draws
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option, setting


class Goal(NamedTuple):
    ess: float  # bulk and tail, of every group value
    rhat: float
    participant_rhat: float  # looser, since it is the worst of thousands


REPORTABLE = Goal(400, 1.01, 1.05)
_APART = 8  # sds within a chain


class Diagnostics(NamedTuple):
    divergences: int
    max_rhat: float
    min_ess_bulk: float
    min_ess_tail: float

    @property
    def min_ess(self) -> float:
        return min(self.min_ess_bulk, self.min_ess_tail)


def diagnose(values: Array, stats: dict[str, Array]) -> Diagnostics:
    """The worst diagnostics over (chains, draws, variables). One that cannot be computed counts as bad."""
    values, divergences = np.moveaxis(values, 2, 0), int(np.sum(stats.get("diverging", 0)))
    if not (np.ptp(values, axis=2) > 0).all():
        return Diagnostics(divergences, np.inf, 0.0, 0.0)
    rhat, bulk, tail = chain_statistics(values)
    worst = [float(np.nan_to_num(ess).min()) for ess in (bulk, tail)]
    return Diagnostics(divergences, float(np.nan_to_num(rhat, nan=np.inf).max()), *worst)


def split_rhat(values: Array) -> Array:
    """R-hat without ranks for each of (chains, draws, variables), which is quick enough for thousands."""
    halves = split(np.moveaxis(values, 2, 0))
    if halves.shape[2] < LEAST_DRAWS:
        return np.full(len(halves), np.inf)
    rhat = plain_rhat(halves)
    return np.where(np.isnan(rhat), np.inf, rhat)


def are_apart(values: Array) -> bool:
    """Whether chains (chains, draws, variables) sit on separate peaks, and do not merely mix slowly."""
    return bool((np.ptp(values.mean(axis=1), axis=0) > _APART * values.std(axis=1).mean(axis=0)).any())


def judge(draws: Draws, method: str, likelihood_error: float) -> Convergence:
    chains, sampling, goal = draws.chains, draws.chains.sampling, REPORTABLE
    values, people, problems = chains.group, draws.participant_rhat, []
    convergence = partial(Convergence, participant_rhat=people, likelihood_error=likelihood_error)
    if sampling.is_short:
        if not values.shape[2]:
            return convergence(0, None, None, None, problems=(short_run(),))
        return convergence(*diagnose(values, chains.stats), problems=(short_run(),))
    if method == "joint":
        own = [part.reshape(*values.shape[:2], -1) for part in draws.units.values()]
        values = np.concatenate([values, *own], axis=2)
    if people is not None and not people <= goal.participant_rhat:
        problems.append(
            f"The chains disagree on a participant (R-hat {people:.3f}, above {goal.participant_rhat}): "
            f"raise {option('draws')}; if that does not help, their likelihood may have several narrow peaks."
        )
    if not values.shape[2]:
        if len(chains.flat) < goal.ess:
            problems.append(f"There are fewer than {goal.ess} draws: raise {option('draws')}.")
        return convergence(0, None, None, None, problems=tuple(problems))
    found = diagnose(values, chains.stats)
    if found.divergences:
        problems.append(
            f"{found.divergences} transition(s) diverged: raise {option('target_accept')} above "
            f"{sampling.target_accept:g}, or use narrower priors."
        )
    if sampling.chains == 1:
        problems.append(f"One chain cannot show convergence: use {setting('chains', 4)}.")
    elif found.max_rhat > goal.rhat:
        problems.append(
            f"The chains disagree (R-hat {found.max_rhat:.3f}, above {goal.rhat}): raise {option('tune')} "
            f"and {option('draws')}; if that does not help, the posterior may have several modes."
        )
    if found.min_ess < goal.ess:
        problems.append(
            f"Too few effective draws ({found.min_ess:.0f}, below {goal.ess}): raise {option('draws')} "
            f"above {sampling.draws}."
        )
    if problems and method == "joint":
        problems.append("The integrated method, which is the default, avoids most such trouble.")
    return convergence(*found, problems=tuple(problems))
