"""Which schedule the next person gets.

Each planned schedule is a *place*: a condition, with its seats, faces and words. Places are what is kept in
balance. With N of them, the schedules k, k + N, k + 2N… all fill place k, and each has trials of its own.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from bayes_hedge.task.plan import Schedule

_PAUSE = 60  # seconds; a trial takes two or three


class Holder(NamedTuple):
    """Someone who has passed the check, and has not withdrawn."""

    schedule: int
    silence: float  # seconds since their last answer
    finished: bool


def next_place(planned: Sequence[Schedule], held: Iterable[int], favoured: int | None = None) -> int:
    """The first emptiest place of the arm that is furthest from its planned size.

    A tie goes to the arm of the place `favoured`, or else is drawn by lot.
    """
    uses = Counter(number % len(planned) for number in held)
    arms: dict[tuple[str, ...], list[int]] = {}
    for place, schedule in enumerate(planned):
        arms.setdefault(schedule.arm, []).append(place)
    fill = {arm: Fraction(sum(uses[place] for place in places), len(places)) for arm, places in arms.items()}
    emptiest = [arms[arm] for arm in arms if fill[arm] == min(fill.values())]
    places = random.SystemRandom().choice([one for one in emptiest if favoured in one] or emptiest)
    return min(places, key=lambda place: uses[place])


def next_schedule(planned: Sequence[Schedule], holders: Iterable[Holder], idle: float, favoured: int) -> int:
    """One that nobody has who has finished, or has answered in the last `idle` seconds."""
    recent = [one for one in holders if one.finished or one.silence < idle]
    # A quick launch is over before `idle` has passed, so the balance cannot wait that long for anyone.
    staying = [one for one in recent if one.finished or one.silence < _PAUSE]
    place = next_place(planned, (one.schedule for one in staying), favoured)
    taken = {one.schedule for one in recent}
    return next(number for number in count(place, len(planned)) if number not in taken)
