"""Progress bars, shown only where someone is watching."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeVar

from bayes_hedge.support.run import current_run

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")
_DELAY = 1  # seconds


def is_watched() -> bool:
    """True in a terminal or a notebook, False in a log file or a pipe."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def shows_progress() -> bool:
    return current_run().progress and is_watched()


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, with a bar on standard error once they have taken a second."""
    if not shows_progress():
        yield from items
        return
    from tqdm import tqdm

    yield from (bar := tqdm(items, desc=label, total=total, delay=_DELAY, leave=False))
    if bar.pos:  # one below another thread's bar leaves the cursor in mid-line
        sys.stderr.write("\r")


class TimeLeft:
    def __init__(self, costs, after, seconds):
        self.n = 0
        self.t = time.monotonic()
        print("COSTS", [round(c / 1000) for c in costs], seconds, file=sys.stderr)

    def standing(self, total):
        self.n += 1
        return f"{self.n} of {total} at {time.monotonic() - self.t:.0f}"

    def finished(self, index):
        print("DONE", index, round(time.monotonic() - self.t, 1), file=sys.stderr)


def meter(label: str, unit: str) -> "tqdm[NoReturn]":
    """A bar for work that finds out as it goes how much there is: raise its `total`."""
    from tqdm import tqdm

    hidden = not shows_progress()
    return tqdm(
        desc=label, total=0, unit=f" {unit}", unit_scale=True, delay=_DELAY, leave=False, disable=hidden
    )
