"""Between what a plan says, what the page shows, and the table's cells. page/standalone.js does the same.

A plan has −1 and +1 where there are two answers, and otherwise positions on the scale, from 1. The page knows
only *places*, from 0: of a button, or of a number on the scale.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bayes_hedge.task.plan import Answers, Schedule, Step
from bayes_hedge.trials.scales import NUMBER, Scale

OPPOSES = -2  # as a planned opinion: it says the opposite of one's own first answer


def copy_mark(scale: Scale) -> int:
    """The planned opinion that repeats one's own first answer. It is no answer on this scale."""
    return 2 if scale.is_two_sided else -1


@cache
def scale_cells(scale: Scale) -> list[float | str]:
    """The table's cell for each position: a number, a confidence or an option's name."""
    return list(scale.cells(np.arange(scale.size) + 1).tolist())


@dataclass(frozen=True)
class Coding:
    scale: Scale
    schedule: Schedule

    def said(self, place: int) -> int:
        return self.schedule.sign(place) if self.scale.is_two_sided else place + 1

    def place(self, said: int) -> int | None:
        return self.schedule.word(said) if self.scale.is_two_sided or not said else said - 1

    def cell(self, said: int) -> float | str | None:
        if not said:
            return None
        return said if self.scale.is_two_sided else scale_cells(self.scale)[said - 1]

    def opinions(self, step: Step, answers: Answers) -> list[int]:
        """What each seat says on the step's trial, given the person's own first answer."""
        current = self.schedule.rounds[step.round]
        opinions = list(current.opinions[step.item])
        for seat, mark in enumerate(opinions):
            if mark in (copy_mark(self.scale), OPPOSES):
                echo = self.said(answers[step._replace(kind="first")].values[0])
                if current.scatter:
                    echo = min(max(echo + current.scatter[step.item][seat], 1), self.scale.size)
                opinions[seat] = self._opposite(echo) if mark == OPPOSES else echo
        return opinions

    def _opposite(self, said: int) -> int:
        """As simulation/lines.py has it."""
        size = self.scale.size
        if self.scale.is_two_sided:
            return -said
        return size + 1 - said if self.scale.kind == NUMBER else (said + size // 2 - 1) % size + 1
