"""What should not be trusted, gravest first."""

from collections.abc import Iterator
from functools import partial

from bayes_hedge.analysis.comparison.yardstick import POOR
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT
from bayes_hedge.analysis.labels import symbol
from bayes_hedge.plots.answers import checks_failed
from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.findings.adequacy import misfitted_people
from bayes_hedge.report.findings.best_model import unreliable_models, usable_models, where_it_loses
from bayes_hedge.report.findings.caveats import reading_warnings
from bayes_hedge.report.findings.groups import beats_a_coin, grouped_model, rule_medians
from bayes_hedge.report.findings.phrases import where
from bayes_hedge.results import Results, once
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import counted, listed

_MOST_DOUBTS, _MOST = 2, 3  # and names in one


@once
def caveats(results: Results) -> Answer:
    doubts = list(_doubts(results))
    sentence = "; or on ".join(doubts[:_MOST_DOUBTS])
    if len(doubts) > _MOST_DOUBTS:
        sentence += " (the detail has more)"
    draw = partial(checks_failed, failed_checks(results), results.trials.simulated)
    lead = "NOT CONVERGED." if results.unconverged else ""
    return Answer(lead, f"Do not rely on {sentence}.", draw)


def failed_checks(results: Results) -> dict[str, tuple[int, int]]:
    """Each kind of check that was made, with how many failed of how many."""
    counts = {"fits that did not converge": (len(results.unconverged), len(results.fits))}
    if results.provisional:
        short = sum(fit.is_provisional for fit in results.fits.values())
        counts = (counts if results.unconverged else {}) | {
            "fits that are short runs": (short, len(results.fits))
        }
    elif len(results.rows("comparison")):
        counts["unreliable cross-validations"] = len(unreliable_models(results)), len(results.fits)
    for name in usable_models(results)[:1]:
        if len(checks := results.rows("predictive_checks", model=name, participants="observed")):
            counts["statistics the best model misses"] = int(checks["flagged"].sum()), len(checks)
            people = len(results.trials.participants)
            counts["people whom it fits badly"] = len(misfitted_people(results)), people
    if (grouped := grouped_model(results)) and len(medians := rule_medians(results, grouped)):
        counts["estimates the data leave open"] = int(medians["rests_on_prior"].sum()), len(medians)
    return counts


def _doubts(results: Results) -> Iterator[str]:
    if results.unconverged:
        yield f"any result or comparison with {listed(results.unconverged, 3, 'or')}, for want of convergence"
    if warnings := reading_warnings(results):
        yield f"how the data were read, which drew {counted(len(warnings), 'warning')}"
    if shaky := unreliable_models(results):
        yield f"the ranking of {listed(shaky, 3)}, where cross-validation is unreliable"
    for name in usable_models(results)[:1]:
        if not beats_a_coin(results, name):
            yield "any estimate, since even the best model does no better than guessing"
            return
        missed = len(results.rows("predictive_checks", model=name, participants="observed", flagged=True))
        if missed:
            yield f"the {name} model as a full account, since it misses {counted(missed, 'statistic')}"
        elif len(results.rows("yardstick", model=name, verdict=POOR)):
            yield f"the {name} model as a full account, since it predicts poorly"
    if (grouped := grouped_model(results)) and len(medians := rule_medians(results, grouped)):
        if place := where_it_loses(results, grouped):
            yield f"the {grouped} model’s estimates, since another model clearly predicts better {place}"
        rows = medians[medians["rests_on_prior"]]
        names = listed(map(symbol, rows["parameter"]), _MOST)
        places = [
            symbol(row["parameter"]) + where(results, row["condition"]) for row in rows.to_dict("records")
        ]
        what = listed(places) if len(places) <= _MOST else f"{len(places)} estimates of {names}"
        if places:
            by_design = (rows["status"] != IDENTIFIED).all()
            yield f"{what}, which the {'design does not identify' if by_design else 'data leave open'}"
        swayed = medians[~medians["rests_on_prior"] & (medians["prior_sensitivity"] == CONFLICT)]
        if len(swayed):
            names = listed(map(symbol, swayed["parameter"]), _MOST)
            yield f"the exact size of {names}, which the priors affect"
    yield "trust curves as evidence, since a model computes them from the stimuli"
