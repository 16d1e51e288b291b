"""From draws to a verdict."""

from typing import NamedTuple

import numpy as np

from bayes_hedge.inference.sampling import Draws
from bayes_hedge.inference.verdict import Verdict
from bayes_hedge.support.arrays import Array

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_NUMERICAL_ERROR = 0.1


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
    from arviz_stats.base import array_stats

    values = np.moveaxis(values, 2, 0)
    if not (np.ptp(values, axis=2) > 0).all():
        return Diagnostics(int(stats["diverging"].sum()), np.inf, 0.0, 0.0)
    rhat = array_stats.rhat(values) if values.shape[1] > 1 else np.inf
    bulk = array_stats.ess(values, method="bulk")
    tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
    worst = [float(np.nan_to_num(ess).min()) for ess in (bulk, tail)]
    return Diagnostics(int(stats["diverging"].sum()), float(np.nan_to_num(rhat, nan=np.inf).max()), *worst)


def _integration_advice(errors: dict[str, float], method: str) -> str:
    worst = max(errors, key=errors.__getitem__)
    if worst == "spacing":
        # Sampling jointly is no way out: NUTS fails on the same cliffs.
        return (
            "The likelihood has peaks narrower than the grid. If eta is very large, people switch trust all "
            "at once: see whether the heuristic describes them better, and if so compare without this model. "
            "In a large study with many trials, fit the conditions apart, which allows a finer grid."
        )
    advice = {
        "nodes": "Use fewer unpooled parameters or narrower priors",
        "points": "Use fewer pooled parameters or narrower priors",
    }.get(worst, "Use narrower priors")
    return advice + (", or try method='joint'." if method == "integrated" else ".")


def judge(draws: Draws, method: str, integrable: bool) -> Verdict:
    chains, sampling, error = draws.chains, draws.chains.sampling, sum(draws.errors.values())
    values, problems = chains.group, []
    if method == "joint":
        own = [part.reshape(*values.shape[:2], -1) for part in draws.units.values()]
        values = np.concatenate([values, *own], axis=2)
    if not error <= MAX_NUMERICAL_ERROR:
        problems.append(
            f"Integrating out the participants leaves an error of up to {error:.2f} posterior sd at the "
            f"finest affordable setting. {_integration_advice(draws.errors, method)}"
        )
    if not values.shape[2]:
        if len(chains.flat) < MIN_ESS:
            problems.append(f"There are fewer than {MIN_ESS} draws: raise draws (--draws).")
        return Verdict(0, None, None, None, error, tuple(problems))
    found = diagnose(values, chains.stats)
    if found.divergences:
        problems.append(
            f"{found.divergences} transition(s) diverged: raise target_accept (--target-accept) above "
            f"{sampling.target_accept:g}, or use narrower priors."
        )
    if sampling.chains == 1:
        problems.append("One chain cannot show convergence: use chains=4 (--chains 4).")
    elif found.max_rhat > MAX_RHAT:
        problems.append(
            f"The chains disagree (R-hat {found.max_rhat:.3f}, above {MAX_RHAT}): raise tune and draws "
            "(--tune, --draws); if that does not help, the posterior may have several modes."
        )
    if found.min_ess < MIN_ESS:
        problems.append(
            f"Too few effective draws ({found.min_ess:.0f}, below {MIN_ESS}): raise draws (--draws) above "
            f"{sampling.draws}."
        )
    if problems and method == "joint" and integrable:
        problems.append("The integrated method, which is the default, avoids most such trouble.")
    return Verdict(*found, error, tuple(problems))
