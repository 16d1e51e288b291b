"""How the conditions differ: in behaviour, then in ratings and trust, and then in parameters."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from bayes_hedge.plots.answers import group_medians, means_by_condition
from bayes_hedge.report.conclusions.conditions import Respect, differences
from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.observed_differences import behaviour_differs, in_behaviour
from bayes_hedge.report.conclusions.parameters import estimates, rule_medians
from bayes_hedge.report.conclusions.trust import trust
from bayes_hedge.report.wording import parameters
from bayes_hedge.report.wording import trust as of_trust
from bayes_hedge.report.wording.observed_differences import (
    behaviour_in_brief,
    behaviour_in_full,
    ratings_in_brief,
    ratings_in_full,
)
from bayes_hedge.report.wording.phrases import Answer, capitalised, joined, may_mislead, the
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed

_WHY_BEHAVIOUR_DIFFERS = (
    "People can behave differently because they saw different trials, even if they all learn in the same "
    "way. A model’s parameters allow for what each person saw."
)


def short(results: Results) -> Answer:
    if len(results.trials.conditions) == 1:
        return Answer(
            "Not compared.", "The data have a single condition.", _medians(results), is_illustrated=False
        )
    if not (found := differences(results)):
        return Answer(
            "Not compared.", "No two conditions have enough answers to compare.", _medians(results), False
        )
    clear = [respect for respect, strength in found.items() if strength is Strength.CLEAR]
    behaviour, trusted = in_behaviour(results)[:1], trust(results)
    text = joined(
        *map(behaviour_in_brief, behaviour),
        ratings_in_brief(results),
        of_trust.in_brief(trusted) if trusted else "",
        *_parameters_in_brief(results, found.get(Respect.PARAMETERS)),
        "" if clear else "This does not show that the conditions are equal.",
    )
    draw = _medians(results)
    if behaviour and (Respect.BEHAVIOUR in clear or Respect.PARAMETERS not in clear):
        draw = partial(means_by_condition, pd.DataFrame(behaviour[0].means), results.trials.simulated)
    return Answer(
        capitalised(f"{listed(f'in {one}' for one in clear)}.") if clear else "Not clearly.", text, draw
    )


def long(results: Results) -> Iterator[str]:
    yield from behaviour_in_full(results)
    if behaviour_differs(results):
        yield _WHY_BEHAVIOUR_DIFFERS
    yield from parameters.in_full(results)


def paper_on_observations(results: Results) -> str:
    return joined(*behaviour_in_full(results), *ratings_in_full(results))


def paper_on_the_model(results: Results) -> str:
    return joined(*parameters.in_full(results, is_brief=True), of_trust.paper(results))


def _parameters_in_brief(results: Results, strength: Strength | None) -> Iterator[str]:
    if not (fitted := estimates(results)) or strength is None:
        yield "The models cannot tell from these data whether people learned differently."
        return
    if strength:
        yield parameters.in_brief(results, fitted, max(fitted.parameters, key=lambda one: one.strength))
    else:
        yield f"{capitalised(the(fitted.model))} finds no clear difference in how people learned."
    yield may_mislead(results, fitted.model, fitted.defeats)


def _medians(results: Results) -> Callable[[], Figure] | None:
    if not (fitted := estimates(results)) or not fitted.parameters:
        return None
    first = max(fitted.parameters, key=lambda one: (one.strength, bool(one.n_pairs)))
    medians = rule_medians(results, fitted.model)
    return partial(
        group_medians, {fitted.model: results.fits[fitted.model]}, medians[medians["parameter"] == first.name]
    )
