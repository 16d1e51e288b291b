"""Simulated people who come from a fit's posterior, and not from medians that the user chose."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bayes_hedge.errors import FitWarning, InputError
from bayes_hedge.reuse.groups import extended
from bayes_hedge.reuse.matching import check_conditions, check_kind
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import IDENTIFIED, best_status, condition_status
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.wording import counted, listed
from bayes_hedge.trials.table import Trials

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior

_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Pilot:
    """It stands where a `Population` can. Each simulated study takes one draw of the group values.

    An unpooled parameter has no group, and its prior knows nothing of the pilot. So it is taken from one of
    the fitted people, at the same draw.
    """

    fitted: Hierarchy
    group: Array  # (draws, size)
    unpooled: Mapping[str, Array]  # (fitted units, draws)
    conditions: Mapping[str, str]  # the fitted condition for each of the design's
    source: str  # in words
    cautions: tuple[str, ...]

    @classmethod
    def of(cls, fit: "Posterior", stimuli: Trials, chosen: Iterable[str] = ()) -> "Pilot":
        """For designs like these `stimuli`. `chosen` names any medians or spreads that were also given."""
        draws, trials = fit.spaced_draws(_DRAWS), fit.trials
        group, units = fit.group_draws()[draws], fit.unit_draws(draws)
        if chosen := list(chosen):
            raise InputError(
                f"The people are drawn from the fit here, so {listed(chosen)} cannot be set. To choose such "
                "values yourself, name a model in place of the fit."
            )
        model_for(fit, stimuli)
        unpooled = {p.name: units[p.name] for p in fit.model.parameters if not p.pooled}
        whose = counted(
            len(trials.participants), "simulated participant" if trials.simulated else "participant"
        )
        source = f"a fit of {fit.model.name} to {whose}"
        pilot = cls(
            fit.hierarchy, group, unpooled, _conditions(fit, stimuli), source, _cautions(fit, stimuli)
        )
        pilot._hierarchy(stimuli)  # which refuses missing covariates before any work starts
        if not fit.converged:
            warnings.warn(pilot.cautions[0], FitWarning, stacklevel=3)
        return pilot

    @property
    def notes(self) -> list[str]:
        return [
            f"The simulated people come from {self.source}. Each simulated study draws its own group values "
            "from that fit's posterior, so its uncertainty is carried.",
            *self.cautions,
        ]

    @property
    def medians(self) -> dict[str, dict[str, float]]:
        """By parameter and condition, at average covariates; and the median over the draws."""
        found: dict[str, dict[str, float]] = {}
        for parameter in self.fitted.model.parameters:
            own = found[parameter.name] = {}
            for condition, fitted in self.conditions.items():
                units = self.fitted.trials.members[fitted]
                if parameter.pooled:
                    column = self.fitted.unit_columns(parameter, "mean")[units][0]
                    own[condition] = float(parameter.to_natural(np.median(self.group[:, column])))
                else:
                    own[condition] = float(np.median(self.unpooled[parameter.name][units]))
        return found

    def for_one_study(self, rng: np.random.Generator) -> "Pilot":
        draw = [rng.integers(len(self.group))]
        unpooled = {name: own[:, draw] for name, own in self.unpooled.items()}
        return replace(self, group=self.group[draw], unpooled=unpooled)

    def draw(self, trials: Trials, rng: np.random.Generator) -> dict[str, Array]:
        """Each parameter's value for each unit."""
        one, hierarchy = self.for_one_study(rng), self._hierarchy(trials)
        values = {name: own[:, 0] for name, own in hierarchy.draw_units(one.group, rng).items()}
        pools = list(map(np.flatnonzero, self.fitted.trials.members.values()))
        like = [rng.choice(pools[condition]) for condition in hierarchy.trials.unit_condition]
        return values | {name: own[like, 0] for name, own in one.unpooled.items()}

    def group_values(self, hierarchy: Hierarchy) -> Array:
        """Those of the first draw, as a fit of other trials has them: it centres its covariates afresh."""
        ours, group = self._hierarchy(hierarchy.trials), np.zeros((1, hierarchy.size))
        for parameter in hierarchy.model.pooled_parameters:
            mean, sd = ours.mean_and_sd(parameter, self.group[:1])
            # The units' means are linear in the group values, and those outside this parameter stay 0.
            design = hierarchy.mean_and_sd(parameter, np.eye(hierarchy.size))[0].T
            group += np.linalg.lstsq(design, mean[0])[0]
            group[:, hierarchy.unit_columns(parameter, "sd")] = sd
            if hierarchy.trials.within:
                correlation = ours.correlation(parameter, self.group[:1])
                group[:, hierarchy.unit_columns(parameter, "correlation")] = correlation
        return group

    def _hierarchy(self, trials: Trials) -> Hierarchy:
        frame = trials.frame.assign(condition=trials.frame["condition"].map(self.conditions))
        return extended(self.fitted, replace(trials, frame=frame))


def model_for(fit: "Posterior", stimuli: Trials) -> BoundModel:
    """The fit's model on another design, where its parameters must mean the same."""
    check_kind(stimuli, fit.trials)
    if fit.model.learner.trust_reports:
        raise InputError(
            f"{fit.model.name} was fitted to ratings too, and only answers can be simulated from a fit. Use "
            "a fit without ratings."
        )
    model = fit.model.for_trials(stimuli)
    differing = {p.name for p in model.parameters} ^ {p.name for p in fit.model.parameters}
    if differing or model.learner.has_signed_weights != fit.model.learner.has_signed_weights:
        raise InputError(
            f"On this design {model.name} does not have the parameters that were fitted: it differs in "
            f"{listed(sorted(differing)) or 'whether an adviser can be turned around'}. Use a design like "
            "the fit's, or the fit's own trials."
        )
    return model


def _conditions(fit: "Posterior", stimuli: Trials) -> dict[str, str]:
    if stimuli.within and not fit.trials.within:
        raise InputError(
            "In this design people take several conditions. Nobody in the fit did, so it cannot tell how "
            "alike a person is in two of them."
        )
    if len(fit.trials.conditions) == 1:
        return dict.fromkeys(stimuli.conditions, fit.trials.conditions[0])
    check_conditions(stimuli, fit.trials)
    return {name: name for name in stimuli.conditions}


def _cautions(fit: "Posterior", stimuli: Trials) -> tuple[str, ...]:
    trials, found = fit.trials, []
    if not fit.converged:
        fault = "is only a short run" if fit.is_provisional else "did not converge"
        found.append(f"The fit that the people are drawn from {fault}: do not rely on these results.")
    if len(trials.conditions) == 1 < len(stimuli.conditions):
        found.append("That fit has one condition, so all conditions here have the same kind of people.")
    status, anywhere = condition_status(trials, fit.status), best_status(fit.status)
    open_names = [
        name
        for name in (parameter.name for parameter in fit.model.pooled_parameters)
        if anywhere[name] != IDENTIFIED
        or (fit.model.pooling_of(name) != "all" and (status[name] != IDENTIFIED).any())
    ]
    if open_names:
        found.append(
            f"In some or all conditions the fitted trials could not tell {listed(open_names)}. There, those "
            "values rest on the priors."
        )
    if (trials.sequences.answered & ~fit.left_out & ~fit.counted).any():
        found.append("That fit counted only some of the answers, but in these studies all of them count.")
    return tuple(found)
