"""Progress bars, shown only where someone is watching."""

import itertools
import math
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeVar

from bayes_hedge.support.printable import printable
from bayes_hedge.support.run import current_run

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")
_DELAY, _REPORT = 1, 15  # seconds; the second is what the smallest report takes
_TRUST = 0.5  # an expected time counts as much as this share of the work


def is_watched() -> bool:
    """True in a terminal or a notebook, False in a log file or a pipe."""
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules


def _line() -> int | None:
    """A notebook cannot move the cursor up, so there all bars share a line. Elsewhere each takes its own."""
    return 0 if _in_notebook() else None


def shows_progress() -> bool:
    return current_run().progress and is_watched()


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, with a bar on standard error once they have taken a second."""
    if not shows_progress():
        yield from items
        return
    from tqdm import tqdm

    bar = tqdm(items, desc=printable(label), total=total, delay=_DELAY, leave=False, position=_line())
    yield from bar
    if bar.pos:  # one below another thread's bar leaves the cursor in mid-line
        sys.stderr.write("\r")


class TimeLeft:
    """Words for where some fits stand. What was expected counts for less as they finish."""

    def __init__(self, count: int, cost: float, expected: float | None, report_cores: int) -> None:
        """`expected` is in seconds, if it is known. `report_cores` is 0 unless a report follows."""
        self._count, self._cost, self._expected, self._cores = count, cost, expected, report_cores
        self._begun, self._finished, self._start = itertools.count(1), list[float](), time.monotonic()

    def begin(self) -> str:
        words, done = f"{next(self._begun)} of {self._count}", sum(self._finished) / self._cost
        elapsed, trust = time.monotonic() - self._start, 0.0 if self._expected is None else _TRUST
        if not done + trust:
            return words
        whole = (trust * (self._expected or 0) + elapsed) / (trust + done)
        left = max(whole - elapsed, whole * (1 - done) / 2)
        if self._cores:  # most of a report is made on one core
            left += _REPORT + whole * min(self._cores, 4) / 8
        amount = f"{left / 60:.0f} min" if left > 105 else f"{5 * math.ceil(left / 5)} s"
        return f"{words}, roughly {amount} left"

    def finish(self, cost: float) -> None:
        self._finished.append(cost)


def meter(label: str, unit: str) -> "tqdm[NoReturn]":
    """A bar for work that finds out as it goes how much there is: raise its `total`."""
    from tqdm import tqdm

    hidden = not shows_progress()
    return tqdm(
        desc=printable(label),
        total=0,
        unit=f" {unit}",
        unit_scale=True,
        delay=_DELAY,
        leave=False,
        position=_line(),
        disable=hidden,
    )
