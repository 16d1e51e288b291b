"""Stored answers as the tables that `analyze` reads. page/standalone.js writes the same cells."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import TypeAlias

import pandas as pd

from bayes_hedge.simulation.designs import advisers_among
from bayes_hedge.task.coding import Coding, scale_cells
from bayes_hedge.task.plan import Kind, Plan, Step
from bayes_hedge.task.store import Record
from bayes_hedge.trials.ratings import AFTER_TRIAL
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE
from bayes_hedge.trials.table import OPINION, SELF

Row: TypeAlias = dict[str, object]

FAST_MS = 500  # too soon to have read the opinions
# For deciding whom to exclude.
CONDUCT = ("fast_answers", "median_rt", "longest_run", "away_ms", "reloads")

_TIMES: dict[Kind, str] = {
    "trial": "rt",
    "first": "first_rt",
    "confidence": "confidence_rt",
    "final_confidence": "final_confidence_rt",
    "feedback": "feedback_rt",
}
_CONFIDENCES: dict[Kind, str] = {"final_confidence": CONFIDENCE, "confidence": FIRST_CONFIDENCE}


def tables(plan: Plan, records: list[Record]) -> dict[str, pd.DataFrame]:
    """In the design's order of conditions, and then in order of arrival."""
    records = sorted(records, key=lambda one: plan.conditions.index(one.follows.arm[0]))
    rows = {
        "trials": [row for record in records for row in _trials(plan, record)],
        "ratings": [row for record in records for row in _ratings(plan, record)],
        "participants": [_participant(plan, record) for record in records],
    }
    columns = {"trials": trial_columns(plan), "ratings": rating_columns(plan), "participants": _ABOUT_PEOPLE}
    return {name: pd.DataFrame(rows[name], columns=columns[name]).convert_dtypes() for name in rows}


def trial_columns(plan: Plan) -> list[str]:
    kinds, advisers = {step.kind for step in plan.steps}, advisers_among(plan.sources)
    return [
        *("participant", "condition", "block", "trial"),
        *(OPINION + source for source in plan.sources),
        *("label", "response"),
        *(column for kind, column in (*_CONFIDENCES.items(), *_TIMES.items()) if kind in kinds),
        *["fruit"] * ("first" in kinds),
        *("stimulus", "category"),
        *("word_minus", "word_plus") * plan.scale.is_two_sided,
        *(name for name in plan.schedules[0].rounds[0].columns if name != "trial"),
        *(f"{what}_{source}" for what in ("position", "face") for source in advisers),
        *("schedule", "finished"),
    ]


def rating_columns(plan: Plan) -> list[str]:
    return [
        *("participant", "condition"),
        *([AFTER_TRIAL] if "trial" in plan.schedules[0].rounds[0].columns else []),
        *_slider_columns(plan),
        *plan.questions,
        *(f"{question}_rt" for question in plan.questions),
        *(f"rating_{source}_rt" for source in advisers_among(plan.sources) if plan.scales),
        "finished",
    ]


def clashing_columns(plan: Plan) -> list[str]:
    """Columns of ratings whose names are taken."""
    everything = Counter([*trial_columns(plan), *rating_columns(plan)])
    return [name for name in _slider_columns(plan) if everything[name] > 1]


def confidence_cells(plan: Plan) -> list[float | str]:
    """For each level. Where it is no part of the answer, the levels are counted."""
    if plan.scale.kind == CONFIDENCE:
        return scale_cells(plan.scale)
    return list(range(1, plan.confidence_levels + 1))


def _slider_columns(plan: Plan) -> list[str]:
    return [f"{scale}_{source}" for scale in plan.scales for source in advisers_among(plan.sources)]


def _finished(plan: Plan, record: Record) -> bool:
    return len(record.answers) == len(plan.steps) - 1


def _trials(plan: Plan, record: Record) -> Iterator[Row]:
    schedule, answers = record.follows, record.answers
    coding, levels = Coding(plan.scale, schedule), confidence_cells(plan)
    sides = (("word_minus", -1), ("word_plus", 1)) if plan.scale.is_two_sided else ()
    words = {column: plan.words[schedule.word(sign) or 0] for column, sign in sides}
    for step in (step for step in answers if step.kind == "trial"):
        current = schedule.rounds[step.round]
        row: Row = {
            "participant": record.participant,
            "condition": current.condition,
            "block": step.round + 1,
            "trial": step.item + 1,
            "label": coding.cell(current.labels[step.item]),
            "response": coding.cell(coding.said(answers[step].values[0])),
            "stimulus": current.stimuli[step.item],
            "category": current.categories[step.item],
            **words,
            "schedule": record.schedule + 1,
            "finished": _finished(plan, record),
            **{name: cells[step.item] for name, cells in current.columns.items()},
        }
        for seat, said in enumerate(coding.opinions(step, answers)):
            source = current.seats[seat]
            row[OPINION + source] = coding.cell(said)
            row[f"position_{source}"] = seat + 1
            row[f"face_{source}"] = plan.names[current.faces[seat]]
        if first := answers.get(step._replace(kind="first")):
            row[OPINION + SELF] = coding.cell(coding.said(first.values[0]))
            row["fruit"] = current.fruits[step.item] + 1
        for kind, column in _CONFIDENCES.items():
            if confidence := answers.get(step._replace(kind=kind)):
                row[column] = levels[confidence.values[0]]
        for kind, column in _TIMES.items():
            if timed := answers.get(step._replace(kind=kind)):
                row[column] = timed.rt
        yield row


def _ratings(plan: Plan, record: Record) -> Iterator[Row]:
    for number, current in enumerate(record.follows.rounds):
        given: Row = {}
        for index, question in enumerate(plan.questions):
            if choice := record.answers.get(Step("choice", number, index)):
                given |= {question: current.seats[choice.values[0]], f"{question}_rt": choice.rt}
        for seat, source in enumerate(current.seats):
            if sliders := record.answers.get(Step("ratings", number, seat)):
                given |= {f"{s}_{source}": v for s, v in zip(plan.scales, sliders.values, strict=True)}
                given[f"rating_{source}_rt"] = sliders.rt
        if given:
            who = {"participant": record.participant, "condition": current.condition}
            given[AFTER_TRIAL] = current.columns.get("trial", [None])[-1]
            yield {**who, **given, "finished": _finished(plan, record)}


_ABOUT_PEOPLE = [
    *("participant", "condition", "schedule", "finished", "trials_done"),
    *("check_tries", "instructions_rt", "started", "last_seen"),
    *CONDUCT,
    *("moves", "withdrew"),
]


def _participant(plan: Plan, record: Record) -> Row:
    check = record.answers.get(Step("instructions"))
    return {
        "participant": record.participant,
        "condition": ", ".join(record.follows.arm),
        "schedule": record.schedule + 1,
        "finished": _finished(plan, record),
        "trials_done": sum(step.kind == "trial" for step in record.answers),
        "check_tries": check.values[0] if check else None,
        "instructions_rt": check.rt if check else None,
        "started": _in_utc(record.started),
        "last_seen": _in_utc(record.last_seen),
        **_conduct(record),
        "moves": record.moves,
        "withdrew": record.withdrew,
    }


def _conduct(record: Record) -> Row:
    row: Row = {}
    if finals := [answer for step, answer in record.answers.items() if step.kind == "trial"]:
        row["fast_answers"] = sum(one.rt < FAST_MS for one in finals)
        row["median_rt"] = median(one.rt for one in finals)
        row["longest_run"] = max(len(list(run)) for _, run in groupby(one.values for one in finals))
    noticed = [one.attention for one in record.answers.values() if one.attention]
    # A total over only some of the steps would pass for a whole one.
    if noticed and len(noticed) == len(record.answers):
        row["away_ms"] = sum(one.away for one in noticed)
        row["reloads"] = sum(one.reloads for one in noticed)
    return row


def _in_utc(seconds: float) -> str:
    return pd.Timestamp(int(seconds), unit="s").strftime("%Y-%m-%dT%H:%M:%SZ")
