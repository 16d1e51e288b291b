"""Which schedule the next person gets."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from bayes_hedge.task.plan import Schedule


def next_schedule(schedules: Sequence[Schedule], held: Iterable[int]) -> int:
    """The first free schedule of the arm that is furthest from its planned size; ties are drawn by lot.

    `held` has the schedules of those who have finished or are still at it. Once all are held, they are
    handed out again, since turning away someone who was recruited is worse than repeating stimuli.
    """
    uses = Counter(held)
    arms: dict[tuple[str, ...], list[int]] = {}
    for number, schedule in enumerate(schedules):
        arms.setdefault(schedule.arm, []).append(number)
    fill = {arm: Fraction(sum(uses[n] for n in numbers), len(numbers)) for arm, numbers in arms.items()}
    arm = random.SystemRandom().choice([arm for arm in arms if fill[arm] == min(fill.values())])
    return min(arms[arm], key=lambda number: uses[number])
