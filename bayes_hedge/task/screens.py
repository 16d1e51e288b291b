"""What the page is told at each step, and what it may answer. page/standalone.js does the same offline."""

from typing import TypeAlias

from bayes_hedge.task.plan import Answers, Plan, Schedule, Step

Screen: TypeAlias = dict[str, object]

STEPS_OF_A_TRIAL = 4  # at most; a screen needs no answer from further back
SLIDER = range(-100, 101)
_TRIES = range(1, 10_000)


def screen(plan: Plan, schedule: Schedule, number: int, answers: Answers) -> Screen:
    """Only what is to be drawn now: faces and words, never a source's name or a label that is not shown."""
    step = plan.steps[number]
    current = schedule.rounds[step.round]
    shown: Screen = {"step": number, **step._asdict(), "faces": current.faces}

    def given(earlier: Step) -> int | None:
        return answers[earlier].values[0] if earlier in answers else None

    if step.kind in ("first", "confidence"):
        shown["fruit"] = current.fruits[step.item]
    if step.kind in ("confidence", "trial", "feedback"):
        shown["first"] = given(step._replace(kind="first"))
    if step.kind in ("trial", "feedback"):
        shown["says"] = [schedule.word(said) for said in schedule.opinions(step, answers)]
    if step.kind == "feedback":
        shown["chosen"] = given(step._replace(kind="trial"))
        shown["label"] = schedule.word(current.labels[step.item])
    return shown


def fits(plan: Plan, schedule: Schedule, number: int, values: list[int]) -> bool:
    """Whether the screen at this step could have given these values."""
    step = plan.steps[number]
    allowed = {
        "instructions": [_TRIES],
        "round": [],
        "first": [range(2)],
        "confidence": [range(plan.confidence_levels)],
        "trial": [range(2)],
        "feedback": [],
        "choice": [range(len(schedule.rounds[step.round].seats))],
        "ratings": [SLIDER] * len(plan.scales),
    }.get(step.kind)
    return (
        allowed is not None
        and len(values) == len(allowed)
        and all(value in options for value, options in zip(values, allowed, strict=True))
    )
