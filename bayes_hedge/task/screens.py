"""What the page is told at each step, and what it may answer. page/standalone.js does the same offline."""

from typing import TypeAlias

from bayes_hedge.task.coding import Coding
from bayes_hedge.task.plan import Answers, Plan, Schedule, Step

Screen: TypeAlias = dict[str, object]

STEPS_OF_A_TRIAL = 5  # at most; a screen needs no answer from further back
SLIDER = range(-100, 101)
_TRIES = range(1, 10_000)


def screen(plan: Plan, schedule: Schedule, number: int, answers: Answers) -> Screen:
    """Only what is to be drawn now: faces and words, never a source's name or a label that is not shown."""
    step = plan.steps[number]
    current, coding = schedule.rounds[step.round], Coding(plan.scale, schedule)
    shown: Screen = {"step": number, **step._asdict(), "faces": current.faces}

    def given(earlier: Step) -> int | None:
        return answers[earlier].values[0] if earlier in answers else None

    if step.kind in ("first", "confidence"):
        shown["fruit"] = current.fruits[step.item]
    if step.kind in ("confidence", "trial", "final_confidence", "feedback"):
        shown["first"] = given(step._replace(kind="first"))
    if step.kind in ("trial", "final_confidence", "feedback"):
        shown["says"] = [coding.place(said) for said in coding.opinions(step, answers)]
    if step.kind in ("final_confidence", "feedback"):
        shown["chosen"] = given(step._replace(kind="trial"))
    if step.kind == "final_confidence":
        shown["confidence"] = given(step._replace(kind="confidence"))
    if step.kind == "feedback":
        shown["label"] = coding.place(current.labels[step.item])
    return shown


def fits(plan: Plan, schedule: Schedule, number: int, values: list[int]) -> bool:
    """Whether the screen at this step could have given these values."""
    step = plan.steps[number]
    places = range(2 if plan.scale.is_two_sided else plan.scale.size)
    allowed = {
        "instructions": [_TRIES],
        "round": [],
        "first": [places],
        "confidence": [range(plan.confidence_levels)],
        "trial": [places],
        "final_confidence": [range(plan.confidence_levels)],
        "feedback": [],
        "choice": [range(len(schedule.rounds[step.round].seats))],
        "ratings": [SLIDER] * len(plan.scales),
    }.get(step.kind)
    return (
        allowed is not None
        and len(values) == len(allowed)
        and all(value in options for value, options in zip(values, allowed, strict=True))
    )
