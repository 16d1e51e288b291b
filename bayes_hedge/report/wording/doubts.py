"""What to know before reading the results, and what the data cannot tell."""

from collections.abc import Iterator
from functools import partial

from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT, PRIOR_DRIVEN
from bayes_hedge.analysis.labels import symbol
from bayes_hedge.plots.answers import checks_failed
from bayes_hedge.report.conclusions.doubts import Doubt, Kind, doubts, failed_checks, reading_warnings
from bayes_hedge.report.conclusions.models import defeats, featured_models, grouped_model
from bayes_hedge.report.wording.parameters import everyday_name
from bayes_hedge.report.wording.phrases import (
    PROVISIONAL,
    Answer,
    beaten_where,
    capitalised,
    joined,
    parameter,
    the,
    the_models,
)
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED, describe_limits
from bayes_hedge.support.wording import counted, listed

_MOST_DOUBTS, _MOST_NAMES = 2, 2


def short(results: Results) -> Answer:
    found = doubts(results)
    text = joined(*(in_words(results, doubt) for doubt in found[:_MOST_DOUBTS]))
    draw = partial(checks_failed, failed_checks(results), results.trials.simulated)
    return Answer("NOT CONVERGED." if results.unconverged else "", text, draw)


def long(results: Results) -> Iterator[str]:
    yield from cautions(results)
    yield from (in_words(results, doubt) for doubt in doubts(results) if doubt.kind is not Kind.READING)
    yield from _limits_of_the_design(results)
    if name := grouped_model(results):
        yield from _limits_of_the_estimates(results, name)


def cautions(results: Results) -> Iterator[str]:
    """What must stand before any result."""
    if results.trials.simulated:
        yield "These data are simulated. They show how the analysis behaves, and say nothing about people."
    yield from reading_warnings(results)
    if results.provisional:
        yield PROVISIONAL
    for name, fit in results.fits.items():
        if fit.has_failed:
            yield f"{capitalised(the(name))}: {fit.convergence}"
        if left_out := int(fit.left_out.sum()):
            yield (
                f"{capitalised(the(name))} allows no random answers (its lapse is 0), so it leaves out "
                f"{counted(left_out, 'answer')} that went against all the sources."
            )


def in_words(results: Results, doubt: Doubt) -> str:
    names, count, out_of = doubt.names, doubt.n, doubt.out_of

    def parameters() -> str:
        model = grouped_model(results) or ""
        named = listed(everyday_name(results, model, name) for name in names[:_MOST_NAMES])
        return f"{named}, among other things" if len(names) > _MOST_NAMES else named

    match doubt.kind:
        case Kind.UNCONVERGED:
            return (
                f"The fitting failed for {the_models(names, 4)}. Report no result or comparison "
                "that rests on a failed fit."
            )
        case Kind.READING:
            return (
                f"Reading the data gave {counted(count, 'warning')}. If your file was misread, every result "
                "here can be wrong."
            )
        case Kind.UNRELIABLE:
            return (
                f"No reliable score could be computed for {the_models(names, 4)}, so do not rely "
                "on the ranking."
            )
        case Kind.GUESSING:
            return "Even the best model does no better than guessing, so do not rely on any of its estimates."
        case Kind.POOR:
            return "The best model misses much that can be predicted, so its estimates may mislead."
        case Kind.MISSES:
            return (
                f"The best model is not the whole story. We checked it against {out_of} patterns in the "
                f"data, such as how often people followed each source, and it misses {count}."
            )
        case Kind.BEATEN:
            place = beaten_where(results, defeats(results, names[0]))
            return (
                f"The estimates come from {the(names[0])}, but another model predicts people clearly "
                f"better{place}."
            )
        case Kind.NOT_IDENTIFIED:
            design = "In some conditions, this design" if doubt.is_partial else "This design"
            return f"{design} cannot measure {parameters()}. The report leaves those estimates blank."
        case Kind.LEFT_OPEN:
            if count < out_of:
                which = f"{count} of the best model’s {out_of} main estimates"
            else:
                which = f"the best model’s main {'estimate' if count == 1 else 'estimates'}"
            return (
                f"These trials do not pin down {parameters()}. So {which} mostly "
                f"{'reflects' if count == 1 else 'reflect'} our starting assumptions."
            )
        case Kind.SWAYED:
            return f"Our starting assumptions partly shape the estimates of {parameters()}."
        case Kind.TRUST_CURVES:
            return (
                "Trust is not measured directly. A model computes the curves of trust below, so they are no "
                "evidence for that model."
            )


def _limits_of_the_design(results: Results) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for name in filter(featured_models(results).__contains__, results.fits):
        fit = results.fits[name]
        for sentence in describe_limits(fit.trials, fit.status, fit.model.shared_names):
            models.setdefault(sentence, []).append(name)
    for sentence, names in models.items():
        yield f"In {the_models(names)}, {sentence}"


def _limits_of_the_estimates(results: Results, name: str) -> Iterator[str]:
    rows = results.rows("group", model=name, status=IDENTIFIED)
    known, pooled = set(rows.get("parameter", ())), results.fits[name].model.pooled_parameters
    if positive := [symbol(p.name) for p in pooled if p.link != "identity" and p.name in known]:
        yield (
            f"In {the(name)}, the parameters {listed(positive)} can only be positive. So an interval above 0 "
            "is no evidence for them. To test whether one is 0, compare with a model that holds it at 0."
        )
    if len(rows) and len(leaning := rows[rows["prior_sensitivity"].isin([CONFLICT, PRIOR_DRIVEN])]):
        what = listed(f"the {parameter(results, name, own)}" for own in leaning["parameter"])
        yield (
            f"In {the(name)}, the priors affect some estimates of {what}. The table of estimates says which. "
            "Try other priors before you rely on those."
        )
