"""What the best model implies about trust at the end."""

from collections.abc import Iterator

from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.trust import Shift, Trust, trust
from bayes_hedge.report.wording.observed_differences import BORDERLINE
from bayes_hedge.report.wording.phrases import (
    condition,
    joined,
    may_mislead,
    quoted,
    the,
    where,
    with_simultaneous_interval,
)
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, number


def in_brief(found: Trust) -> str:
    """Only of a change that the answers had a say in."""
    if not (found.shift and found.shift.strength):
        return ""
    (first, second), (more, less) = map(quoted, found.shift.favoured), map(condition, found.shift.conditions)
    doubt = "" if found.shift.strength is Strength.CLEAR else ", but that could be chance"
    return (
        f"According to {the(found.model)}, people came to prefer {first} to {second} more strongly in {more} "
        f"than in {less}{doubt}."
    )


def long(results: Results) -> Iterator[str]:
    if not (found := trust(results)):
        return
    yield joined(
        *_most_trusted(results, found), _shift(found.shift), may_mislead(results, found.model, found.defeats)
    )
    if below := [f"{quoted(row['source'])}{where(results, row['condition'])}" for row in found.inverted]:
        yield (
            f"According to {the(found.model)}, people ended up doing the opposite of what was said by "
            f"{listed(below)}."
        )


def paper(results: Results) -> str:
    found = trust(results)
    if not (found and found.shift and found.shift.strength):
        return ""
    return joined(
        f"We also compared trust on the last trial, as computed by {the(found.model)}.", _shift(found.shift)
    )


def _most_trusted(results: Results, found: Trust) -> Iterator[str]:
    if not found.most_trusted:
        yield f"According to {the(found.model)}, no source was clearly the most trusted at the end."
        return
    parts = (
        quoted(source) + where(results, *(name for name, own in found.most_trusted.items() if own == source))
        for source in dict.fromkeys(found.most_trusted.values())
    )
    yield f"According to {the(found.model)}, the most trusted source at the end was {'; and '.join(parts)}."
    if found.from_the_model:
        some = (
            where(results, *found.from_the_model)
            if len(found.from_the_model) < len(found.most_trusted)
            else ""
        )
        yield (
            f"The model would say so{some} whatever people had answered, given the trials that they saw. So "
            "this is evidence only as far as the model beats its rivals."
        )


def _shift(shift: Shift | None) -> str:
    if shift is None:
        return ""
    row = shift.row
    subject = (
        f"From {condition(row['reference'])} to {condition(row['condition'])}, the lead in trust of "
        f"{quoted(row['source'])} over {quoted(row['other'])}"
    )
    largest = f" That is the largest of {shift.n_tested} such changes." if shift.n_tested > 1 else ""
    if shift.strength is None:
        return (
            f"{subject} moved by {number(row['difference'])}.{largest} Its direction follows from the model, "
            "so only the comparison of models is evidence for it."
        )
    size = with_simultaneous_interval(row, "difference")
    if shift.strength is Strength.UNCLEAR:
        return f"{subject} did not clearly change; the estimate is {size}.{largest}"
    if shift.strength is Strength.BORDERLINE:
        return f"{subject} may have changed, by {size}. {BORDERLINE}"
    count = (
        f"Of {shift.n_tested} such changes, {shift.n_clear} {'was' if shift.n_clear == 1 else 'were'} clear, "
        "and this was the largest of those."
    )
    return joined(f"{subject} changed by {size}.", count if shift.n_tested > 1 else "")
