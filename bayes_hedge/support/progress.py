"""Progress bars, shown only where someone is watching."""

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")
_DELAY = 1  # seconds


def is_watched() -> bool:
    """True in a terminal or a notebook, False in a log file or a pipe."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def track(items: Iterable[T], label: str, total: int | None = None, show: bool = True) -> Iterator[T]:
    """Yield `items`, with a bar on standard error once they have taken a second."""
    if not (show and is_watched()):
        return iter(items)
    from tqdm import tqdm

    return iter(tqdm(items, desc=label, total=total, delay=_DELAY, leave=False))


def meter(label: str, unit: str, show: bool) -> "tqdm[NoReturn]":
    """A bar for work that finds out as it goes how much there is: raise its `total`."""
    from tqdm import tqdm

    hidden = not (show and is_watched())
    return tqdm(
        desc=label, total=0, unit=f" {unit}", unit_scale=True, delay=_DELAY, leave=False, disable=hidden
    )
