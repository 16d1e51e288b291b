"""Parameter recovery: how close the estimates come to the values that made the data."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.analysis.labels import ALL_CONDITIONS, HIERARCHICAL, MLE
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.estimates import fit_mle
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.reuse.given import USUAL_MODEL, ModelOrFit, fit_in, trials_and_model
from bayes_hedge.reuse.pilot import Pilot
from bayes_hedge.simulation.participants import answer
from bayes_hedge.simulation.population import SPREAD, People
from bayes_hedge.simulation.stimuli import DesignLike
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, best_status, unit_status
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.study.replicates import Outcome, Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.running import Plan
from bayes_hedge.study.setting import Setting, choose
from bayes_hedge.support.arrays import Array

QUANTILES = (0.5, 0.025, 0.975)
_KEYS = ["level", "parameter", "condition", "status", "estimator"]


def recovery(
    design: DesignLike = "exp1",
    model: ModelOrFit = USUAL_MODEL,
    *,
    replicates: int = 20,
    from_prior: bool = False,
    estimators: Sequence[str] = (HIERARCHICAL, MLE),
    **options: object,
) -> Study:
    """Bias, RMSE, correlation and 95% coverage, for participants and groups, hierarchical beside MLE.

    People are drawn around the medians given, as in `simulate`, except that `spread` varies every
    estimated parameter. With `from_prior`, each replicate draws its group values from the model's priors;
    only then must coverage be 95%. See `bayes_hedge.study` for the other options.

    Estimates are on the natural scale, and a group's MLE is the median over its people. `width` is the
    intervals' median width, `bias_se` and `coverage_se` are Monte Carlo errors, and `no_estimate` counts the
    values for which MLE gave none.
    """
    design, model = trials_and_model(design, model)
    setting, execution = Setting.split(design, options)
    fitted, people = setting.bind(model), None
    if not fitted.parameters:
        raise InputError(f"{fitted.name} has no parameter to recover.")
    if from_prior:
        setting.refuse_people(fitted)
    elif fit_in(model):
        (people,) = setting.people_of([model], [fitted])
    else:
        spread = setting.people.get("spread", SPREAD)
        given = spread if isinstance(spread, Mapping) else {}
        spreads = {parameter.name: SPREAD if spread is given else spread for parameter in fitted.parameters}
        varied = replace(setting, people={**setting.people, "spread": {**spreads, **given}})
        (people,) = varied.populations([fitted])
        for parameter in fitted.pooled_parameters:
            differs = len(set(people.medians[parameter.name].values())) > 1
            if differs and fitted.pooling_of(parameter.name) == "all":
                raise InputError(
                    f"The model pools all conditions for {parameter.name}, so it needs a single median."
                )
    plan = Recovery(setting, fitted, people, choose("estimator", estimators, (HIERARCHICAL, MLE)))
    settings = setting.describe([fitted], [people] if people else [])
    return plan.run(
        {**settings, "from_prior": from_prior, "estimators": plan.estimators}, [{}], replicates, execution
    )


@dataclass(frozen=True)
class Recovery(Plan):
    name = "recovery"
    setting: Setting
    model: BoundModel
    people: People | None  # None draws them from the priors
    estimators: tuple[str, ...]

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        hierarchy = build_hierarchy(self.setting.stimuli(rng), self.model)
        if self.people is None:
            group = hierarchy.draw_prior(1, rng)
            values = {name: value[:, 0] for name, value in hierarchy.draw_units(group, rng).items()}
        else:
            people = self.people.for_one_study(rng)
            group, values = _group_values(hierarchy, people), people.draw(hierarchy.trials, rng)
        trials = answer(hierarchy.trials, self.model, values, rng)
        truth = _Truth(hierarchy, unit_status(trials, self.model), group, values)
        rows, converged = [], True
        if HIERARCHICAL in self.estimators:
            fit = self.setting.fit(trials, self.model, rng)
            rows, converged = list(truth.beside_posterior(fit)), fit.converged
        if MLE in self.estimators:
            rows += truth.beside_mle(fit_mle(trials, self.model))
        return Outcome(rows, converged)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        identified = results[results["status"] == IDENTIFIED]
        several = identified.groupby(_KEYS[:2])["condition"].transform("nunique") > 1
        rows = pd.concat([identified[several].assign(condition=ALL_CONDITIONS), results])
        table = pd.DataFrame(
            [
                {**dict(zip(_KEYS, key, strict=True)), **_errors(part)}
                for key, part in rows.groupby(_KEYS, sort=False)
            ]
        )
        orders = {key: pd.Index((rows if key == "condition" else results)[key].unique()) for key in _KEYS}
        table = table.sort_values(
            _KEYS, key=lambda column: orders[str(column.name)].get_indexer(column), ignore_index=True
        )
        notes = [*self.people.notes] if self.people else []
        if (results["status"] != IDENTIFIED).any():
            notes.append(
                "Where the status is not 'identified', the trials cannot tell the value: a hierarchical "
                f"estimate then rests on the prior, and MLE gives none. '{ALL_CONDITIONS}' leaves those out."
            )
        if identified["estimate"].isna().any():
            notes.append(
                "MLE has no estimate where its maximum is flat (no_estimate). Its errors leave those hard "
                "cases out, which flatters it."
            )
        if self.people is not None and HIERARCHICAL in self.estimators:
            notes.append("Coverage is for these true values. It must be 95% only for values from the priors.")
        return table, notes


@dataclass(frozen=True)
class _Truth:
    """One replicate's true values, to be set beside estimates."""

    hierarchy: Hierarchy
    status: pd.DataFrame
    group: Array  # (1, size)
    values: Mapping[str, Array]

    def beside_posterior(self, fit: Posterior) -> Iterator[Row]:
        draws = fit.unit_draws()
        for name in self.status.columns:
            yield from self._participants(
                name, HIERARCHICAL, np.quantile(_value(name, draws), QUANTILES, axis=1).T
            )
        group = fit.group_draws()
        for (row, _), (_, estimate) in zip(self._groups(self.group), self._groups(group), strict=True):
            yield _row({**row, "estimator": HIERARCHICAL}, np.quantile(estimate, QUANTILES))

    def beside_mle(self, table: pd.DataFrame) -> Iterator[Row]:
        estimates = {
            name: table[name.replace(PRODUCT, "_")].to_numpy(dtype=float) for name in self.status.columns
        }
        for name, estimate in estimates.items():
            yield from self._participants(
                name, MLE, np.column_stack([estimate, np.full((len(table), 2), np.nan)])
            )
        for row, _ in self._groups(self.group):
            if (name := row["parameter"].removeprefix("median ")) in estimates:
                yield _row({**row, "estimator": MLE}, _median(estimates[name][self._units(row["condition"])]))

    def _participants(self, name: str, estimator: str, estimates: Array) -> Iterator[Row]:
        units = self.hierarchy.trials.units.to_numpy()
        columns = zip(units, self.status[name], _value(name, self.values), estimates, strict=True)
        for (who, condition), status, true, estimate in columns:
            key = dict(zip(_KEYS, ("participant", name, condition, status, estimator), strict=True))
            yield _row({**key, "participant": who, "true": true}, estimate)

    def _groups(self, group: Array) -> Iterator[tuple[Row, Array]]:
        """Each group quantity of these draws. Means become medians on the natural scale, as MLE's are."""
        quantities: dict[tuple[str, str, str], Array] = {}
        for variable in self.hierarchy.variables.values():
            own = variable.parameter
            for label, column in zip(variable.labels, variable.columns, strict=True):
                condition = label if variable.dim == "condition" else ALL_CONDITIONS
                if variable.role == "mean":
                    quantities[own.name, f"median {own.name}", condition] = own.to_natural(group[:, column])
                else:
                    name = f"{variable.name}[{label}]" if variable.role == "effect" else variable.name
                    quantities[own.name, name, condition] = group[:, column]
        for product in (name for name in self.status.columns if PRODUCT in name):
            for condition in (*self.hierarchy.trials.conditions, ALL_CONDITIONS):
                keys = [(name, f"median {name}", condition) for name in product.split(PRODUCT)]
                if all(key in quantities for key in keys):
                    quantities[product, f"median {product}", condition] = (
                        quantities[keys[0]] * quantities[keys[1]]
                    )
        for (owner, name, condition), draws in quantities.items():
            status = best_status(self.status[self._units(condition)])[owner]
            key = {"level": "group", "parameter": name, "condition": condition, "status": status}
            yield {**key, "true": draws[0]}, draws

    def _units(self, condition: str) -> Array:
        return np.asarray(
            (self.hierarchy.trials.units["condition"] == condition) | (condition == ALL_CONDITIONS)
        )


def _group_values(hierarchy: Hierarchy, people: People) -> Array:
    if isinstance(people, Pilot):
        return people.group_values(hierarchy)
    group = np.zeros((1, hierarchy.size))
    for variable in hierarchy.variables.values():
        medians = people.medians[variable.parameter.name]
        with np.errstate(divide="ignore"):
            means = variable.parameter.to_linked(
                np.array([medians[name] for name in hierarchy.trials.conditions])
            )
        spread = people.spreads[variable.parameter.name] if np.isfinite(means).any() else 0.0
        means = means[: len(variable.columns)]
        true: Row = {"mean": means, "sd": spread, "correlation": people.correlation, "effect": 0.0}
        group[0, variable.columns] = true[variable.role]
    return group


def _value(name: str, values: Mapping[str, Array]) -> Array:
    return np.asarray(
        np.prod([np.asarray(values[factor], dtype=float) for factor in name.split(PRODUCT)], axis=0)
    )


def _row(key: Row, estimate: Iterable[float]) -> Row:
    return {**key, **dict(zip(("estimate", "lower", "upper"), estimate, strict=True))}


def _median(estimates: Array) -> tuple[float, float, float]:
    """The median, and the distribution-free interval from order statistics, which needs six values."""
    ordered = np.sort(estimates[np.isfinite(estimates)])
    if len(ordered) < 6:
        return float(np.median(ordered)) if len(ordered) else np.nan, np.nan, np.nan
    cut = int(stats.binom.ppf(QUANTILES[1], len(ordered), 0.5))
    return float(np.median(ordered)), ordered[cut - 1], ordered[-cut]


def _errors(part: pd.DataFrame) -> Row:
    found = part.dropna(subset="estimate")
    error, bounded = found["estimate"] - found["true"], found.dropna(subset="lower")
    covered = bounded["true"].between(bounded["lower"], bounded["upper"]).astype(float)
    varies = all(found[name].std() > 1e-12 for name in ("true", "estimate"))
    return {
        "n": len(found),
        "no_estimate": len(part) - len(found),
        "bias": error.mean(),
        "bias_se": _clustered_se(error, found["replicate"]),
        "rmse": np.sqrt((error**2).mean()),
        "median_error": error.abs().median(),
        "correlation": found["true"].corr(found["estimate"]) if varies else np.nan,
        "rank_correlation": found["true"].corr(found["estimate"], "spearman") if varies else np.nan,
        "coverage": covered.mean(),
        "coverage_se": _clustered_se(covered, bounded["replicate"]),
        "width": (bounded["upper"] - bounded["lower"]).median(),
    }


def _clustered_se(values: pd.Series, replicate: pd.Series) -> float:
    """The Monte Carlo error of a mean. People in one replicate share a fit, so replicates are the units."""
    sums = (values - values.mean()).groupby(replicate.to_numpy()).sum()
    return float(np.sqrt(len(sums) * sums.var()) / len(values)) if len(sums) > 1 else np.nan
