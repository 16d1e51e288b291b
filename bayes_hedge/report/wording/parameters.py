"""What the best model's parameters say about the groups."""

from collections.abc import Iterator

from bayes_hedge.analysis.names import parameter_meaning
from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.models import grouped_model
from bayes_hedge.report.conclusions.parameters import Estimates, Judged, OfParameter, estimates
from bayes_hedge.report.wording.observed_differences import BORDERLINE
from bayes_hedge.report.wording.phrases import (
    capitalised,
    condition,
    joined,
    may_mislead,
    parameter,
    quoted,
    the,
    where,
    with_interval,
    with_simultaneous_interval,
)
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed

_HABIT = "A habit could also give this estimate, so it does not show learning without feedback."
_UNSHOWN = "That is uncertain, because the models did not show that people learn without feedback at all."
_GLOSSES = {"eta": " (how fast trust changes)"}


def in_brief(results: Results, fitted: Estimates, found: OfParameter) -> str:
    """Of a parameter that differs."""
    (row, column, strength, _), name = found.finding, everyday_name(results, fitted.model, found.name)
    if column == "slope":
        how = f"{'rose' if row['slope'] > 0 else 'fell'} over the conditions"
    else:
        is_up = row["difference"] > 0
        high, low = (condition(row[key]) for key in ("condition", "reference")[:: 1 if is_up else -1])
        how = f"was higher in {high} than in {low}"
        if column == "ratio":
            how = (
                f"was about {float(f'{max(row[column], 1 / row[column]):.2g}'):g} times as high in {high} as "
                f"in {low}"
            )
    doubt = "" if strength is Strength.CLEAR else ", but that could be chance"
    return joined(
        f"According to {the(fitted.model)}, {name} {how}{doubt}.", _HABIT if found.could_be_a_habit else ""
    )


def everyday_name(results: Results, model: str, name: str) -> str:
    meaning = parameter_meaning(name, results.fits[model].model)
    return f"the {meaning}{_GLOSSES.get(name, '')}" if meaning else f"your parameter {quoted(name)}"


def in_full(results: Results, is_brief: bool = False) -> Iterator[str]:
    """A brief account leaves out how people use the scale, and the like, unless that differs."""
    if not (fitted := estimates(results)):
        if name := grouped_model(results):
            yield f"{capitalised(the(name))} did no better than guessing, so its parameters describe nobody."
        return
    aside = [p.name for p in results.fits[fitted.model].model.parameters if p.before_learning and is_brief]
    parameters = [one for one in fitted.parameters if one.strength or one.name not in aside]
    quotable = [one for one in parameters if one.known or one.strength]
    if quotable:
        yield joined(
            f"The following estimates are group medians according to {the(fitted.model)}.",
            may_mislead(results, fitted.model, fitted.defeats),
        )
    for found in quotable:
        subject = f"The {parameter(results, fitted.model, found.name)}"
        yield joined(
            *_levels(results, subject, found), *_differences(found), _HABIT if found.could_be_a_habit else ""
        )
    if unknown := [
        parameter(results, fitted.model, one.name) for one in parameters if not (one.known or one.strength)
    ]:
        yield (
            f"The data said too little about {listed((f'the {name}' for name in unknown), 12, 'or')} for "
            f"{the(fitted.model)} to give an estimate."
        )
    if swayed := [f"the {parameter(results, fitted.model, one.name)}" for one in quotable if one.is_swayed]:
        yield f"The priors had some effect on the estimates of {listed(swayed, 12)}."
    for row, _, strength, _ in fitted.effects:
        scale = "" if row["scale"] == "natural" else f", on the {row['scale']} scale"
        yield joined(
            f"One standard deviation more of {quoted(row['term'])} went with a change of "
            f"{with_simultaneous_interval(row, 'estimate')} in the "
            f"{parameter(results, fitted.model, row['parameter'])}{scale}.",
            "" if strength else "The direction of that effect is unclear.",
        )
    for row in fitted.effects_on_priors:
        yield (
            f"The data said too little about the effect of {quoted(row['term'])} on the "
            f"{parameter(results, fitted.model, row['parameter'])} to give an estimate."
        )


def _levels(results: Results, subject: str, found: OfParameter) -> Iterator[str]:
    if not found.known:
        yield f"{subject} could not be estimated in any single condition."
        return
    yield (
        f"{subject} was "
        f"{listed((with_interval(row) + where(results, row['condition']) for row in found.known), 12)}."
    )
    if found.leaning:
        yield (
            "The data said too little about "
            f"it{where(results, *(row['condition'] for row in found.leaning))}."
        )


def _differences(found: OfParameter) -> Iterator[str]:
    clear = [one for one in found.pairs if one.strength is Strength.CLEAR]
    doubt = _UNSHOWN if found.could_be_a_habit else BORDERLINE
    if clear:
        count = (
            f"in {len(clear)} of {found.n_pairs} pairs of conditions; most clearly,"
            if found.n_pairs > 1
            else "between the conditions:"
        )
        yield f"It differed {count} {_contrast(clear[0])}."
    elif found.pairs and found.pairs[0].strength:
        yield f"It may have differed between the conditions: {_contrast(found.pairs[0])}. {doubt}"
    elif found.is_compared:
        opening = "the strongest contrast was that" if found.n_pairs > 1 else ""
        yield joined(
            "It did not clearly differ between the conditions;", opening, f"{_contrast(found.pairs[0])}."
        )
    elif found.n_pairs:
        yield "The data did not show whether it differed between the conditions."
    for row, _, strength, _ in found.trends:
        yield joined(
            f"It {'rose' if row['slope'] > 0 else 'fell'} over the conditions, by "
            f"{with_simultaneous_interval(row, 'slope')} per unit on the {row['scale']} scale.",
            "" if strength is Strength.CLEAR else doubt,
        )


def _contrast(pair: Judged) -> str:
    first, second = (condition(pair.row[key]) for key in ("condition", "reference"))
    size = with_simultaneous_interval(pair.row, pair.column)
    text = (
        f"the ratio of {first} to {second} was {size}"
        if pair.column == "ratio"
        else f"{first} minus {second} was {size}"
    )
    return f"{text}, which the prior may understate" if pair.is_understated else text
