"""From a script of trials to a plan, through the counterbalanced `schedule`."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, SupportsFloat, cast

import numpy as np
import pandas as pd

from bayes_hedge.simulation.designs import Design
from bayes_hedge.simulation.schedules import WORDS, schedule
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.task.plan import Kind, Plan, Round, Schedule, Step
from bayes_hedge.task.script import SCATTER, Script
from bayes_hedge.task.wording import Wording
from bayes_hedge.trials.scales import CONFIDENCE
from bayes_hedge.trials.table import OPINION, SELF, SOURCE_SET


def make_plan(script: Script, wording: Wording, n_fruits: int) -> Plan:
    drawn, advisers = script.trials, script.advisers
    # Rounds get their new faces below, whether they are blocks or conditions.
    hidden = [OPINION + SELF, SOURCE_SET]
    on_screen = drawn.with_frame(drawn.frame.drop(columns=hidden, errors="ignore"))
    screen = schedule(on_screen, faces=[str(face) for face in range(len(advisers))])
    # Only two answers are counterbalanced.
    swapped = screen.get("word_minus", pd.Series("", screen.index)) == WORDS[1]
    shown = [name for name in screen.columns if name.startswith(("position_", "face_", "condition_position"))]
    table = script.table(swapped, n_fruits).drop(columns=["condition_position"], errors="ignore")
    table = table.assign(**screen[shown], swapped=swapped)

    enough = {"most_accurate": len(advisers) >= 2, "most_majority": script.speakers.max() >= 3}
    questions = [name for name in wording.questions if enough[name]]
    rated = len(advisers) if wording.scales else 0
    return Plan(
        sources=list(drawn.sources),
        conditions=list(drawn.conditions),
        words=wording.words,
        names=wording.names(len(advisers) * script.rounds),
        questions=questions,
        scales=wording.scales,
        confidence_levels=wording.confidence_levels,
        steps=_steps(script, wording.confidence_levels > 0, len(questions), rated),
        schedules=_interleaved(
            [_schedule(rows, script) for _, rows in table.groupby("participant", sort=False)]
        ),
        scale=replace(script.scale, size=int(script.scale.size)),  # JSON takes no NumPy integer
    )


def recipe_for(design: Design, n_fruits: int, seed: int) -> PlainData:
    """What `with_fresh_trials` needs, as plain data."""
    fields = vars(design) | {"label_rates": design.rates, "participants": 1}
    return {"design": json.loads(json.dumps(fields, default=_plain)), "n_fruits": n_fruits, "seed": seed}


def _plain(value: object) -> object:
    if isinstance(value, np.integer):
        return int(value)
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) else float(cast(SupportsFloat, value))


def with_fresh_trials(planned: Schedule, recipe: PlainData, number: int) -> Schedule:
    """The same conditions, seats, faces and words, with trials that are drawn for this number alone."""
    script = Script.drawn(Design(**recipe["design"]), np.random.default_rng([recipe["seed"], number]))
    table = script.table(pd.Series(planned.swapped, script.trials.frame.index), recipe["n_fruits"])
    blocks = {name: iter(rows.groupby("block", sort=False)) for name, rows in table.groupby("condition")}
    rounds = [_round(next(blocks[one.condition])[1], one.seats, one.faces, script) for one in planned.rounds]
    return Schedule(planned.swapped, rounds)


def _schedule(rows: pd.DataFrame, script: Script) -> Schedule:
    turns = list(rows.groupby(["condition", "block"], sort=False).groups)
    if "condition_position" in rows:
        rows = rows.sort_values("condition_position", kind="stable")
    rounds = []
    for number, (key, trials) in enumerate(rows.groupby(["condition", "block"], sort=False)):
        top = trials.iloc[0]
        order = sorted(script.advisers, key=lambda name: top[f"position_{name}"])
        # Trust starts afresh in each round, so neither a face nor a seat may give a source away.
        # Turning the seats by condition and block, and not by round, keeps them balanced within each.
        seats = [order[(seat - turns.index(key)) % len(order)] for seat in range(len(order))]
        faces = [int(top[f"face_{name}"]) + number * len(seats) for name in seats]
        rounds.append(_round(trials, seats, faces, script))
    return Schedule(bool(rows["swapped"].iloc[0]), rounds)


def _round(trials: pd.DataFrame, seats: list[str], faces: list[int], script: Script) -> Round:
    def cells(name: str) -> list[Any]:
        return [None if pd.isna(cell) else cell for cell in trials[name].tolist()]

    scatter, is_signed = trials.reindex(columns=[SCATTER + name for name in seats]), script.scale.is_two_sided
    return Round(
        condition=str(trials["condition"].iloc[0]),
        seats=seats,
        faces=faces,
        opinions=trials[[OPINION + name for name in seats]].fillna(0).to_numpy(int).tolist(),
        labels=trials["label"].fillna(0).astype(int).tolist(),
        fruits=trials["fruit"].tolist() if SELF in script.trials.sources else [],
        stimuli=cells("stimulus"),
        categories=[
            int(cell) if is_signed and isinstance(cell, float) else cell for cell in cells("category")
        ],
        columns={name: cells(name) for name in script.further_columns},
        scatter=scatter.fillna(0).to_numpy(int).tolist() if scatter.notna().any(axis=None) else [],
    )


def _interleaved(schedules: list[Schedule]) -> list[Schedule]:
    """In an order whose every beginning is in balance, for those who hand them out by number."""
    sizes, taken, shares = Counter(one.arm for one in schedules), Counter[tuple[str, ...]](), []
    for one in schedules:
        shares.append(taken[one.arm] / sizes[one.arm])
        taken[one.arm] += 1
    return [schedules[index] for index in np.argsort(shares, kind="stable")]


def _steps(script: Script, asks_confidence: bool, n_questions: int, n_rated: int) -> list[Step]:
    of_a_trial: list[Kind] = ["trial", "feedback"]
    if script.scale.kind == CONFIDENCE:
        of_a_trial.insert(1, "final_confidence")
    if SELF in script.trials.sources:
        of_a_trial[:0] = ["first", "confidence"] if asks_confidence else ["first"]
    steps = [Step("instructions")]
    for number in range(script.rounds):
        steps.append(Step("round", number))
        steps += [Step(kind, number, trial) for trial in range(script.length) for kind in of_a_trial]
        steps += [Step("choice", number, question) for question in range(n_questions)]
        steps += [Step("ratings", number, seat) for seat in range(n_rated)]
    return [*steps, Step("end")]
