"""What the studies share: the stimuli, the simulated people, and the sampler's settings."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from bayes_hedge.engine.replay import probability, replay
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.fits import Fit, fit
from bayes_hedge.inference.fitting import choose_method, describe_request
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.parameters.names import by_plain_name, by_variable_name, variable_name
from bayes_hedge.simulation.designs import Design
from bayes_hedge.simulation.participants import answer
from bayes_hedge.simulation.population import CORRELATION, SPREAD, Population, parameters_of, population
from bayes_hedge.simulation.stimuli import DesignLike, draw_stimuli, resolve_design
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import probe_values
from bayes_hedge.specification.model import Model, ModelLike
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.study.replicates import Row
from bayes_hedge.trials.table import Trials

SAMPLER_OPTIONS = ("method", "chains", "tune", "draws", "target_accept")
RUN_OPTIONS = ("seed", "out", "workers", "client", "progress")


@dataclass(frozen=True, eq=False)
class Setting:
    design: Design | Trials
    participants: Any
    n_trials: int | None
    method: str
    sampling: Sampling  # each fit gets a seed of its own
    people: Mapping[str, Any]  # medians by parameter, and perhaps "spread" and "correlation"

    @classmethod
    def split(cls, design: DesignLike, options: Mapping[str, Any]) -> tuple["Setting", Row]:
        """The setting that a study's keywords describe, and the keywords that say how to run it."""
        rest = {name: value for name, value in options.items() if value is not None}
        running = {name: rest.pop(name) for name in RUN_OPTIONS if name in rest}
        method, *chosen = (rest.pop(name, None) for name in SAMPLER_OPTIONS)
        sampling = Sampling.checked(0, 1, False, **dict(zip(SAMPLER_OPTIONS[1:], chosen, strict=True)))
        resolved = resolve_design(design, rest.pop("unanimous", None))
        sizes = rest.pop("participants", None), rest.pop("n_trials", None)
        return cls(resolved, *sizes, method or "auto", sampling, rest), running

    def stimuli(self, rng: np.random.Generator) -> Trials:
        return draw_stimuli(self.design, rng, self.participants, self.n_trials)

    def simulate(self, model: Model, people: Population, rng: np.random.Generator) -> Trials:
        stimuli = self.stimuli(rng)
        return answer(stimuli, model, people.draw(stimuli, rng), rng)

    def example(self) -> Trials:
        """Stimuli like those of any replicate, on which mistakes can be found before the work starts."""
        return self.stimuli(np.random.default_rng(0))

    def bind(self, spec: ModelLike) -> Model:
        """A model that has been checked against the example stimuli and the method."""
        model = build_hierarchy(self.example(), resolve_model(spec)).model
        choose_method(model, self.method)
        return model

    def populations(self, models: Sequence[Model]) -> list[Population]:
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
                raise unknown("parameter or option", name, (*known, *options, *SAMPLER_OPTIONS, *RUN_OPTIONS))

        def own(given: Any, names: list[str]) -> Any:
            return (
                {name: given[name] for name in names if name in given}
                if isinstance(given, Mapping)
                else given
            )

        conditions = self.example().conditions
        return [
            population(model, conditions, own(medians, names), own(spread, names), correlation)
            for model, names in zip(models, owned, strict=True)
        ]

    def refuse_people(self, model: Model) -> None:
        """For studies whose true values come from the priors."""
        self.populations([model])
        if self.people:
            raise InputError(
                f"The true values are drawn from the priors here, so {', '.join(self.people)} cannot be set. "
                "Change the model's priors instead."
            )

    def fit(self, trials: Trials, model: Model, rng: np.random.Generator) -> Fit:
        return fit(trials, model, seed=int(rng.integers(2**31)), cores=1, progress=False, **self._request())

    def _request(self) -> Row:
        request = describe_request(self.method, self.sampling)
        return {name: value for name, value in request.items() if name != "seed"}

    def describe(self, models: Sequence[Model], people: Sequence[Population] = ()) -> Row:
        """All that decides a replicate's result, as plain data."""
        if isinstance(self.design, Design):
            design = replace(self.design, label_rates=self.design.rates, participants=self.design.sizes)
            described = {**asdict(design), "order": [*design.sources, *design.rates]}
        else:
            described = {"fingerprint": self.design.fingerprint}
        return {
            "design": described,
            "participants": self.participants,
            "n_trials": self.n_trials,
            "sampler": self._request(),
            "models": {str(index + 1): self._describe_model(model) for index, model in enumerate(models)},
            "people": {
                str(index + 1): {
                    "median": by_variable_name(group.medians),
                    "spread": by_variable_name(group.spreads),
                    "correlation": group.correlation,
                }
                for index, group in enumerate(people)
            },
        }

    def _describe_model(self, model: Model) -> Row:
        described = model.describe()
        if model.formulas and isinstance(self.design, Trials):
            covariates = build_hierarchy(self.design, model).covariates
            described["covariate_values"] = {
                variable_name(name): _digest(terms.matrix) for name, terms in covariates.items()
            }
        if options_of(model.learner) is None:
            # A user's rule can be edited under the same name, so it is known by what it predicts.
            sequences, probes = self.example().sequences, probe_values(model.learner.parameters)
            values = {name: np.tile(value, (sequences.n_units, 1)) for name, value in probes.items()}
            described["predictions"] = _digest(probability(replay(model.learner, sequences, values), 0.0))
        return described


def _digest(values: Any) -> str:
    return hashlib.sha256(np.round(values * 1e5).astype("<i8").tobytes()).hexdigest()[:16]


def choose(kind: str, given: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """One or more of the `known` names, in that order."""
    names = [given] if isinstance(given, str) else list(given)
    for name in names or [""]:
        if name not in known:
            raise unknown(kind, name, known)
    return tuple(name for name in known if name in names)
