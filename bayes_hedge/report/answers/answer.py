"""What an answer is made of."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure


class Answer(NamedTuple):
    lead: str  # a word or a few
    sentence: str
    draw: Callable[[], Figure] | None = None

    def __str__(self) -> str:
        return f"{self.lead} {self.sentence}".strip()
