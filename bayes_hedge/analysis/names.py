"""Readable names for models, habits and parameters, to stand beside their codes."""

from typing import NamedTuple

from bayes_hedge.analysis.labels import symbol
from bayes_hedge.controls.definitions import EVERY_CONTROL, FOR_A_SOURCE
from bayes_hedge.engine.learner import own_parameters
from bayes_hedge.specification.catalogue import options_of, rule_of
from bayes_hedge.specification.fixed_values import FIXED
from bayes_hedge.specification.identifiability import PRODUCT
from bayes_hedge.specification.model import Model


class Rule(NamedTuple):
    title: str
    gloss: str  # short enough for a figure
    meaning: str  # follows "In this model,"
    credit: str


_PAPER = "Chuang et al., 2025"
_RECORD = "people keep a running record of how often each source was right"
RULES = {
    "delusional": Rule(
        "delusional hedge",
        "also learns from own guesses",
        "people lose trust in a source that was wrong, and without feedback they treat their own best guess "
        "as the truth",
        _PAPER,
    ),
    "standard": Rule(
        "standard hedge",
        "learns from feedback only",
        "people lose trust in a source whenever feedback shows that it was wrong",
        "Freund & Schapire, 1997",
    ),
    "heuristic": Rule(
        "accuracy-majority heuristic",
        "follows the best source so far",
        "people follow the source that has been right most often, or in a tie the one that has most often "
        "sided with the majority",
        _PAPER,
    ),
    "majority": Rule(
        "fixed-trust model",
        "trust never changes",
        "people add up the opinions, and their trust in each source never changes",
        "",
    ),
    "accuracy": Rule(
        "track-record model",
        "keeps score from feedback",
        f"{_RECORD}, and can learn to do the opposite of what a bad source says",
        "after Leong & Zaki, 2018",
    ),
    "consensus": Rule(
        "consensus model",
        "also trusts who fits own guess",
        f"{_RECORD}, and without feedback they count a source as right if it fits their own best guess",
        f"after {_PAPER}",
    ),
    "agreement": Rule(
        "agreement model",
        "also trusts who agrees with them",
        f"{_RECORD}, and without feedback they count a source as right if it agrees with their first answer",
        "after Pescetelli & Yeung, 2021",
    ),
    "bayesian": Rule(
        "counting model",
        "counts rights and wrongs",
        "people count each source’s right and wrong answers, so that each new one changes their trust less",
        "after Dawid & Skene, 1979",
    ),
    "precision": Rule(
        "precision model",
        "trusts who made small errors",
        "people trust a source more, the smaller its errors have been",
        "",
    ),
}
HABITS = {
    "sharpness": "answering more or less decisively than one’s belief",
    "vote": "following the majority",
    "bias": "a fixed liking for a source",
    "scale": "weighing a source by another column, such as confidence",
    "doubt": "never being quite certain",
    "forgetting": "forgetting",
    "drift": "changing with time alone",
    "side": "a liking for one answer, or for higher or lower numbers",
    "repeat": "repeating or avoiding what one did on the last trial",
    "outcomes": "going by the recent true answers",
    "distance": "weighing advice by how far it is from one’s own answer",
    "nearness": "keeping one’s answer more often when the advice is near",
    "extremity": "weighing a number by how far it is from the middle",
    "stretch": "answering further from the middle than one believes",
    "rounding": "a liking for round numbers",
}
_LABELS_ONLY = "labels_only"
_OPTIONS = {
    EVERY_CONTROL: "with habits",
    "ratings": "with ratings",
    "choices": "with choices",
}
_OF_RULES = {
    "eta": "learning rate",
    "alpha": "amount of learning without feedback",
    "eta*alpha": "learning rate without feedback",
    "weight": "trust at the start",
    "gain": "effect of a source’s record on trust",
    "rate": "speed of learning",
    "rate*alpha": "speed of learning without feedback",
}
_OF_ANSWERS = {
    "lapse": "share of random answers",
    "stay": "tendency to keep the first answer",
    "adopt": "tendency to copy the advice",
    "noise": "scatter of the answers",
    "level": "usual confidence",
    "drop": "loss of confidence under disagreement",
    "switched": "confidence after a switch",
    "carry": "carry-over of the first confidence",
    "sureness": "extra trust in oneself when sure",
    "sharpness": "decisiveness",
    "vote": "following the majority",
    "doubt": "uncertainty that never goes",
    "forgetting": "rate of forgetting",
    "drift": "change with time alone",
    "side": "lean toward one answer",
    "repeat": "repeating the last trial",
    "outcomes": "going by recent true answers",
    "outcome_rate": "how recent those answers are",
    "distance": "discounting of distant advice",
    "nearness": "staying when the advice is near",
    "extremity": "extra trust in extreme numbers",
    "stretch": "pull away from the middle",
    "rounding": "liking for round numbers",
    "rating_offset": "usual rating",
    "rating_gain": "effect of trust on ratings",
    "rating_noise": "scatter of the ratings",
    "choice_guessing": "share of random choices of a source",
}
_OF_A_SOURCE = dict(zip(FOR_A_SOURCE, ("liking for", "effect of the column on"), strict=True))


def model_title(name: str) -> str:
    """Such as "standard hedge with habits". A name that the user chose stays as it is."""
    rule, *options = name.split("+")
    if rule not in RULES:
        return name
    known = [_OPTIONS[option] for option in options if option in _OPTIONS]
    others = ", ".join(_option(option) for option in options if option not in (*_OPTIONS, _LABELS_ONLY))
    kind = "feedback-only" if _LABELS_ONLY in options else ""
    return " ".join(filter(None, [kind, RULES[rule].title, *known, others and f"({others})"]))


def _option(option: str) -> str:
    kind, _, value = option.partition(":")
    parameter, _, number = value.rpartition("=")
    return f"{symbol(parameter)} held at {number}" if kind == FIXED else f"+{option}"


def rule_behind(model: Model) -> Rule | None:
    """None for a user's own learner."""
    return None if options_of(model.learner) is None else RULES[model.learner.name]


def parameter_meaning(parameter: str, model: Model) -> str:
    """Such as "learning rate". It is empty for those of a user's own learner, which can mean anything."""
    if rule_behind(model) is None:
        own = {p.name for p in own_parameters(rule_of(model.learner))}
        if not own.isdisjoint(parameter.split(PRODUCT)):
            return ""
    kind, _, source = parameter.partition("_")
    if kind in _OF_A_SOURCE and source:
        return f"{_OF_A_SOURCE[kind]} “{source}”"
    if parameter not in _OF_RULES and PRODUCT in parameter:
        return " × ".join(parameter_meaning(part, model) or part for part in parameter.split(PRODUCT))
    return (_OF_RULES | _OF_ANSWERS).get(parameter, "")


def parameter_title(parameter: str, model: Model) -> str:
    """Such as "learning rate (η)"."""
    meaning = parameter_meaning(parameter, model)
    return f"{meaning} ({symbol(parameter)})" if meaning else symbol(parameter)
