"""What each statistic of the predictive checks measures, in words for a sentence or for a figure."""

from collections.abc import Callable
from typing import NamedTuple

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.checks.statistics import BY_PATTERN, OVER_TIME, SPREAD
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.table import SELF, Trials

Namer = Callable[[str], str]  # what to call a source


class _Wording(NamedTuple):
    """`{source}` is a source, `{level}` says a `{detail}` in a sentence, and `{plus}` is the answer +1."""

    whole: str
    brief: str


_OVERALL = {
    choices.SAYS_PLUS: _Wording("how often people answered {plus}", "answers {plus}"),
    "follows the majority": _Wording(
        "how often people sided with the majority when the sources disagreed", "sides with the majority"
    ),
    choices.AGAINST_ALL: _Wording(
        "how often people went against sources that all agreed", "goes against all the sources"
    ),
    choices.THIRD_OPTION: _Wording(
        "how often people chose an option that no source had named, when the sources disagreed",
        "picks an option nobody named",
    ),
    choices.CORRECT: _Wording("how often people were right on trials with feedback", "is right"),
    choices.REPEATS: _Wording("how often people repeated their last answer", "repeats the last answer"),
    "confidence": _Wording("how confident people were on average", "mean confidence"),
    "confidence in the top twentieth": _Wording(
        "how often people’s confidence was in the top 5% of the scale", "confidence at the very top"
    ),
    "confidence in the bottom twentieth": _Wording(
        "how often people’s confidence was in the bottom 5% of the scale", "confidence at the very bottom"
    ),
    confidences.UNCHANGED: _Wording(
        "how often people left their answer and confidence unchanged", "keeps the same confidence"
    ),
    confidences.ON_AGREEMENT: _Wording(
        "how much people’s confidence changed when the advice agreed with them",
        "confidence change if advice agrees",
    ),
    confidences.ON_DISAGREEMENT: _Wording(
        "how much people’s confidence changed when the advice disagreed with them",
        "confidence change if advice disagrees",
    ),
    numbers.STAYS: _Wording("how often people kept their first answer", "keeps the first answer"),
    "stays or moves as on the last trial": _Wording(
        "how often people kept or changed their first answer just as they had on the trial before",
        "keeps or changes, as on the last trial",
    ),
    "goes beyond all the opinions": _Wording(
        "how often people’s answer was higher or lower than all the opinions", "goes beyond all the opinions"
    ),
    "answers at an end of the scale": _Wording(
        "how often people answered at an end of the scale", "answers at an end of the scale"
    ),
    "gives a round number": _Wording("how often people gave a round number", "gives a round number"),
    numbers.ERROR: _Wording(
        "how far people’s answers were from the truth on trials with feedback", "distance from the truth"
    ),
}
_OF_A_SOURCE = {
    choices.FOLLOWS: _Wording(
        "how often people sided with {source} when the sources disagreed",
        "sides with {source} in a disagreement",
    ),
    "follows a source that stands alone": _Wording(
        "how often people sided with {source} when no other source agreed with it",
        "sides with {source} against the rest",
    ),
    choices.SWITCHES: _Wording(
        "how often people changed their answer when {source} disagreed with them",
        "switches if {source} disagrees",
    ),
    confidences.SHIFT: _Wording(
        "how far people’s confidence moved toward the advice of {source}", "confidence moves toward {source}"
    ),
    confidences.UNCHANGED: _Wording(
        "how often people left their answer and confidence unchanged after advice from {source}",
        "keeps the same confidence after {source}",
    ),
    numbers.WEIGHT: _Wording("how far people moved toward the advice of {source}", "moves toward {source}"),
    "weight of distant advice": _Wording(
        "how far people moved toward the advice of {source} when it was far off",
        "moves toward {source} if far off",
    ),
    numbers.STAYS: _Wording(
        "how often people kept their first answer after advice from {source}",
        "keeps the first answer after {source}",
    ),
    numbers.ADOPTS: _Wording("how often people copied the advice of {source}", "copies {source}"),
}
_AT_A_LEVEL = {
    numbers.STAYS: _Wording(
        "how often people kept their first answer when the advice was {level} it",
        "keeps the first answer after {detail}",
    ),
    "switches on disagreement": _Wording(
        "how often people changed their answer when the advice disagreed and their confidence had been "
        "{level}",
        "switches if opposed, at {level} confidence",
    ),
}
_LEVELS = {"near advice": "close to", "middling advice": "fairly far from", "far advice": "far from"}
_SPREAD_OF = {"follows ": choices.FOLLOWS, "weight of ": numbers.WEIGHT, "shift toward ": confidences.SHIFT}
_WHEN = {"early": "early on", "middle": "midway through", "late": "late on"}


def statistic_in_words(trials: Trials, statistic: str, detail: str) -> str:
    """A noun phrase, to end a sentence such as "The largest miss was in"."""
    return _wording(trials, statistic, detail, str).whole


def statistic_in_brief(trials: Trials, statistic: str, detail: str, name: Namer = str) -> str:
    """A few words on what a person does, to name a row."""
    return _wording(trials, statistic, detail, name).brief


def answer_words(trials: Trials) -> tuple[str, str]:
    """The answers coded −1 and +1, in quotes, as the file spells them."""
    minus, plus = ("−1" if word == "-1" else word for word in trials._read_as.words)
    return f"“{minus}”", f"“{plus}”"


def pattern_in_words(trials: Trials, pattern: str, name: Namer = str) -> list[str]:
    """Who said what in one of `opinion_patterns`, as a clause for each answer that was given."""
    minus, plus = answer_words(trials)
    if not pattern.startswith("("):
        if pattern.endswith("1"):
            return [f"{pattern.split()[0]} sources said {plus if pattern.endswith('+1') else minus}"]
        return ["the sources were tied or silent"]
    said = list(zip(trials.sources, pattern.strip("()").split(), strict=True))
    if len(said) > 2 and SELF not in trials.sources and {own for _, own in said} in ({"+"}, {"−"}):
        return [f"all sources said {plus if '+' in pattern else minus}"]
    clauses = []
    for sign, answer in (("+", plus), ("−", minus)):
        if who := [
            _called(source, name, "their own first answer", "{}") for source, own in said if own == sign
        ]:
            clauses.append(f"{listed(who, len(who))} said {answer}")
    return clauses or ["no source spoke"]


def _called(source: str, name: Namer, oneself: str, form: str) -> str:
    return oneself if source == name(source) == SELF else form.format(name(source))


def _wording(trials: Trials, statistic: str, detail: str, name: Namer) -> _Wording:
    if statistic == SPREAD:
        start = next((start for start in _SPREAD_OF if detail.startswith(start)), "")
        inner = (_SPREAD_OF[start], detail.removeprefix(start)) if start else (detail, "")
        whole, brief = _wording(trials, *inner, name)
        return _Wording(f"the differences between people in {whole}", f"SD between people: {brief}")
    if statistic == BY_PATTERN or statistic.endswith(OVER_TIME):
        detail, _, period = detail.rpartition(", ")
        when = _WHEN.get(period, period)
        if statistic == BY_PATTERN:
            whole, brief = _wording(trials, choices.SAYS_PLUS, "", name)
            where = " and ".join(pattern_in_words(trials, detail, name))
            return _Wording(f"{whole} {when}, when {where}", f"{brief} {when}, when {where}")
        whole, brief = _wording(trials, statistic.removesuffix(OVER_TIME), detail, name)
        return _Wording(f"{whole}, {when}", f"{brief}, {when}")
    known = _OF_A_SOURCE if detail in trials.sources else _AT_A_LEVEL if detail else _OVERALL
    if statistic not in known:
        plain = f"{statistic}: {detail}" if detail else statistic
        return _Wording(f"the statistic “{plain}”", plain)
    level = _LEVELS.get(detail, detail.partition(" ")[0])
    parts = {"plus": answer_words(trials)[1], "detail": detail, "level": level}
    return _Wording(
        known[statistic].whole.format(
            source=_called(detail, name, "their own first answer", "“{}”"), **parts
        ),
        known[statistic].brief.format(source=_called(detail, name, "own first answer", "“{}”"), **parts),
    )
