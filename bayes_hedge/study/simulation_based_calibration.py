"""Simulation-based calibration: if a fit is right, values drawn from its priors rank uniformly in it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.analysis.checks.rank_uniformity import RANKS, uniformity_p
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.engine.compiled.replay import replay
from bayes_hedge.engine.replay import log_likelihoods
from bayes_hedge.errors import InputError
from bayes_hedge.reuse.given import USUAL_MODEL, ModelOrFit, trials_and_model
from bayes_hedge.simulation.participants import answer
from bayes_hedge.simulation.stimuli import DesignLike
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.study.replicates import Outcome, Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.running import Plan
from bayes_hedge.study.setting import Setting
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

INTERVAL_DRAWS = 399  # the central 95% of 400 ranks is a whole number of them
FEW_REPLICATES = 100


def calibration(
    design: DesignLike = "exp1",
    model: ModelOrFit = USUAL_MODEL,
    *,
    replicates: int = 200,
    simulate_with: ModelOrFit | None = None,
    **options: object,
) -> Study:
    """Draw true values from the model's priors, simulate, fit, and test that their ranks are uniform.

    `simulate_with` lets another learner give the responses, to see a wrong likelihood caught; parameters
    that only it has take their typical values. See `bayes_hedge.study` for the other options. A fit
    gives only its trials and its model here, and not its posterior.

    Ranks are among 99 draws, for every group parameter, one random participant per condition, the
    participants' averages, and the log-likelihood, which catches a fit that only returns the prior. The test
    takes the most extreme binomial tail along the rank ECDF, against its simulated null, and `p` is
    Holm-corrected. The figure's band is uncorrected. A curve above 0 means that the posterior is too high;
    one above and then below, that it is too narrow.
    """
    design, model = trials_and_model(design, model)
    setting, execution = Setting.split(design, options)
    fitted = setting.bind(model)
    setting.refuse_people(fitted)
    if not fitted.parameters:
        raise InputError(f"{fitted.name} has no parameter to calibrate.")
    if setting.sampling.chains * setting.sampling.draws < INTERVAL_DRAWS:
        raise InputError(f"Calibration needs at least {INTERVAL_DRAWS} draws over all chains.")
    answering = fitted if simulate_with is None else setting.bind(simulate_with)
    plan = Calibration(setting, fitted, answering)
    return plan.run(setting.describe([fitted, answering]), [{}], replicates, execution)


@dataclass(frozen=True)
class Calibration(Plan):
    name = "calibration"
    setting: Setting
    model: BoundModel
    answering: BoundModel

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        hierarchy = build_hierarchy(self.setting.stimuli(rng), self.model)
        group = hierarchy.draw_prior(1, rng)
        values = hierarchy.draw_units(group, rng)
        fixed = {parameter.name: parameter.typical_value for parameter in self.answering.parameters}
        fixed = {name: value for name, value in fixed.items() if name not in values}
        if self.answering.lapse is not None:
            fixed["lapse"] = self.answering.lapse
        used = values | {name: np.full(len(hierarchy.trials.units), value) for name, value in fixed.items()}
        trials = answer(hierarchy.trials, self.answering, used, rng)

        fit = self.setting.fit(trials, self.model, rng)
        kept = fit.spaced_draws(INTERVAL_DRAWS)
        # The true values go first, and pass through the same arithmetic as the draws.
        units = {name: np.hstack([values[name], draws]) for name, draws in fit.unit_draws(kept).items()}
        quantities = _quantities(hierarchy, np.vstack([group, fit.group_draws()[kept]]), units, rng)
        quantities["data", "log-likelihood"] = _log_likelihood(trials, self.model, units, fit.left_out)

        thinned = np.linspace(1, INTERVAL_DRAWS, RANKS - 1).round().astype(int)
        rows = [
            {
                "level": level,
                "quantity": name,
                "true": series[0],
                "rank": _rank(series[0], series[thinned], rng),
                "covered": abs(_rank(series[0], series[1:], rng) - INTERVAL_DRAWS / 2) < 0.475 * len(series),
            }
            for (level, name), series in quantities.items()
        ]
        return Outcome(rows, fit.converged)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        table = results.groupby(["level", "quantity"], sort=False, as_index=False).agg(
            n=("rank", "size"),
            mean_rank=("rank", lambda ranks: (ranks.mean() + 0.5) / RANKS),
            coverage=("covered", "mean"),
            p_uncorrected=("rank", lambda ranks: uniformity_p(ranks.to_numpy(), RANKS)),
        )
        # The error under the hypothesis, since the observed one is 0 whenever every interval covers.
        table.insert(5, "coverage_se", np.sqrt(0.95 * 0.05 / table["n"]))
        table["p"] = holm(table["p_uncorrected"])
        table["rejected"] = table["p"] < 0.05
        rejected = table.loc[table["rejected"], "quantity"]
        if len(rejected):
            return table, [f"NOT CALIBRATED: the ranks are not uniform for {'; '.join(rejected)}."]
        notes = [
            f"No departure from uniform ranks was found in {len(table)} quantities (Holm-corrected, 5%)."
        ]
        if table["n"].max() < FEW_REPLICATES:
            notes.append(f"With fewer than {FEW_REPLICATES} replicates, only a gross error would show.")
        return table, notes


def _quantities(
    hierarchy: Hierarchy, group: Array, units: Mapping[str, Array], rng: np.random.Generator
) -> dict[tuple[str, str], Array]:
    trials, quantities = hierarchy.trials, {}
    for variable in hierarchy.variables.values():
        for label, column in zip(variable.labels, variable.columns, strict=True):
            quantities["group", f"{variable.name}[{label}]" if label else variable.name] = group[:, column]
    for parameter in hierarchy.model.parameters:
        values = units[parameter.name]
        # Participants' ranks within a replicate are dependent, so each quantity follows only one of them.
        for condition, members in trials.members.items():
            unit = rng.choice(np.flatnonzero(members))
            quantities["participant", f"{parameter.name}[{condition}]"] = values[unit]
        # A bias too small to see in one participant adds up in the average.
        average = (parameter.to_linked(values) if parameter.link == "log" else values).mean(axis=0)
        quantities["participant", f"average {parameter.name}"] = average
    return quantities


def _log_likelihood(trials: Trials, model: BoundModel, units: Mapping[str, Array], left_out: Array) -> Array:
    total = np.zeros(units["lapse"].shape[1])
    for which, part in trials.sequences.chunks(len(total)):
        own = {name: value[which] for name, value in units.items()}
        predictions = replay(model.learner, part, own)
        total += log_likelihoods(model.learner, part, own, predictions, ~left_out[part.rows]).sum(axis=0)
    return total


def _rank(truth: float, draws: Array, rng: np.random.Generator) -> int:
    """How many draws lie below the truth, with ties broken at random."""
    if np.isnan(draws).any():
        raise ValueError("A posterior draw is not a number.")
    tied = np.isclose(draws, truth, rtol=1e-12, atol=0)
    return int(((draws < truth) & ~tied).sum() + rng.integers(tied.sum() + 1))
