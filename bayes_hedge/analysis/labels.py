"""The words that stand in tables, and how a figure or a sentence says them."""

from bayes_hedge.specification.identifiability import PRODUCT
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials

COIN_FLIP, GUESS = BASELINES = "coin flip", "random guess"
PREDICTOR = "theory-free predictor"
ALL_CONDITIONS = "all conditions"
NOT_IDENTIFIED = "not identified"
CLEARLY_BEATEN = ("clearly worse", "ruled out")
HIERARCHICAL, MLE = "hierarchical", "mle"
SHARE_OF_TRUST, SIGNED_WEIGHT = "share of trust", "signed weight"
AS_DESIGNED = "as designed"
YES, NO, UNDECIDED, NOT_TESTABLE = "yes", "no", "undecided", "not testable"
CHOICE_LABELS = {"most_accurate": "most accurate", "most_majority": "most often in the majority"}
_GREEK = {"eta": "η", "alpha": "α"}
_MEANINGS = {"eta": "learning rate", "alpha": "weight of unlabelled trials"}
_OF_ANSWERS = {"stay": "tendency to stay", "adopt": "tendency to adopt advice"}
_MEASURES = {
    "weight of advice": "How far answers moved toward {}",
    "stays": "How often people kept their first answer",
    "adopts the advice": "How often people copied {}",
    "error, as a share of the scale": "Distance from the truth, as a share of the scale",
    "shift of confidence toward a source": "Shift of confidence toward {}, as a share of its scale",
    "leaves the confidence unchanged": "How often confidence stayed the same",
    "follows a source in a dispute": "How often people sided with {} when the sources disagreed",
    "follows a source": "How often people sided with {}",
    "switches when a source disagrees": "How often people switched when {} disagreed",
    "is correct": "How often people were right",
}


def baseline_of(trials: Trials) -> str:
    """What a comparison calls someone to whom all answers are equally likely."""
    return COIN_FLIP if trials.answers == BINARY else GUESS


def measure_label(measure: str, source: str = "the adviser") -> str:
    return _MEASURES.get(measure, measure.capitalize()).format(source)


def symbol(parameter: str) -> str:
    """A parameter's name as the paper writes it."""
    parts = parameter.split(PRODUCT)
    return ("" if set(parts) <= set(_GREEK) else " × ").join(_GREEK.get(part, part) for part in parts)


def in_words(parameter: str) -> str:
    if PRODUCT in parameter:
        return f"product {symbol(parameter)}"
    return _OF_ANSWERS.get(parameter) or f"{_MEANINGS.get(parameter, '')} {symbol(parameter)}".strip()


def condition_label(condition: str) -> str:
    """A bare number does not say what it is."""
    return condition if any(character.isalpha() for character in condition) else f"condition {condition}"


def statistic_label(statistic: str, detail: str) -> str:
    if "a source" in statistic:
        return statistic.replace("a source that", "a source when it").replace("a source", detail)
    return f"{statistic}: {detail}" if detail else statistic
