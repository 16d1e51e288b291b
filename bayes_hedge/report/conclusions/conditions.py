"""How the conditions differ, over all that was looked at."""

from enum import StrEnum

from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.observed_differences import in_behaviour, in_ratings
from bayes_hedge.report.conclusions.parameters import estimates
from bayes_hedge.report.conclusions.trust import trust
from bayes_hedge.results import Results, once


class Respect(StrEnum):
    """In the order of the answer: the further down, the more it rests on a model."""

    BEHAVIOUR = "what people did"
    RATINGS = "their ratings of the sources"
    TRUST = "whom they came to trust"
    PARAMETERS = "how they learned or answered"


@once
def differences(results: Results) -> dict[Respect, Strength]:
    """The strongest evidence in each respect in which the conditions could be compared."""
    if len(results.trials.conditions) == 1:
        return {}
    fitted, trusted = estimates(results), trust(results)
    parameters = fitted.parameters if fitted else ()
    found: dict[Respect, list[Strength | None]] = {
        Respect.BEHAVIOUR: [one.strength for one in in_behaviour(results)],
        Respect.RATINGS: [one.strength for one in in_ratings(results)],
        Respect.TRUST: [trusted.shift.strength] if trusted and trusted.shift else [],
        Respect.PARAMETERS: [one.strength for one in parameters if one.strength or one.is_compared],
    }
    tested = {respect: [one for one in own if one is not None] for respect, own in found.items()}
    return {respect: max(own) for respect, own in tested.items() if own}
