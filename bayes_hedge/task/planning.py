"""From a design to a plan, through the counterbalanced `schedule`."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import SupportsFloat, cast

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.simulation.designs import Design, advisers_among
from bayes_hedge.simulation.schedules import schedule
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.task.plan import COPIES, Kind, Plan, Round, Schedule, Step
from bayes_hedge.task.wording import Wording
from bayes_hedge.trials.table import OPINION, SELF, Trials


def advisers_of(design: Design) -> list[str]:
    if not (advisers := advisers_among(design.sources)):
        raise InputError(f"The task needs a source besides {SELF!r}.")
    return advisers


def speakers_of(design: Design) -> int:
    return design.advisers_per_trial or len(advisers_of(design))


def rounds_of(design: Design) -> int:
    return len(design.rates) if design.within else 1


def make_plan(design: Design, wording: Wording, n_fruits: int, seed: int) -> Plan:
    advisers, rounds = advisers_of(design), rounds_of(design)
    drawn, opinions = _draw(design, np.random.default_rng(seed))
    on_screen = Trials(drawn.frame.drop(columns=OPINION + SELF, errors="ignore"), (), drawn.conditions)
    table = schedule(on_screen, faces=[str(face) for face in range(len(advisers))], words=("0", "1"))
    table[opinions.columns] = opinions
    if SELF in design.sources:
        table["fruit"] = _fruits(design, drawn.frame, table["word_minus"] == "1", n_fruits)

    enough = {"most_accurate": len(advisers) >= 2, "most_majority": speakers_of(design) >= 3}
    questions = [name for name in wording.questions if enough[name]]
    rated = len(advisers) if wording.scales else 0
    return Plan(
        sources=list(design.sources),
        conditions=list(design.rates),
        words=wording.words,
        names=wording.names(len(advisers) * rounds),
        questions=questions,
        scales=wording.scales,
        confidence_levels=wording.confidence_levels,
        steps=_steps(design, wording.confidence_levels > 0, len(questions), rated),
        schedules=_interleaved(
            [_schedule(rows, advisers) for _, rows in table.groupby("participant", sort=False)]
        ),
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
    design = Design(**recipe["design"])
    drawn, opinions = _draw(design, np.random.default_rng([recipe["seed"], number]))
    table = drawn.frame.assign(**opinions)
    if SELF in design.sources:
        table["fruit"] = _fruits(design, table, pd.Series(planned.swapped, table.index), recipe["n_fruits"])
    rounds = [
        _round(table[table["condition"] == one.condition], one.seats, one.faces) for one in planned.rounds
    ]
    return Schedule(planned.swapped, rounds)


def _draw(design: Design, rng: np.random.Generator) -> tuple[Trials, pd.DataFrame]:
    """Everyone's trials, and the advisers' opinions with a mark where they copy."""
    # The first stream is the one from which `simulate` draws its stimuli.
    for_stimuli, for_copying = rng.spawn(2)
    # A source must copy the real person, and not the simulated one.
    drawn = replace(design, copies_self={}).draw(for_stimuli)
    opinions = drawn.frame[[OPINION + name for name in advisers_of(design)]].copy()
    for name, chance in design.copies_self.items():
        copies = (for_copying.random(len(opinions)) < chance) & opinions[OPINION + name].notna()
        opinions.loc[copies, OPINION + name] = -COPIES if name in design.lying_sources else COPIES
    return drawn, opinions


def _fruits(design: Design, frame: pd.DataFrame, swapped: pd.Series, count: int) -> pd.Series:
    """The picture for the item as `self` sees it. They run from the first word's fruit to the second's."""
    boundary, (low, high) = design.sources[SELF], design.span
    distance = frame.get("confidence_first", (frame["stimulus"] - boundary).abs())
    half = count // 2
    outward = np.minimum(distance / (high - low) * count, half - 1).astype(int)
    is_second = (frame[OPINION + SELF] > 0) != swapped
    return pd.Series(np.where(is_second, half + outward, half - 1 - outward), frame.index)


def _schedule(rows: pd.DataFrame, advisers: list[str]) -> Schedule:
    conditions = list(rows["condition"].unique())
    if "condition_position" in rows:
        rows = rows.sort_values("condition_position", kind="stable")
    rounds = []
    for number, (condition, trials) in enumerate(rows.groupby("condition", sort=False)):
        top = trials.iloc[0]
        order = sorted(advisers, key=lambda name: top[f"position_{name}"])
        # Trust starts afresh in each round, so neither a face nor a seat may give a source away.
        # Turning the seats by condition, and not by round, keeps them balanced within each.
        seats = [order[(seat - conditions.index(condition)) % len(order)] for seat in range(len(order))]
        faces = [int(top[f"face_{name}"]) + number * len(seats) for name in seats]
        rounds.append(_round(trials, seats, faces))
    return Schedule(bool(rows["word_minus"].iloc[0] == "1"), rounds)


def _round(trials: pd.DataFrame, seats: list[str], faces: list[int]) -> Round:
    return Round(
        condition=str(trials["condition"].iloc[0]),
        seats=seats,
        faces=faces,
        opinions=trials[[OPINION + name for name in seats]].fillna(0).to_numpy(int).tolist(),
        labels=trials["label"].fillna(0).astype(int).tolist(),
        fruits=trials["fruit"].tolist() if "fruit" in trials else [],
        stimuli=trials["stimulus"].tolist(),
        categories=trials["category"].astype(int).tolist(),
    )


def _interleaved(schedules: list[Schedule]) -> list[Schedule]:
    """In an order whose every beginning is in balance, for those who hand them out by number."""
    sizes, taken, shares = Counter(one.arm for one in schedules), Counter[tuple[str, ...]](), []
    for one in schedules:
        shares.append(taken[one.arm] / sizes[one.arm])
        taken[one.arm] += 1
    return [schedules[index] for index in np.argsort(shares, kind="stable")]


def _steps(design: Design, asks_confidence: bool, n_questions: int, n_rated: int) -> list[Step]:
    of_a_trial: list[Kind] = ["trial", "feedback"]
    if SELF in design.sources:
        of_a_trial[:0] = ["first", "confidence"] if asks_confidence else ["first"]
    steps = [Step("instructions")]
    for number in range(rounds_of(design)):
        steps.append(Step("round", number))
        steps += [Step(kind, number, trial) for trial in range(design.n_trials) for kind in of_a_trial]
        steps += [Step("choice", number, question) for question in range(n_questions)]
        steps += [Step("ratings", number, seat) for seat in range(n_rated)]
    return [*steps, Step("end")]
