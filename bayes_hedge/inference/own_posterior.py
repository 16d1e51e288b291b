"""The posterior of a user's own PyMC model: each person's parameters are known, and the hierarchy is not."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import xarray as xr

from bayes_hedge.errors import InputError
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.diagnostics import REPORTABLE, diagnose
from bayes_hedge.specification.hierarchy import GroupVariable, Hierarchy
from bayes_hedge.support.arrays import Array

_STILL = 1e-12  # as on the diagonal of a correlation matrix


def refuse(what: str, instead: str) -> NoReturn:
    raise InputError(
        f"This fit is of your own PyMC model, whose hierarchy is not known here. "
        f"So there is no {what}. {instead}"
    )


def refuse_groups() -> NoReturn:
    refuse(
        "group summary, no prior to check and no new participant",
        "Use az.summary on your draws for the groups, and pm.sample_posterior_predictive for new people. "
        "participants, trust, final_trust, check_predictions and compare(by='trial') need no hierarchy.",
    )


def refuse_scores() -> NoReturn:
    refuse(
        "score for a whole participant, which leaving one out, Bayes factors, misfits and tests of "
        "trust all need",
        "Use compare(fits, by='trial') to compare models, check_predictions to check one, and final_trust.",
    )


@dataclass(frozen=True, eq=False)
class UnknownHierarchy(Hierarchy):
    """It holds the trials and the model. All else starts from `variables`, and so is refused."""

    @property
    def variables(self) -> dict[str, GroupVariable]:
        refuse_groups()


def judge_own(free: list[Array], stats: xr.Dataset) -> Convergence:
    """By the limits for any fit, on every free variable. Each is (chains, draws, ...)."""
    values = np.concatenate([part.reshape(*part.shape[:2], -1) for part in free], axis=2).astype(float)
    moving = np.ptp(values, axis=(0, 1)) > _STILL
    diverging = {"diverging": np.asarray(stats.get("diverging", 0))}
    found, problems = diagnose(values[..., moving] if moving.any() else values, diverging), []
    if found.divergences:
        problems.append(
            f"{found.divergences} transition(s) diverged: raise target_accept, or narrow the priors."
        )
    if len(values) == 1:
        problems.append("One chain cannot show convergence: use chains=4.")
    elif found.max_rhat > REPORTABLE.rhat:
        problems.append(
            f"The chains disagree (R-hat {found.max_rhat:.3f}, above {REPORTABLE.rhat}): raise tune and "
            "draws; if that does not help, the posterior may have several modes."
        )
    if found.min_ess < REPORTABLE.ess:
        problems.append(
            f"Too few effective draws ({found.min_ess:.0f}, below {REPORTABLE.ess}): raise draws."
        )
    return Convergence(*found, problems=tuple(problems))
