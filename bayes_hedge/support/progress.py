"""Progress bars, shown only where someone is watching."""

import statistics
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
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


def with_time_left(items: Sequence[T], costs: Sequence[float], after: float) -> Iterator[tuple[T, str]]:
    """Each item, with words for where the work stands. `costs` are relative, and `after` is what follows."""
    rates: list[float] = []
    for index, (item, cost) in enumerate(zip(items, costs, strict=True)):
        words, start = f"{index + 1} of {len(items)}", time.monotonic()
        if rates[1:]:  # the first may have included compiling
            minutes = statistics.median(rates[1:]) * (sum(costs[index:]) + after) / 60
            words += f", roughly {minutes:.0f} min left" if minutes >= 1 else ", under a minute left"
        yield item, words
        rates.append((time.monotonic() - start) / cost)


def meter(label: str, unit: str) -> "tqdm[NoReturn]":
    """A bar for work that finds out as it goes how much there is: raise its `total`."""
    from tqdm import tqdm

    hidden = not shows_progress()
    return tqdm(
        desc=label, total=0, unit=f" {unit}", unit_scale=True, delay=_DELAY, leave=False, disable=hidden
    )
