"""How to make the tables that take more than one call. `registry.py` lists them all."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import pandas as pd

from bayes_hedge.analysis.behaviour.advisers import adviser_contrasts
from bayes_hedge.analysis.behaviour.study_tables import condition_tests
from bayes_hedge.analysis.checks.predictive import PARTICIPANTS
from bayes_hedge.analysis.comparison.control_gains import control_gains, outdone_by_controls
from bayes_hedge.analysis.comparison.head_to_head import head_to_head
from bayes_hedge.analysis.comparison.information_criteria import information_criteria
from bayes_hedge.analysis.comparison.likelihood_ratio import likelihood_ratio_test
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.groups.contrasts import numbered_conditions
from bayes_hedge.analysis.groups.quantities import differs_by_condition, parameter_names
from bayes_hedge.analysis.ratings.main_tests import main_tests
from bayes_hedge.analysis.ratings.tables import Tables, rating_tables, trust_tables
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import verdict_table
from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit
from bayes_hedge.inference.mle.estimates import fit_mle
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.report.conclusions.models import featured_models
from bayes_hedge.results import Made, Results, attempt, once
from bayes_hedge.specification.nesting import neutral_values
from bayes_hedge.support.spelling import either
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials

Outcome = Made[pd.DataFrame]
LEFT_FOR_LATER = "A quick analysis leaves this out. Run it again without the quick option to get it."
_TRIAL_DECIMALS = 5  # already finer than the Monte Carlo error; more would double the file


def verdict(results: Results) -> pd.DataFrame:
    sampling = Sampling(results.seed, is_short=results.provisional)
    return verdict_table(results.trials, results.fits, sampling, _facts(results))


def randomised(results: Results) -> pd.DataFrame | None:
    table = randomised_contrasts(results.trials, _facts(results), results.seed)
    return table.copy() if len(table) else None


def of_behaviour(make: Callable[[Trials], pd.DataFrame], results: Results) -> pd.DataFrame | None:
    return _unless_empty(make(results.trials))


def between_conditions(results: Results) -> pd.DataFrame | None:
    return of_behaviour(condition_tests, results) if len(results.trials.conditions) > 1 else None


def between_advisers(results: Results) -> pd.DataFrame | None:
    return None if results.trials.answers == BINARY else _unless_empty(adviser_contrasts(results.trials))


def wins(results: Results) -> pd.DataFrame | None:
    ranked = [name for name in results.rows("comparison").get("model", ()) if name in results.fits]
    return head_to_head(results.fits, ranked[0]) if ranked else None


def main_rating_tests(results: Results) -> pd.DataFrame | None:
    has_conditions = len(results.trials.conditions) > 1
    return _unless_empty(
        main_tests(results.rows("rating_anova"), results.rows("choice_tests"), has_conditions)
    )


def _unless_empty(table: pd.DataFrame) -> pd.DataFrame | None:
    return table if len(table) else None


def _facts(results: Results) -> StudyFacts:
    return StudyFacts(results.ratings, results.randomised)


def among_the_papers(results: Results) -> pd.DataFrame | None:
    papers = {name: fit for name, fit in results.fits.items() if name not in results.extras}
    return compare(papers) if results.extras else None


def gains(results: Results) -> pd.DataFrame | None:
    pair = outdone_by_controls(results.fits, results.rows("comparison"))
    return control_gains(results.fits, *pair, Sampling(results.seed)) if pair else None


def mixture(make: Callable[[dict[str, Fit]], pd.DataFrame], results: Results) -> Outcome | None:
    if len(results.fits) == 1:
        return None
    apart = either("`bh.model_frequencies`", "`compare --by frequency`")
    if any(fit.model.family.parameters for fit in results.fits.values()):
        raise InputError(f"With this kind of answer, the mixture is slow. {apart} fits it.")
    plain = {name: fit for name, fit in results.fits.items() if not fit.model.has_all_controls}
    reason = f"Models with habits are left out: their mixture is slow. {apart} fits it."
    if len(plain) < 2:
        raise InputError(reason)
    return attempt(partial(make, plain), *([reason] if len(plain) < len(results.fits) else []))


def by_trial(results: Results, per_condition: bool = False) -> Outcome:
    """Among the models that allow it."""
    able = {name: fit for name, fit in results.fits.items() if not fit.model.learner.uses_responses}
    make = partial(compare, able or results.fits, by="trial", per_condition=per_condition)
    if able and (others := [name for name in results.fits if name not in able]):
        why = (
            "they go by a person’s earlier answers, so the next trial would give away the one that is left "
            "out"
        )
        return attempt(make, f"Without {listed(others, 12)}: {why}.")
    return attempt(make)


@dataclass(frozen=True, eq=False)
class EachModel:
    """One table, from what `make` gives for each fit. One that `replays` the trials is slow."""

    make: Callable[..., pd.DataFrame]
    seeded: bool = False
    replays: bool = False

    def __call__(self, results: Results) -> Outcome:
        wanted = featured_models(results) if self.replays and results.provisional else results.fits
        fits = {name: fit for name, fit in results.fits.items() if name in wanted}
        tables, reasons = _each(fits, partial(self.part, seed=results.seed))
        if len(fits) < len(results.fits):
            reasons.append(f"This quick analysis has it only for {listed(fits, 12)}.")
        return Made(_stacked(tables), reasons)

    def part(self, fit: Fit, seed: int) -> pd.DataFrame:
        """It needs no other fit, so it can be made early, and is kept."""
        parts = _parts(fit, seed)
        if self not in parts:
            parts[self] = self.make(fit, seed=seed) if self.seeded else self.make(fit)
        return parts[self]


@remembered
def _parts(fit: Fit, seed: int) -> dict[EachModel, pd.DataFrame]:
    return {}


def suits_mle(fit: Fit) -> bool:
    """Whether its parameters are few enough to estimate for each person alone."""
    return not (fit.model.has_all_controls or fit.model.learner.trust_reports or fit.model.family.parameters)


@remembered
def estimates_of(fit: Fit) -> pd.DataFrame:
    return fit_mle(fit.trials, fit.model)


def checks(fit: Fit, seed: int) -> pd.DataFrame:
    return _joined([fit.check_predictions(who, seed=seed) for who in PARTICIPANTS])


def trust_by_trial(fit: Fit) -> pd.DataFrame:
    table = fit.trust(wide=True).drop(columns=["p_answer_given", "answer_surprise"])  # the same numbers again
    return table.round({name: _TRIAL_DECIMALS for name in table.columns if name != "trial"})


def diagnostics(fit: Fit) -> pd.DataFrame:
    measures = ("converged", "divergences", "max_rhat", "min_ess_bulk", "min_ess_tail", "numerical_error")
    row = {name: getattr(fit.convergence, name) for name in measures}
    row |= {name: fit.settings.get(name) for name in ("method", "chains", "tune", "draws", "seed")}
    more = {name: getattr(fit.convergence, name) for name in ("participant_rhat", "likelihood_error")}
    table = pd.DataFrame([row | {"verdict": str(fit.convergence)} | more])
    return table.astype(dict.fromkeys([*measures[2:], *more], float))


def _compared(fit: Fit) -> list[str]:
    """The parameters that the model lets differ between conditions."""
    return [name for name in parameter_names(fit) if differs_by_condition(fit, name)]


def trends(fit: Fit) -> pd.DataFrame:
    values = numbered_conditions(fit.trials)
    return _joined([] if values is None else [fit.trend(name, list(values)) for name in _compared(fit)])


def contrasts(results: Results) -> Outcome:
    """Always written, so that a script can rely on the file."""
    table, reasons = EachModel(lambda fit: _joined([fit.contrasts(n) for n in _compared(fit)]))(results)
    empty = pd.DataFrame(columns=["model", "parameter", "condition", "reference", "ratio"])
    return Made(empty if table is None else table, reasons)


@once
def estimates(results: Results) -> tuple[Tables, list[str]]:
    """The tables of `fit_mle` by model, and why any model has none."""
    if results.provisional:
        return {}, [LEFT_FOR_LATER]
    plain = {name: fit for name, fit in results.fits.items() if suits_mle(fit)}
    found, reasons = _each(plain, estimates_of)
    if rich := listed([name for name in results.fits if name not in plain], 12):
        reasons.insert(0, f"Not run for {rich}: one person's trials say little of so many values.")
    return {name: table.assign(model=name) for name, table in found.items()}, reasons


def mle(results: Results) -> Outcome:
    found, reasons = estimates(results)
    return Made(_stacked(found), reasons)


def criteria(results: Results) -> pd.DataFrame | None:
    return information_criteria(results.trials, found) if (found := estimates(results)[0]) else None


def ratio_tests(results: Results) -> Outcome:
    """Each model against the largest ones nested in it."""
    found, nested, tests, reasons = estimates(results)[0], set(), [], []
    for full, null in permutations(found, 2):
        with suppress(InputError):
            if neutral_values(results.fits[full].model.learner, results.fits[null].model.learner):
                nested.add((full, null))
    test = partial(likelihood_ratio_test, results.trials, seed=results.seed)
    for full, null in permutations(found, 2):
        if (full, null) in nested and not any({(full, m), (m, null)} <= nested for m in found):
            try:
                tests.append(test(found[full], found[null]))
            except InputError as error:
                reasons.append(f"{full} against {null}: {error}")
    if found and not tests:
        reasons.append("No model here can be tested against a simpler one nested in it.")
    return Made(_joined(tests) if tests else None, reasons)


@once
def trust_tests(results: Results) -> Mapping[str, pd.DataFrame | Outcome]:
    try:
        return trust_tables(estimates(results)[0], sources=results.rating_sources)
    except InputError as error:
        return {"trust_anova": Made(None, [str(error)])}


@once
def rating_tests(results: Results) -> Mapping[str, pd.DataFrame | Outcome]:
    if results.ratings is None:
        return {}
    final = results.rows("final_trust_by_participant")
    by_model = final.groupby("model", sort=False) if len(final) else ()
    usable = {str(name): table for name, table in by_model if name not in results.unconverged}
    reasons = [f"{name} did not converge." for name in results.unconverged]
    try:
        tables = rating_tables(results.ratings, usable, sources=results.rating_sources)
    except InputError as error:
        return {"rating_anova": Made(None, [str(error)]), "trust_rating_fit": Made(None, reasons)}
    return {**tables, "trust_rating_fit": Made(tables.get("trust_rating_fit"), reasons)}


def _each(fits: Mapping[str, Fit], make: Callable[[Fit], pd.DataFrame]) -> tuple[Tables, list[str]]:
    tables, reasons = {}, []
    for name, fit in fits.items():
        try:
            tables[name] = make(fit)
        except InputError as error:
            reasons.append(f"{name}: {error}")
    return tables, reasons


def _stacked(tables: Tables) -> pd.DataFrame | None:
    if not (parts := [table.assign(model=name) for name, table in tables.items() if len(table.columns)]):
        return None
    table = _joined(parts)
    last = [name for name in ("interval", "converged") if name in table and "verdict" not in table]
    return table[["model", *table.columns.drop(["model", *last]), *last]]


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
