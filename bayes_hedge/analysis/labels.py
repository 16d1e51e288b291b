"""The words that stand in tables, and how a figure or a sentence says them."""

from bayes_hedge.specification.identifiability import PRODUCT

COIN_FLIP = "coin flip"
PREDICTOR = "theory-free predictor"
ALL_CONDITIONS = "all conditions"
NOT_IDENTIFIED = "not identified"
CLEARLY_BEATEN = ("clearly worse", "ruled out")
HIERARCHICAL, MLE = "hierarchical", "mle"
SHARE_OF_TRUST, SIGNED_WEIGHT = "share of trust", "signed weight"
AS_DESIGNED = "as designed"
YES, NO, UNDECIDED, NOT_TESTABLE = "yes", "no", "undecided", "not testable"
CHOICE_LABELS = {"most_accurate": "most accurate", "most_majority": "most often in the majority"}
HABITS = {
    "sharpness": "sharpness (answers more extreme than the belief)",
    "vote": "vote (counting the opinions)",
    "bias": "bias (a fixed liking for a source)",
    "forgetting": "forgetting",
    "drift": "drift (answers that sharpen or blur with time)",
    "side": "side (a liking for one of the two answers)",
    "repeat": "repeat (giving the last answer again, or avoiding it)",
    "outcomes": "outcomes (going by the recent labels)",
}
_GREEK = {"eta": "η", "alpha": "α"}
_MEANINGS = {"eta": "learning rate", "alpha": "weight of unlabelled trials"}


def symbol(parameter: str) -> str:
    """A parameter's name as the paper writes it."""
    parts = parameter.split(PRODUCT)
    return ("" if set(parts) <= set(_GREEK) else " × ").join(_GREEK.get(part, part) for part in parts)


def in_words(parameter: str) -> str:
    if PRODUCT in parameter:
        return f"product {symbol(parameter)}"
    return f"{_MEANINGS.get(parameter, '')} {symbol(parameter)}".strip()


def condition_label(condition: str) -> str:
    """A bare number does not say what it is."""
    return condition if any(character.isalpha() for character in condition) else f"condition {condition}"


def statistic_label(statistic: str, detail: str) -> str:
    if "a source" in statistic:
        return statistic.replace("a source that", "a source when it").replace("a source", detail)
    return f"{statistic}: {detail}" if detail else statistic
