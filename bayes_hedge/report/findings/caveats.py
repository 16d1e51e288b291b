"""What to know before reading the results, and what the data cannot tell."""

from collections.abc import Iterator

from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT, PRIOR_DRIVEN
from bayes_hedge.analysis.labels import symbol
from bayes_hedge.report.findings.phrases import PROVISIONAL
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED, describe_limits
from bayes_hedge.support.wording import counted, listed


def reading_warnings(results: Results) -> list[str]:
    return [note for note in results.notes if note.removeprefix("Ratings: ").startswith("Warning: ")]


def cautions(results: Results) -> Iterator[str]:
    if results.trials.simulated:
        yield "These data are simulated. They show how the analysis behaves, and say nothing about people."
    yield from reading_warnings(results)
    if results.provisional:
        yield PROVISIONAL
    for name, fit in results.fits.items():
        if fit.has_failed:
            yield f"The {name} model: {fit.convergence}"
        if left_out := int(fit.left_out.sum()):
            yield (
                f"The {name} model has a lapse of 0, so its likelihood leaves out "
                f"{counted(left_out, 'response')} against unanimous sources."
            )


def limits(results: Results, featured: list[str], grouped: list[str]) -> Iterator[str]:
    models: dict[str, list[str]] = {}
    for name in filter(featured.__contains__, results.fits):
        fit = results.fits[name]
        for sentence in describe_limits(fit.trials, fit.status, fit.model.shared_names):
            models.setdefault(sentence, []).append(name)
    for sentence, names in models.items():
        yield f"In the {listed(names)} model{'s' if len(names) > 1 else ''}, {sentence}"
    for name in grouped:
        rows = results.rows("group", model=name, status=IDENTIFIED)
        known, pooled = set(rows.get("parameter", ())), results.fits[name].model.pooled_parameters
        if positive := [symbol(p.name) for p in pooled if p.link != "identity" and p.name in known]:
            yield (
                f"In the {name} model, {listed(positive)} cannot be 0 or below, so an interval above 0 is no "
                "evidence. Only a comparison with a model that has 0 there tests it."
            )
        if len(rows) and len(leaning := rows[rows["prior_sensitivity"].isin([CONFLICT, PRIOR_DRIVEN])]):
            pairs = zip(leaning["quantity"], leaning["parameter"], strict=True)
            what = listed(f"the {quantity} of {symbol(parameter)}" for quantity, parameter in pairs)
            yield (
                f"In the {name} model, the priors affect {what}; prior_sensitivity.csv says where. "
                "Try other priors before relying on that."
            )
