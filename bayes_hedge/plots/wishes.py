"""What a user asks of one figure. The helpers that every plot draws with consult it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypedDict, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_hex
from matplotlib.typing import ColorType

from bayes_hedge.errors import InputError
from bayes_hedge.support.arguments import Lookup, is_list, number
from bayes_hedge.support.arrays import Array

T = TypeVar("T")

_LEAST, _MOST = 1, 50  # inches


class Look(TypedDict, total=False):
    """The keywords that every public plot takes."""

    ax: Axes | Sequence[Axes] | Array | None
    size: float | tuple[float, float] | None
    labels: Lookup[str] | None
    colours: Lookup[ColorType] | None
    title: str | None
    use_rcparams: bool


@dataclass
class Wishes:
    axes: list[Axes]
    width: float | None
    height: float | None
    labels: dict[str, str]
    colours: dict[str, str]
    title: str | None
    use_rcparams: bool
    # The rest is noted while the plot draws, for the steps that finish it.
    heading: str = ""
    is_alert: bool = False
    legend: Mapping[str, Artist] = field(default_factory=dict)
    unwrapped: dict[str, str] = field(default_factory=dict)
    codes: dict[str, str] = field(default_factory=dict)  # by the readable names that stand for them
    named: set[str] = field(default_factory=set)  # what `labels` could have renamed
    coloured: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, look: Look) -> "Wishes":
        axes, (width, height), title = _axes(look.get("ax")), _size(look.get("size")), look.get("title")
        if axes and width:
            raise InputError("Give ax or size, not both: your axes have a size already.")
        if not isinstance(title, str | None):
            raise InputError(f'title must be text, or "" for none, not {title!r}.')
        labels, colours = _by_name("labels", look.get("labels")), {}
        for name, label in labels.items():
            if not isinstance(label, str):
                raise InputError(f"The label for {name!r} must be text, not {label!r}.")
        for name, colour in _by_name("colours", look.get("colours")).items():
            if not is_color_like(colour):
                raise InputError(f"{colour!r}, given for {name!r}, is not a colour that matplotlib knows.")
            colours[name] = to_hex(colour)
        return cls(axes, width, height, labels, colours, title, bool(axes or look.get("use_rcparams")))

    @contextmanager
    def active(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Wishes | None] = ContextVar("wishes", default=None)


def current_wishes() -> Wishes | None:
    """None for a figure in the package's own look, as all those of the report are."""
    return _current.get()


def renamed(name: str, usual: str | None = None) -> str:
    """The user's label for a name within a longer text. A text that is only a name needs no such call."""
    usual = name if usual is None else usual
    if (wishes := current_wishes()) is None:
        return usual
    wishes.named |= {name, usual}
    return wishes.labels.get(name, wishes.labels.get(usual, usual))


def _axes(given: object) -> list[Axes]:
    if given is None:
        return []
    axes = list(np.array(given, dtype=object).flat)
    if not axes or not all(isinstance(one, Axes) for one in axes):
        raise InputError(f"ax must be a matplotlib Axes, or a list or array of them, not {given!r}.")
    if len(set(axes)) < len(axes) or len({one.figure.figure for one in axes}) > 1:
        raise InputError("The axes in ax must be different ones, all in the same figure.")
    return axes


def _size(given: object) -> tuple[float | None, float | None]:
    if given is None:
        return None, None
    if not is_list(given):
        return number("size, the width in inches,", given, _LEAST, _MOST), None
    if len(given) != 2:
        raise InputError(f"size must be a width in inches, or (width, height), not {given!r}.")
    width, height = (number("Each side of size, in inches,", side, _LEAST, _MOST) for side in given)
    return width, height


def _by_name(keyword: str, given: Lookup[T] | None) -> dict[str, T]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{keyword} must be a dict, keyed by name, not {given!r}.")
    return {str(name): value for name, value in (given or {}).items()}
