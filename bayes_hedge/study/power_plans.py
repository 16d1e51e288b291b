"""The findings whose power can be simulated: what one replicate does for each, and how to say it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.groups.quantities import centres
from bayes_hedge.analysis.labels import (
    AS_DESIGNED,
    CLEARLY_BEATEN,
    NO,
    NOT_TESTABLE,
    UNDECIDED,
    YES,
    in_words,
)
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, overall_p, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import RANDOMISED_LEVEL
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.reuse.pilot import Pilot
from bayes_hedge.simulation.population import People
from bayes_hedge.specification.catalogue import rule_of
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, condition_status, unit_status
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.study.planned_ratings import ratings_with_effect
from bayes_hedge.study.replicates import Outcome, Row
from bayes_hedge.study.running import share
from bayes_hedge.study.setting import Setting
from bayes_hedge.study.verdicts import notes_on, verdict_of
from bayes_hedge.support.arguments import is_list
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.wording import listed

SIZES = ("participants", "n_trials")


@dataclass(frozen=True)
class Power:
    setting: Setting
    people: People
    model: BoundModel

    @property
    def finding(self) -> str:
        raise NotImplementedError

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        raise NotImplementedError

    @property
    def assumptions(self) -> str:
        if isinstance(self.people, Pilot):
            return " ".join(self.notes)
        medians = [
            f"{in_words(name)} {listed(f'{value:g}' for value in own.values())}"
            for name, own in self.people.medians.items()
        ]
        spreads = listed(f"{sd:g}" for sd in self.people.spreads.values() if sd)
        return (
            f"We assumed that people follow the {self.model.name} model, with these medians: "
            f"{'; '.join(medians)}."
        ) + (f" Between people, the sd was {spreads} on the log or logit scale." if spreads else "")

    @property
    def notes(self) -> list[str]:
        """About the simulated people."""
        return self.people.notes if isinstance(self.people, Pilot) else []

    @property
    def analysis(self) -> str:
        """How the real study will decide, where the finding does not say."""
        return ""

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        # A replicate that failed found nothing, and stays in the denominator.
        everyone = replicates.merge(results, how="left", on=[*SIZES, "replicate"])
        rows = [
            {
                **dict(zip(SIZES, sizes, strict=True)),
                **share("power", part["detected"].eq(True).sum(), len(part)),
                "opposite": part["opposite"].eq(True).mean(),
            }
            for sizes, part in everyone.groupby(list(SIZES), sort=False)
        ]
        return pd.DataFrame(rows), [f"Power is the chance that {self.finding}.", *self.notes]


@dataclass(frozen=True)
class ModelPower(Power):
    rival: BoundModel

    @property
    def finding(self) -> str:
        return f"{self.rival.name} is found clearly worse than {self.model.name}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = sized(self.setting, case).simulate(self.model, self.people, rng)
        fits = {model.name: self.setting.fit(trials, model, rng) for model in (self.model, self.rival)}
        table = compare(fits).set_index("model")
        own, rival = table.loc[self.model.name], table.loc[self.rival.name]
        row = {
            "elpd_difference": own["elpd"] - rival["elpd"],
            "detected": own["standing"] == "best" and rival["standing"] in CLEARLY_BEATEN,
            "opposite": rival["standing"] == "best" and own["standing"] in CLEARLY_BEATEN,
        }
        return Outcome([row], all(fit.converged for fit in fits.values()))


@dataclass(frozen=True)
class VerdictPower(Power):
    effect: float | None = None  # on ratings, if there are any

    @property
    def assumptions(self) -> str:
        return super().assumptions + ("" if self.effect is None else f" {_effect_in_words(self.effect)}")

    @property
    def analysis(self) -> str:
        return (
            "We will use the package’s verdict on learning from unlabelled trials, with its default models "
            "and priors. Its tests are one-sided, and together have a level of 5%."
        )

    @property
    def notes(self) -> list[str]:
        caution = (
            "That model takes it for granted that people learn without labels. So this is the power if they "
            "do, and the fit is no evidence that they do."
        )
        assumes_it = isinstance(self.people, Pilot) and self.truth == YES
        return [*super().notes, *([caution] if assumes_it else [])]

    @property
    def truth(self) -> str:
        name = unlabelled_parameter(rule_of(self.model.learner)) or "alpha"
        values = [*self.people.medians.get(name, {}).values(), self.model.fixed.get(name, 0)]
        return YES if self.effect or any(values) else NO

    @property
    def finding(self) -> str:
        return f"the verdict on unlabelled learning is {self.truth}, where people follow {self.model.name}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = sized(self.setting, case).simulate(self.model, self.people, rng)
        ratings = None if self.effect is None else ratings_with_effect(trials, self.effect, rng)
        (row,), converged = verdict_of(trials, self.setting.sampling, rng, StudyFacts(ratings))
        right, decided = row["verdict"] == self.truth, row["verdict"] in (YES, NO)
        return Outcome([row | {"detected": right, "opposite": decided and not right}], converged)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        table, notes = super().summarise(results, replicates)
        notes += [f"'opposite' is the wrong verdict. The rest were {UNDECIDED} or {NOT_TESTABLE}."]
        if lacking := results["verdict"].eq(NOT_TESTABLE).sum():
            notes += [f"In {lacking} replicate(s) the design could not test it."]
        return table, [*notes, *notes_on(self.setting.sampling)]


@dataclass(frozen=True)
class RatingPower(Power):
    effect: float | None

    @property
    def notes(self) -> list[str]:
        return (
            ["The ratings are simulated from the effect alone, and not from the fit."]
            if super().notes
            else []
        )

    @property
    def finding(self) -> str:
        warning = "" if self.effect else ", although there is none: this is the false-positive rate"
        return f"the ratings show learning from unlabelled trials{warning}"

    @property
    def assumptions(self) -> str:
        return _effect_in_words(self.effect or 0)

    @property
    def analysis(self) -> str:
        return (
            "We will compare sources that have the same labelled record, and test whether the one that was "
            "randomly assigned to agree more on unlabelled trials is rated higher. The test is a one-sided "
            f"randomisation test, at a level of {RANDOMISED_LEVEL:g} after correction for any other measures."
        )

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = sized(self.setting, case).stimuli(rng)
        unanswered = trials.with_responses(np.zeros(len(trials)))  # so that no probe trial is tested
        facts = StudyFacts(ratings_with_effect(trials, self.effect or 0, rng))
        p = overall_p(randomised_contrasts(unanswered, facts, int(rng.integers(2**31))))
        return Outcome([{"randomised_p": p, "detected": p <= RANDOMISED_LEVEL, "opposite": False}], True)


def _effect_in_words(effect: float) -> str:
    return (
        "We assumed that a source which agrees more with the others on unlabelled trials is rated above an "
        f"otherwise equal source, by {effect:g} standard deviations of the gap between their ratings."
    )


@dataclass(frozen=True)
class ContrastPower(Power):
    parameter: str  # a pooled parameter, or a product such as "eta*alpha"
    conditions: tuple[str, str]

    @classmethod
    def checked(
        cls, setting: Setting, people: People, model: BoundModel, contrast: Sequence[str]
    ) -> "ContrastPower":
        if not is_list(contrast) or len(contrast) != 3 or contrast[1] == contrast[2]:
            raise InputError("A contrast is a parameter and two conditions, such as ('eta', '0.25', '1').")
        if model.pooling == "all":
            raise InputError(
                f"{model.name} pools all conditions, so it cannot find a difference between them."
            )
        name, first, second = map(str, contrast)
        trials, pooled = setting.example(), {parameter.name for parameter in model.pooled_parameters}
        status = condition_status(trials, unit_status(trials, model))
        known = [column for column in status.columns if set(column.split(PRODUCT)) <= pooled]
        name = plain_name(name, known)
        if name not in known:
            raise unknown("pooled parameter", name, known, "the contrast")
        if set(name.split(PRODUCT)) <= set(model.shared):
            raise InputError(
                f"{model.name} shares {name} between conditions, so it cannot find a difference."
            )
        for condition in (first, second):
            if condition not in trials.conditions:
                raise unknown("condition", condition, trials.conditions, "the contrast")
            if status.loc[condition, name] != IDENTIFIED:
                raise InputError(
                    f"{name} is not identified in condition {condition!r} ({status.loc[condition, name]!s}), "
                    "so no number of participants gives this contrast any power."
                )
        return cls(setting, people, model, name, (first, second))

    def direction_in(self, people: People) -> float:
        factors = [people.medians[name] for name in self.parameter.split(PRODUCT)]
        first, second = (
            np.prod([medians[condition] for medians in factors]) for condition in self.conditions
        )
        return 0.0 if np.isclose(first, second, rtol=1e-12, atol=0) else float(np.sign(first - second))

    @property
    def finding(self) -> str:
        if isinstance(self.people, Pilot):
            first, second = self.conditions
            return (
                f"{self.parameter} is found to differ between {first!r} and {second!r}, in the true direction"
            )
        direction = self.direction_in(self.people)
        relation = {
            1: "higher in {!r} than in {!r}",
            -1: "lower in {!r} than in {!r}",
            0: "to differ between {!r} and {!r}",
        }
        warning = ", although it does not: this is the false-positive rate" if direction == 0 else ""
        return f"{self.parameter} is found {relation[int(direction)].format(*self.conditions)}{warning}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        people = self.people.for_one_study(rng)
        trials, direction = (
            sized(self.setting, case).simulate(self.model, people, rng),
            self.direction_in(people),
        )
        fit = self.setting.fit(trials, self.model, rng)
        lower, difference, upper = np.quantile(self._difference(fit), (0.025, 0.5, 0.975))
        identified = (
            condition_status(trials, fit.status).loc[list(self.conditions), self.parameter] == IDENTIFIED
        )
        side = (int(lower > 0) - int(upper < 0)) * identified.all()
        row = {"difference": difference, "lower": lower, "upper": upper}
        row |= {"detected": side != 0 and side != -direction, "opposite": side * direction < 0}
        return Outcome([row], fit.converged)

    def _difference(self, fit: Posterior) -> Array:
        """On the link scale, where a product of positive parameters is a sum."""
        linked = {group.condition: group.linked for group in centres(fit, self.parameter)}
        return np.asarray(linked[self.conditions[0]] - linked[self.conditions[1]])


def sized(setting: Setting, case: Row) -> Setting:
    sizes: Row = {name: None if size == AS_DESIGNED else size for name, size in case.items()}
    return replace(setting, **sizes)
