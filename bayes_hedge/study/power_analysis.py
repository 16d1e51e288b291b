"""Power: the chance that a study of some size tells models or conditions apart, or gets a right verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.groups.quantities import centres
from bayes_hedge.analysis.labels import AS_DESIGNED, CLEARLY_BEATEN, NO, NOT_TESTABLE, UNDECIDED, YES
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.simulation.population import Population
from bayes_hedge.simulation.stimuli import DesignLike
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, condition_status, unit_status
from bayes_hedge.specification.model import BoundModel, ModelLike
from bayes_hedge.specification.partners import ALPHA
from bayes_hedge.study.replicates import Outcome, Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.running import Plan, share
from bayes_hedge.study.setting import Setting
from bayes_hedge.study.verdicts import UNLABELLED, notes_on, verdict_of
from bayes_hedge.support.arguments import is_list, whole_number
from bayes_hedge.support.arrays import Array

_SIZES = ("participants", "n_trials")


def power(
    design: DesignLike = "exp1",
    model: ModelLike = "delusional",
    *,
    participants: int | Sequence[int] | None = None,
    n_trials: int | Sequence[int] | None = None,
    against: ModelLike | None = None,
    contrast: Sequence[str] | None = None,
    outcome: str | None = None,
    replicates: int = 50,
    **options: object,
) -> Study:
    """The chance of a clear, correct finding, at each pair of `participants` (per condition) and `n_trials`.

    `model` makes the data. The finding is that `compare` calls the model `against` (by default the standard
    hedge) clearly worse; or, with `contrast=(parameter, condition, condition)`, that the 95% interval of the
    difference excludes 0 on the true side; or, with `outcome="unlabelled"`, that `unlabelled_learning` says
    yes where people have α > 0, and no where they do not. See `bayes_hedge.study` for the other options.

    `opposite` is the share of clear findings in the wrong direction, and a failed replicate counts as no
    finding. With equal medians, `power` is the false-positive rate. Without labels, contrast "eta*alpha".
    """
    setting, execution = Setting.split(design, options)
    grids = [_sizes(name, given) for name, given in zip(_SIZES, (participants, n_trials), strict=True)]
    cases = [dict(zip(_SIZES, sizes, strict=True)) for sizes in product(*grids)]
    if contrast is not None and against is not None:
        raise InputError("Give either a model to test against or a contrast, not both.")
    if outcome not in (None, UNLABELLED):
        raise unknown("outcome", outcome, [UNLABELLED])
    if outcome and (contrast is not None or against is not None):
        raise InputError("The verdict chooses its own models: give no contrast, and none to test against.")
    specs = [model] if contrast is not None or outcome else [model, against or "standard"]
    for case in cases:
        models = [_sized(setting, case).bind(spec) for spec in specs]
    (people,) = setting.populations(models[:1])
    if outcome:
        plan: Power = VerdictPower(setting, people, models[0])
    elif contrast is None:
        if models[0].name == models[1].name:
            raise InputError(f"Both models are called {models[0].name!r}: choose another with against.")
        plan = ModelPower(setting, people, *models)
    else:
        largest = _sized(setting, {name: max(grid) for name, grid in zip(_SIZES, grids, strict=True)})
        plan = ContrastPower.checked(largest, people, models[0], contrast)
    return plan.run(
        {**setting.describe(models, [people]), "finding": plan.finding}, cases, replicates, execution
    )


@dataclass(frozen=True)
class Power(Plan):
    name = "power"
    setting: Setting
    people: Population
    model: BoundModel

    @property
    def finding(self) -> str:
        raise NotImplementedError

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        # A replicate that failed found nothing, and stays in the denominator.
        everyone = replicates.merge(results, how="left", on=[*_SIZES, "replicate"])
        rows = [
            {
                **dict(zip(_SIZES, sizes, strict=True)),
                **share("power", part["detected"].eq(True).sum(), len(part)),
                "opposite": part["opposite"].eq(True).mean(),
            }
            for sizes, part in everyone.groupby(list(_SIZES), sort=False)
        ]
        return pd.DataFrame(rows), [f"Power is the chance that {self.finding}."]


@dataclass(frozen=True)
class ModelPower(Power):
    rival: BoundModel

    @property
    def finding(self) -> str:
        return f"{self.rival.name} is found clearly worse than {self.model.name}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = _sized(self.setting, case).simulate(self.model, self.people, rng)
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
    @property
    def truth(self) -> str:
        return YES if any(self.people.medians.get(ALPHA, {}).values()) else NO

    @property
    def finding(self) -> str:
        return f"the verdict on unlabelled learning is {self.truth}, where people follow {self.model.name}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = _sized(self.setting, case).simulate(self.model, self.people, rng)
        (row,), converged = verdict_of(trials, self.setting.sampling, rng)
        right, decided = row["verdict"] == self.truth, row["verdict"] in (YES, NO)
        return Outcome([row | {"detected": right, "opposite": decided and not right}], converged)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        table, notes = super().summarise(results, replicates)
        notes += [f"'opposite' is the wrong verdict. The rest were {UNDECIDED} or {NOT_TESTABLE}."]
        if lacking := results["verdict"].eq(NOT_TESTABLE).sum():
            notes += [f"In {lacking} replicate(s) the design could not test it."]
        return table, [*notes, *notes_on(self.setting.sampling)]


@dataclass(frozen=True)
class ContrastPower(Power):
    parameter: str  # a pooled parameter, or a product such as "eta*alpha"
    conditions: tuple[str, str]

    @classmethod
    def checked(
        cls, setting: Setting, people: Population, model: BoundModel, contrast: Sequence[str]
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

    @property
    def direction(self) -> float:
        factors = [self.people.medians[name] for name in self.parameter.split(PRODUCT)]
        first, second = (
            np.prod([medians[condition] for medians in factors]) for condition in self.conditions
        )
        return 0.0 if np.isclose(first, second, rtol=1e-12, atol=0) else float(np.sign(first - second))

    @property
    def finding(self) -> str:
        relation = {
            1: "higher in {!r} than in {!r}",
            -1: "lower in {!r} than in {!r}",
            0: "to differ between {!r} and {!r}",
        }
        warning = ", although it does not: this is the false-positive rate" if self.direction == 0 else ""
        return f"{self.parameter} is found {relation[int(self.direction)].format(*self.conditions)}{warning}"

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = _sized(self.setting, case).simulate(self.model, self.people, rng)
        fit = self.setting.fit(trials, self.model, rng)
        lower, difference, upper = np.quantile(self._difference(fit), (0.025, 0.5, 0.975))
        identified = (
            condition_status(trials, fit.status).loc[list(self.conditions), self.parameter] == IDENTIFIED
        )
        side = (int(lower > 0) - int(upper < 0)) * identified.all()
        row = {"difference": difference, "lower": lower, "upper": upper}
        row |= {"detected": side != 0 and side != -self.direction, "opposite": side * self.direction < 0}
        return Outcome([row], fit.converged)

    def _difference(self, fit: Posterior) -> Array:
        """On the link scale, where a product of positive parameters is a sum."""
        linked = {group.condition: group.linked for group in centres(fit, self.parameter)}
        return np.asarray(linked[self.conditions[0]] - linked[self.conditions[1]])


def _sizes(name: str, given: int | Sequence[int] | None) -> list[int | str]:
    if given is None:
        return [AS_DESIGNED]
    sizes = sorted({whole_number(name, size, 1) for size in (given if is_list(given) else [given])})
    if not sizes:
        raise InputError(f"{name} needs at least one size.")
    return [*sizes]


def _sized(setting: Setting, case: Row) -> Setting:
    sizes: Row = {name: None if size == AS_DESIGNED else size for name, size in case.items()}
    return replace(setting, **sizes)
