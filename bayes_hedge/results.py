"""Every table of an analysis, computed once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.checks.predictive import PARTICIPANTS
from bayes_hedge.analysis.comparison.bayes_factors import bayes_factors
from bayes_hedge.analysis.comparison.control_gains import control_gains, outdone_by_controls
from bayes_hedge.analysis.comparison.information_criteria import information_criteria
from bayes_hedge.analysis.comparison.likelihood_ratio import likelihood_ratio_test
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.comparison.model_frequencies import model_frequencies, model_probabilities
from bayes_hedge.analysis.comparison.yardstick import yardstick
from bayes_hedge.analysis.groups.contrasts import numbered_conditions
from bayes_hedge.analysis.groups.quantities import differs_by_condition, parameter_names
from bayes_hedge.analysis.named_fits import trials_of
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.analysis.ratings.tables import Tables, rating_tables, trust_tables
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.unlabelled.verdict import verdict_table
from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit
from bayes_hedge.inference.mle.estimates import fit_mle
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.nesting import neutral_values
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.ratings import Ratings
from bayes_hedge.trials.table import Trials

Step = Callable[[], None]

TABLE_NAMES = (
    *("observed_design", "unlabelled_learning"),
    *("comparison", "comparison_by_condition", "comparison_by_trial", "comparison_by_trial_and_condition"),
    *("yardstick", "paper_comparison", "control_gains", "bayes_factors"),
    *("model_frequencies", "model_probabilities"),
    *("diagnostics", "group", "contrasts", "trends", "prior_sensitivity", "participants"),
    *("trials", "final_trust", "final_trust_by_participant", "trust_contrasts"),
    *("predictive_checks", "calibration", "misfits"),
    *("mle", "information_criteria", "likelihood_ratio_test", "trust_anova", "trust_posthoc"),
    *("rating_means", "rating_anova", "rating_posthoc", "choice_shares", "choice_tests", "choice_posthoc"),
    *("trust_rating_fit", "trust_rating_differences"),
)
_TRIAL_DECIMALS = 5  # already finer than the Monte Carlo error; more would double the file


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """`tables` is keyed by file stem. `skipped` says, by the same stems, what does not apply and why."""

    fits: dict[str, Fit]
    ratings: Ratings | None = None
    seed: int = SEED
    rating_sources: tuple[str, ...] | None = None  # the tests of ratings and final trust use only these
    extras: tuple[str, ...] = ()  # the models that a lineup added to the paper's
    left_out: dict[str, str] = field(default_factory=dict)  # those that it did not add, and why
    command: str = ""  # which makes these results again
    tables: Tables = field(default_factory=dict)
    skipped: dict[str, list[str]] = field(default_factory=dict)
    mle: Tables = field(default_factory=dict)  # the tables of `fit_mle`, by model

    @property
    def trials(self) -> Trials:
        return trials_of(self.fits)

    @property
    def unconverged(self) -> list[str]:
        return [name for name, fit in self.fits.items() if not fit.verdict.converged]

    @property
    def notes(self) -> list[str]:
        """How the trials and the ratings were read."""
        rated = self.ratings.notes if self.ratings else ()
        return [*self.trials.notes, *(f"Ratings: {note}" for note in rated)]

    def rows(self, stem: str, **equal: object) -> pd.DataFrame:
        """The rows of a table with these values; none if there is no such table."""
        table = self.tables.get(stem, pd.DataFrame())
        for column, value in equal.items() if len(table) else ():
            table = table[table[column] == value]
        return table

    def skip(self, stem: str, reason: object) -> None:
        if str(reason) not in self.skipped.setdefault(stem, []):
            self.skipped[stem].append(str(reason))

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self.fits)}; tables: {', '.join(self.tables)}>"


class Steps(NamedTuple):
    """Each adds tables to the results. An analysis that does not apply is noted and skipped."""

    comparing: list[Step]  # these come first, and use every core
    describing: list[Step]  # these use one, and are all else that the figures need
    refitting: list[Step]  # these use every core, and no other step needs them


def steps_of(results: Results, cores: int, progress: bool) -> Steps:
    def each(computations: Mapping[str, Callable[[], pd.DataFrame]]) -> list[Step]:
        return [partial(_add, results, stem, compute) for stem, compute in computations.items()]

    describing = each({"observed_design": partial(observed_design, results.trials)})
    describing += [partial(_add_each, results, *item) for item in _per_model(results.seed).items()]
    describing += [partial(_add_classical, results, progress), partial(_add_ratings, results)]
    refitting = [*each(_further_comparisons(results)), partial(_add_control_gains, results, cores)]
    return Steps(each(_comparisons(results, cores)), describing, refitting)


def _comparisons(results: Results, cores: int) -> dict[str, Callable[[], pd.DataFrame]]:
    fits = results.fits
    steps = {
        "comparison": partial(compare, fits),
        "yardstick": partial(yardstick, fits, results.seed),
    }
    if len(results.trials.conditions) > 1:
        steps["comparison_by_condition"] = partial(compare, fits, per_condition=True)
    if results.extras:
        steps["paper_comparison"] = partial(
            compare, {n: f for n, f in fits.items() if n not in results.extras}
        )
    sampling = Sampling(results.seed, cores=cores)
    return {**steps, "unlabelled_learning": partial(verdict_table, results.trials, fits, sampling)}


def _further_comparisons(results: Results) -> dict[str, Callable[[], pd.DataFrame]]:
    by_trial = {"comparison_by_trial": False}
    if len(results.trials.conditions) > 1:
        by_trial["comparison_by_trial_and_condition"] = True
    mixtures = (model_frequencies, model_probabilities) * (len(results.fits) > 1)
    return {
        **{make.__name__: partial(_mixture, results, make) for make in mixtures},
        **{stem: partial(_by_trial, results, stem, split) for stem, split in by_trial.items()},
        "bayes_factors": partial(bayes_factors, results.fits, results.seed),
    }


def _add_control_gains(results: Results, cores: int) -> None:
    if pair := outdone_by_controls(results.fits, results.rows("comparison")):
        sampling = Sampling(results.seed, cores=cores)
        _add(results, "control_gains", partial(control_gains, results.fits, *pair, sampling))


def _mixture(results: Results, make: Callable[[dict[str, Fit]], pd.DataFrame]) -> pd.DataFrame:
    plain = {name: fit for name, fit in results.fits.items() if not fit.model.has_all_controls}
    reason = "Models with all controls are left out: their mixture is slow. `compare --by frequency` fits it."
    if len(plain) < 2:
        raise InputError(reason)
    if len(plain) < len(results.fits):
        results.skip(make.__name__, reason)
    return make(plain)


def _by_trial(results: Results, stem: str, per_condition: bool) -> pd.DataFrame:
    """Among the models that allow it."""
    able = {name: fit for name, fit in results.fits.items() if not fit.model.learner.uses_responses}
    if able and (others := [name for name in results.fits if name not in able]):
        results.skip(
            stem, f"Without {listed(others, 12)}: in a model of earlier answers, later trials give one away."
        )
    return compare(able or results.fits, by="trial", per_condition=per_condition)


def _per_model(seed: int) -> dict[str, Callable[[Fit], pd.DataFrame]]:
    def checks(fit: Fit) -> pd.DataFrame:
        return _joined([fit.check_predictions(who, seed=seed) for who in PARTICIPANTS])

    def by_trial(fit: Fit) -> pd.DataFrame:
        table = fit.trust(wide=True)
        return table.round({name: _TRIAL_DECIMALS for name in table.columns if name != "trial"})

    return {
        "diagnostics": _diagnostics,
        "group": Fit.summary,
        "contrasts": lambda fit: _joined([fit.contrasts(name) for name in _compared(fit)]),
        "trends": _trends,
        "prior_sensitivity": Fit.prior_sensitivity,
        "participants": Fit.participants,
        "trials": by_trial,
        "final_trust": partial(Fit.final_trust, seed=seed),
        "final_trust_by_participant": partial(Fit.final_trust, by="participant"),
        "trust_contrasts": partial(Fit.trust_contrasts, seed=seed),
        "predictive_checks": checks,
        "calibration": partial(Fit.calibration, seed=seed),
        "misfits": partial(Fit.misfits, seed=seed),
    }


def _diagnostics(fit: Fit) -> pd.DataFrame:
    measures = ("converged", "divergences", "max_rhat", "min_ess_bulk", "min_ess_tail", "numerical_error")
    row = {name: getattr(fit.verdict, name) for name in measures}
    row |= {name: fit.settings.get(name) for name in ("method", "chains", "tune", "draws", "seed")}
    more = {name: getattr(fit.verdict, name) for name in ("participant_rhat", "likelihood_error")}
    table = pd.DataFrame([row | {"verdict": str(fit.verdict)} | more])
    return table.astype(dict.fromkeys([*measures[2:], *more], float))


def _compared(fit: Fit) -> list[str]:
    """The parameters that the model lets differ between conditions."""
    return [name for name in parameter_names(fit) if differs_by_condition(fit, name)]


def _trends(fit: Fit) -> pd.DataFrame:
    values = numbered_conditions(fit.trials)
    return _joined([] if values is None else [fit.trend(name, list(values)) for name in _compared(fit)])


def _add_classical(results: Results, progress: bool) -> None:
    trials, estimates = results.trials, results.mle
    rich = [name for name, fit in results.fits.items() if fit.model.has_all_controls]
    if rich:
        results.skip(
            "mle", f"Not run for {listed(rich, 12)}: one person's trials say little of so many values."
        )
    for name, fit in ((name, fit) for name, fit in results.fits.items() if name not in rich):
        try:
            estimates[name] = fit_mle(trials, fit.model, progress=progress).assign(model=name)
        except InputError as error:
            results.skip("mle", f"{name}: {error}")
    if not estimates:
        return
    results.tables["mle"] = _stacked({name: table.drop(columns="model") for name, table in estimates.items()})
    _add(results, "information_criteria", partial(information_criteria, trials, estimates))
    _add(results, "likelihood_ratio_test", partial(_ratio_tests, results, progress))
    try:
        results.tables.update(trust_tables(estimates, sources=results.rating_sources))
    except InputError as error:
        results.skip("trust_anova", error)


def _ratio_tests(results: Results, progress: bool) -> pd.DataFrame:
    """Each model against the largest ones nested in it."""
    nested = set()
    for full, null in permutations(results.mle, 2):
        with suppress(InputError):
            if neutral_values(results.fits[full].model.learner, results.fits[null].model.learner):
                nested.add((full, null))
    test, tests = partial(likelihood_ratio_test, results.trials, seed=results.seed, progress=progress), []
    for full, null in permutations(results.mle, 2):
        if (full, null) in nested and not any({(full, m), (m, null)} <= nested for m in results.mle):
            try:
                tests.append(test(results.mle[full], results.mle[null]))
            except InputError as error:
                results.skip("likelihood_ratio_test", f"{full} against {null}: {error}")
    if not tests:
        raise InputError("No model here can be tested against a simpler one nested in it.")
    return _joined(tests)


def _add_ratings(results: Results) -> None:
    if results.ratings is None:
        return
    final = results.rows("final_trust_by_participant", converged=True)
    usable = {str(name): table for name, table in final.groupby("model", sort=False)} if len(final) else {}
    for name in results.unconverged:
        results.skip("trust_rating_fit", f"{name} did not converge.")
    try:
        results.tables.update(rating_tables(results.ratings, usable, sources=results.rating_sources))
    except InputError as error:
        results.skip("rating_anova", error)


def _add(results: Results, stem: str, compute: Callable[[], pd.DataFrame]) -> None:
    try:
        results.tables[stem] = compute()
    except InputError as error:
        results.skip(stem, error)


def _add_each(results: Results, stem: str, compute: Callable[[Fit], pd.DataFrame]) -> None:
    tables = {}
    for name, fit in results.fits.items():
        try:
            tables[name] = compute(fit)
        except InputError as error:
            results.skip(stem, f"{name}: {error}")
    if any(len(table.columns) for table in tables.values()):
        results.tables[stem] = _stacked(tables)
    elif stem == "contrasts":  # always written, so that a script can rely on the file
        results.tables[stem] = pd.DataFrame(columns=["model", "parameter", "condition", "reference", "ratio"])


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    table = _joined([table.assign(model=name) for name, table in tables.items() if len(table.columns)])
    last = [name for name in ("interval", "converged") if name in table and "verdict" not in table]
    return table[["model", *table.columns.drop(["model", *last]), *last]]


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
