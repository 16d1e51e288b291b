"""What people did."""

from collections.abc import Iterator
from functools import partial

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.plots.observed import behaviour_over_time
from bayes_hedge.report.conclusions.conduct import AdviserGap, Conduct, conduct
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.wording.phrases import Answer, fixed, in_100, joined, quoted, where, with_interval
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, p_is, percent
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, OPTIONS
from bayes_hedge.trials.table import SELF

_MOST_NAMED, _MOST_GAPS = 4, 2
_NOTHING = "Nobody answered on a trial on which a source said something new."


def short(results: Results) -> Answer:
    found = conduct(results)
    if not found.means:
        return Answer("", _NOTHING)
    sentences = _numbers(found) if results.trials.answers == NUMBER else _choices(results, found)
    text = joined(*sentences, *_gaps_in_brief(results, found)) or _NOTHING
    return Answer("", text, partial(behaviour_over_time, results.trials, True))


def long(results: Results) -> list[str]:
    return list(filter(None, [paper(results)]))


def paper(results: Results) -> str:
    found = conduct(results)
    return joined(*_means_in_full(found), _gaps_in_full(results, found))


def _numbers(found: Conduct) -> Iterator[str]:
    weight, stays, adopts = (found.overall(name) for name in (numbers.WEIGHT, numbers.STAYS, numbers.ADOPTS))
    if not (weight and adopts):
        return
    copied = f"copied a given adviser’s number {in_100(adopts['estimate'])} times"
    if stays:
        yield (
            f"On average, people moved {percent(weight['estimate'])} of the way from their first answer to "
            "the advice."
        )
        yield f"They kept their first answer {in_100(stays['estimate'])} times in 100, and {copied}."
    else:
        yield (
            f"On average, people’s answers lay {percent(weight['estimate'])} of the way toward an adviser’s "
            "number, from what the others said, or from the middle of the scale if nobody else spoke."
        )
        yield f"They {copied} in 100."


def _choices(results: Results, found: Conduct) -> Iterator[str]:
    if switches := found.overall(choices.SWITCHES):
        yield (
            "When an adviser disagreed with them, people changed their answer "
            f"{in_100(switches['estimate'])} times in 100."
        )
    elif rows := found.by_source(choices.FOLLOWS):
        yield f"When the sources disagreed, people {_sided(rows)}."
        if len(rows) > 2:
            yield "One answer can side with several sources."
    elif rows := found.by_source(choices.AGREES):
        yield f"The sources never disagreed on a trial that was answered. People {_sided(rows)}."
    if third := found.overall(choices.THIRD_OPTION):
        yield (
            f"They took an option that nobody had named on {in_100(third['estimate'])} in 100 disagreements."
        )
    scale = results.trials.sequences.scale
    span, size = f"On the scale from {scale.low:g} to {scale.high:g}", scale.high - scale.low
    changes = [
        f"{'rose' if row['estimate'] >= 0 else 'fell'} by {abs(row['estimate']) * size:.2g} when {when}"
        for name, when in (
            (confidences.ON_AGREEMENT, "the advice agreed"),
            (confidences.ON_DISAGREEMENT, "it disagreed"),
        )
        if (row := found.overall(name))
    ]
    if changes:
        yield (
            f"{span}, their support for their first answer {listed(changes)}, where a switch counts as going "
            "below zero."
        )
    elif level := found.overall(confidences.CONFIDENCE):
        yield f"{span}, their mean confidence was {scale.low + level['estimate'] * size:.3g}."


def _sided(rows: list[Row]) -> str:
    def share(row: Row, unit: str) -> str:
        return f"{_source(row['source'])} {in_100(row['estimate'])} {unit}"

    if len(rows) > _MOST_NAMED:
        return f"sided most with {share(rows[0], 'times in 100')}, and least with {share(rows[-1], 'times')}"
    return "sided " + listed(
        f"with {share(row, 'times' if k else 'times in 100')}" for k, row in enumerate(rows)
    )


def _source(name: str) -> str:
    return "their own first answer" if name == SELF else quoted(name)


def _gaps_in_brief(results: Results, found: Conduct) -> Iterator[str]:
    clear = [gap for gap in found.gaps if gap.is_clear]
    for gap in clear[:_MOST_GAPS]:
        yield (
            f"They went further with {quoted(gap.ahead)} than with "
            f"{quoted(gap.behind)}{where(results, gap.row['condition'])}."
        )
    if unclear := [gap.row["condition"] for gap in found.gaps if not gap.is_clear]:
        yield f"No adviser clearly counted for more than another{where(results, *unclear) if clear else ''}."


def _gaps_in_full(results: Results, found: Conduct) -> str:
    if not found.gaps:
        return ""
    allowing = _ALLOWED_FOR[results.trials.answers]
    opening = f"We compared the advisers within participants, allowing for {allowing}."
    return joined(opening, *(_gap(results, gap) for gap in found.gaps))


def _gap(results: Results, gap: AdviserGap) -> str:
    row, pair = gap.row, f"for {quoted(gap.ahead)} than for {quoted(gap.behind)}"
    return (
        f"The {_MEASURES[row['measure']]} was {'' if gap.is_clear else 'not clearly '}higher {pair}"
        f"{where(results, row['condition'])}: the difference was {with_interval(row, 'difference', fixed)}, "
        f"t({row['df']:.0f}) = {fixed(row['t'])}, corrected {p_is(row['p_adjusted'])}."
    )


_ALLOWED_FOR = {
    NUMBER: "how far the advice was from the first answer",
    CONFIDENCE: "whether the adviser agreed, and for any first confidence",
    OPTIONS: "how many sources agreed",
}
_MEASURES = {
    numbers.WEIGHT: "weight of advice",
    confidences.SHIFT: "shift of confidence (as a share of its scale)",
    choices.FOLLOWS: "rate of following",
    choices.AGREES: "rate of following",
}
_OVERALL = {
    numbers.STAYS: "Participants kept their first answer on {} of trials.",
    numbers.ADOPTS: "They adopted a given adviser’s number on {} of trials.",
    choices.SWITCHES: "When an adviser disagreed with their first answer, they changed it on {} of trials.",
    choices.THIRD_OPTION: "They chose an option that nobody had named on {} of disagreements.",
    confidences.ON_AGREEMENT: (
        "When the advice agreed, support for the first answer changed by {} of the confidence scale."
    ),
    confidences.ON_DISAGREEMENT: "When it disagreed, the change was {}.",
    choices.CORRECT: "Their answer was correct on {} of the trials with feedback.",
}


def _means_in_full(found: Conduct) -> Iterator[str]:
    def each(measure: str, form: str, is_share: bool = True) -> str:
        rows = found.by_source(measure)
        rows = rows if len(rows) <= 2 * _MOST_NAMED else [rows[0], rows[-1]]
        return listed(
            (
                form.format(_source(r["source"]), with_interval(r, write=percent if is_share else fixed))
                for r in rows
            ),
            12,
        )

    if weights := each(numbers.WEIGHT, "{1} for {0}", False):
        yield f"The mean weight of advice was {weights}."
    if sided := each(choices.FOLLOWS, "with {0} on {1}"):
        yield (
            f"When the sources disagreed, participants sided {sided} of the trials on which that source "
            "spoke."
        )
    if sided := each(choices.AGREES, "with {0} on {1}"):
        yield f"Participants sided {sided} of the trials on which that source spoke."
    for measure, form in _OVERALL.items():
        if row := found.overall(measure):
            yield form.format(with_interval(row, write=percent))
