"""What the studies share: the stimuli, the simulated people, and the sampler's settings."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.special import expit

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.fitting import check_fit_size, choose_method, sample_posterior
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, Sampling
from bayes_hedge.parameters.names import by_plain_name, by_variable_name, variable_name
from bayes_hedge.reuse.given import ModelOrFit, fit_in, model_in
from bayes_hedge.reuse.pilot import Pilot, model_for
from bayes_hedge.simulation.designs import Design, PerCondition, used_fields
from bayes_hedge.simulation.participants import answer
from bayes_hedge.simulation.population import (
    CORRELATION,
    SPREAD,
    People,
    Population,
    parameters_of,
    population,
)
from bayes_hedge.simulation.stimuli import DesignLike, draw_stimuli, resolve_design
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import probe_values, replay_at
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.study.replicates import Row
from bayes_hedge.study.running import Execution
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

RUN_OPTIONS = tuple(item.name for item in fields(Execution))


@dataclass(frozen=True, eq=False)
class Setting:
    design: Design | Trials
    participants: PerCondition[int] | None
    n_trials: int | None
    sampling: Sampling  # each fit gets a seed of its own
    people: Mapping[str, object]  # medians by parameter, and perhaps "spread" and "correlation"
    is_local: bool = True  # a cluster's workers have their own memory

    @classmethod
    def split(cls, design: DesignLike, options: Mapping[str, object]) -> tuple["Setting", Execution]:
        """The setting that a study's keywords describe, and how they say to run it."""
        rest: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        execution = Execution(**{name: rest.pop(name) for name in RUN_OPTIONS if name in rest})
        sampling = Sampling.checked(0, rest, rest.pop("method", "auto"))
        resolved = resolve_design(design, rest.pop("unanimous", None))
        sizes = rest.pop("participants", None), rest.pop("n_trials", None)
        people = {name: value for name, value in rest.items() if name not in SAMPLER_SETTINGS}
        return cls(resolved, *sizes, sampling, people, execution.client is None), execution

    def stimuli(self, rng: np.random.Generator) -> Trials:
        return draw_stimuli(self.design, rng, self.participants, self.n_trials)

    def simulate(self, model: BoundModel, people: People, rng: np.random.Generator) -> Trials:
        stimuli = self.stimuli(rng)
        return answer(stimuli, model, people.draw(stimuli, rng), rng)

    def example(self) -> Trials:
        """Stimuli like those of any replicate, on which mistakes can be found before the work starts."""
        return self.stimuli(np.random.default_rng(0))

    def bind(self, spec: ModelOrFit) -> BoundModel:
        """A model that has been checked against the example stimuli and the method."""
        example, fit = self.example(), fit_in(spec)
        hierarchy = build_hierarchy(
            example, model_for(fit, example) if fit else resolve_model(model_in(spec))
        )
        choose_method(hierarchy.model, self.sampling.method)
        # Without a setting for the sampler, the study may be one that never samples.
        if self.is_local and set(SAMPLER_SETTINGS) != set(self.sampling.adjustable):
            check_fit_size([hierarchy], self.sampling)
        return hierarchy.model

    def people_of(self, specs: Sequence[ModelOrFit], models: Sequence[BoundModel]) -> list[People]:
        """A fit's people come from its posterior. The medians are for any other models."""
        fits = list(map(fit_in, specs))
        others = [model for model, fit in zip(models, fits, strict=True) if not fit]
        chosen, unused = (iter(self.populations(others)), ()) if others else (iter(()), self.people)
        return [Pilot.of(fit, self.example(), unused) if fit else next(chosen) for fit in fits]

    def populations(self, models: Sequence[BoundModel]) -> list[Population]:
        """Each model's people. A median applies to every model that has the parameter."""
        medians = dict(self.people)
        spread, correlation = medians.pop("spread", SPREAD), medians.pop("correlation", CORRELATION)
        owned = [[parameter.name for parameter in parameters_of(model)] for model in models]
        known = dict.fromkeys(name for names in owned for name in names)
        medians = by_plain_name(medians, known)
        spread = by_plain_name(spread, known) if isinstance(spread, Mapping) else spread
        for name in (*medians, *(spread if isinstance(spread, Mapping) else ())):
            if name not in known:
                options = ("replicates", "participants", "n_trials", "unanimous", "spread", "correlation")
                raise unknown(
                    "parameter or option", name, (*known, *options, "method", *SAMPLER_SETTINGS, *RUN_OPTIONS)
                )

        def own(given: Mapping[str, object], names: list[str]) -> dict[str, object]:
            return {name: given[name] for name in names if name in given}

        conditions = self.example().conditions
        return [
            population(
                model,
                conditions,
                own(medians, names),
                own(spread, names) if isinstance(spread, Mapping) else spread,
                correlation,
            )
            for model, names in zip(models, owned, strict=True)
        ]

    def refuse_people(self, model: BoundModel) -> None:
        """For studies whose true values come from the priors."""
        self.populations([model])
        if self.people:
            raise InputError(
                f"The true values are drawn from the priors here, so {', '.join(self.people)} cannot be set. "
                "Change the model's priors instead."
            )

    def fit(self, trials: Trials, model: BoundModel, rng: np.random.Generator) -> Posterior:
        sampling = replace(self.sampling, seed=int(rng.integers(2**31)))
        return sample_posterior(build_hierarchy(trials, model), sampling)

    def describe(self, models: Sequence[BoundModel], people: Sequence[People] = ()) -> Row:
        """All that decides a replicate's result, as plain data."""
        if isinstance(self.design, Design):
            design = replace(self.design, label_rates=self.design.rates, participants=self.design.sizes)
            described = used_fields(design)
            described["order"] = [*design.sources, *design.rates]
        else:
            described = {"fingerprint": self.design.fingerprint}
        return {
            "design": described,
            "participants": self.participants,
            "n_trials": self.n_trials,
            "sampler": {name: value for name, value in self.sampling.request.items() if name != "seed"},
            "models": {str(index + 1): self._describe_model(model) for index, model in enumerate(models)},
            "people": {str(index + 1): _describe_people(group) for index, group in enumerate(people)},
        }

    def _describe_model(self, model: BoundModel) -> Row:
        described = model.describe()
        if model.formulas and isinstance(self.design, Trials):
            covariates = build_hierarchy(self.design, model).covariates
            described["covariate_values"] = {
                variable_name(name): _digest(terms.matrix) for name, terms in covariates.items()
            }
        if options_of(model.learner) is None:
            # A user's rule can be edited under the same name, so it is known by what it predicts.
            log_odds = replay_at(model, self.example().sequences, probe_values(model.learner.parameters))
            described["predictions"] = _digest(expit(log_odds))
        return described


def _describe_people(people: People) -> Row:
    if isinstance(people, Pilot):
        draws = np.concatenate([own.ravel() for own in (people.group, *people.unpooled.values())])
        return {"from": people.source, "posterior": _digest(draws)}
    return {
        "median": by_variable_name(people.medians),
        "spread": by_variable_name(people.spreads),
        "correlation": people.correlation,
    }


def _digest(values: Array) -> str:
    return hashlib.sha256(np.round(values * 1e5).astype("<i8").tobytes()).hexdigest()[:16]


def choose(kind: str, given: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """One or more of the `known` names, in that order."""
    names = [given] if isinstance(given, str) else list(given)
    for name in names or [""]:
        if name not in known:
            raise unknown(kind, name, known)
    return tuple(name for name in known if name in names)
