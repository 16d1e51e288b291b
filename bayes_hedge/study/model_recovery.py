"""Model recovery: how often each criterion picks the model that made the data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.bayes_factors import bayes_factors
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.comparison.model_frequencies import model_frequencies
from bayes_hedge.analysis.labels import CLEARLY_BEATEN, NO, NOT_TESTABLE, UNDECIDED, YES
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.estimates import fit_mle
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.learners import PAPER_MODELS
from bayes_hedge.reuse.given import ModelOrFit, fit_in
from bayes_hedge.simulation.population import People
from bayes_hedge.simulation.stimuli import DesignLike
from bayes_hedge.specification.identifiability import left_out_responses
from bayes_hedge.specification.lineup import serving
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.study.replicates import FAILED, Outcome, Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.running import Plan, share
from bayes_hedge.study.setting import Setting, choose
from bayes_hedge.study.verdicts import UNLABELLED, notes_on, verdict_of
from bayes_hedge.support.arguments import is_list
from bayes_hedge.trials.table import Trials

TIE = 1e-3  # a smaller lead is numerical error


def models(
    design: DesignLike = "exp1",
    models: Sequence[ModelOrFit] = PAPER_MODELS,
    *,
    truths: Sequence[ModelOrFit] | None = None,
    replicates: int = 20,
    criteria: Sequence[str] = ("loo", "loo_clear", "bayes_factor", "aic", "bic"),
    **options: object,
) -> Study:
    """Let each model make `replicates` data sets, fit every model to each, and count what is picked.

    By default the models are those of the paper's three that serve the design's kind of answer. A fit can
    stand for any model, and then makes its data from its posterior. A fit that is the design joins the
    default models in that way.

    With `truths`, those make the data instead: mimics such as "standard+sharpness" need not be fitted. The
    criteria "loo_trial" and "frequency" are available too, and "unlabelled", which gives the verdict of
    `unlabelled_learning`. "aic" and "bic" alone need no hierarchical fit. See `bayes_hedge.study` for the
    other options.

    "loo" picks the best elpd by participant, and "loo_clear" only one that leaves every other clearly worse.
    A tie is "undecided". Each share has its Monte Carlo error and Wilson's interval.
    """
    pilot = fit_in(design)
    setting, execution = Setting.split(pilot or design, options)
    if models is PAPER_MODELS:
        usual: dict[str, ModelOrFit] = {name: name for name in serving(setting.example(), PAPER_MODELS)}
        models = list((usual | ({pilot.model.name: pilot} if pilot else {})).values())
    if not is_list(models) or len(models) < 2:
        raise InputError("Model recovery needs a list of two or more models.")
    if truths is not None and not (is_list(truths) and len(truths)):
        raise InputError("truths is a list of one or more models.")
    fitted = _by_name(setting, models)
    makers, candidates = fitted if truths is None else _by_name(setting, truths), list(fitted.values())
    people = setting.people_of(models if truths is None else truths, list(makers.values()))
    criteria = choose("criterion", criteria, tuple(CRITERIA))
    plan = Confusion(setting, fitted, makers, dict(zip(makers, people, strict=True)), criteria)
    dropping = {left_out_responses(setting.example(), model).any() for model in candidates}
    if {"aic", "bic"} & set(plan.criteria) and len(dropping) > 1:
        raise InputError(
            "A lapse of 0 leaves some responses out, so AIC and BIC cannot compare it with another lapse. "
            "Give all the models a lapse of 0 or none of them, or choose other criteria."
        )
    settings = {**setting.describe(candidates, people), "criteria": plan.criteria}
    if truths is not None:
        settings["truths"] = setting.describe(list(makers.values()))["models"]
    return plan.run(settings, [{"true_model": name} for name in makers], replicates, execution)


def _by_name(setting: Setting, specs: Sequence[ModelOrFit]) -> dict[str, BoundModel]:
    named: dict[str, BoundModel] = {}
    for model in map(setting.bind, specs):
        if model.name in (*named, UNDECIDED, FAILED):
            raise InputError(f"The name {model.name!r} is taken: give each model a name of its own.")
        named[model.name] = model
    return named


@dataclass(frozen=True)
class Confusion(Plan):
    name = "models"
    setting: Setting
    models: Mapping[str, BoundModel]
    truths: Mapping[str, BoundModel]
    people: Mapping[str, People]
    criteria: tuple[str, ...]

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        trials = self.setting.simulate(self.truths[case["true_model"]], self.people[case["true_model"]], rng)
        contest = _Contest(self, trials, rng)
        rows = [{"criterion": name, "chosen": CRITERIA[name](contest)} for name in self.criteria]
        return Outcome(rows, contest.converged)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        counts = results.value_counts(["criterion", "true_model", "chosen"])
        rows = []
        for criterion in self.criteria:
            choices = (YES, NO, NOT_TESTABLE) if criterion == UNLABELLED else self.models
            for true, status in replicates.groupby("true_model", sort=False)["status"]:
                found = {name: counts.get((criterion, true, name), 0) for name in (*choices, UNDECIDED)}
                if (replicates["status"] == FAILED).any():
                    found[FAILED] = (status == FAILED).sum()
                key = {"criterion": criterion, "true_model": true}
                rows += [
                    {**key, "chosen": name, **share("share", n, len(status))} for name, n in found.items()
                ]
        notes = [f"'{UNDECIDED}' is a tie or, for loo_clear, a lead that is not clear."]
        notes += [f"For {name}: {' '.join(own.notes)}" for name, own in self.people.items() if own.notes]
        if UNLABELLED in self.criteria:
            notes += ["For unlabelled, what is chosen is the verdict.", *notes_on(self.setting.sampling)]
        return pd.DataFrame(rows), notes


@dataclass
class _Contest:
    """The models on one data set. Each kind of fit is made when a criterion first asks for it."""

    plan: Confusion
    trials: Trials
    rng: np.random.Generator
    converged: bool = True

    @cached_property
    def fits(self) -> dict[str, Posterior]:
        fits = {name: self.plan.setting.fit(self.trials, m, self.rng) for name, m in self.plan.models.items()}
        self.converged &= all(fit.converged for fit in fits.values())
        return fits

    @cached_property
    def loo(self) -> pd.DataFrame:
        return self._ours(compare(self.fits))

    @cached_property
    def maxima(self) -> dict[str, pd.DataFrame]:
        return {name: fit_mle(self.trials, model) for name, model in self.plan.models.items()}

    def by_loo(self) -> str:
        return _best(self.loo["elpd"])

    def by_clear_loo(self) -> str:
        unbeaten = self.loo[~self.loo["standing"].isin(CLEARLY_BEATEN)]
        return str(unbeaten.index[0]) if list(unbeaten["standing"]) == ["best"] else UNDECIDED

    def by_trial_loo(self) -> str:
        return _best(self._ours(compare(self.fits, by="trial"))["elpd"])

    def by_bayes_factor(self) -> str:
        return _best(self._ours(bayes_factors(self.fits))["log_marginal_likelihood"])

    def by_frequency(self) -> str:
        table = self._ours(model_frequencies(self.fits))
        # Models with the same predictions split one frequency, which must not let a rarer model win.
        sharing = 1 + (table["same_as"] != "") + table["same_as"].str.count(", ")
        return _best(table["frequency"] * sharing)

    def by_verdict(self) -> str:
        (row,), converged = verdict_of(self.trials, self.plan.setting.sampling, self.rng)
        self.converged &= converged
        return str(row["verdict"])

    def by_penalty(self, column: str) -> str:
        return _best(pd.Series({name: -table[column].sum() / 2 for name, table in self.maxima.items()}))

    def _ours(self, table: pd.DataFrame) -> pd.DataFrame:
        """The candidates' rows, without the coin flip."""
        return table.set_index("model").loc[list(self.plan.models)]


def _best(values: pd.Series) -> str:
    if values.isna().any():
        raise ValueError(f"A criterion gave no value for {values.index[values.isna()][0]}.")
    leaders = values.index[values >= values.max() - TIE]
    return str(leaders[0]) if len(leaders) == 1 else UNDECIDED


CRITERIA: dict[str, Callable[[_Contest], str]] = {
    "loo": _Contest.by_loo,
    "loo_clear": _Contest.by_clear_loo,
    "loo_trial": _Contest.by_trial_loo,
    "bayes_factor": _Contest.by_bayes_factor,
    "frequency": _Contest.by_frequency,
    "aic": lambda contest: contest.by_penalty("aic"),
    "bic": lambda contest: contest.by_penalty("bic"),
    UNLABELLED: _Contest.by_verdict,
}
