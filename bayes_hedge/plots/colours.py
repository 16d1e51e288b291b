"""Which colour and line stands for which model or source."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex

from bayes_hedge.plots.wishes import current_wishes

Dash = str | tuple[float, tuple[float, ...]]

INK, GREY, FAINT, ALERT = "#1a1a1a", "#767676", "#dddddd", "#b2182b"
UNCOLOURED = "#444444"  # a model that is named wherever it is drawn
# Okabe and Ito's palette for models and Paul Tol's muted one for sources: both are colour-blind safe.
_MODELS = ("#D55E00", "#0072B2", "#CC79A7", "#009E73", "#56B4E9", "#E69F00")
_SOURCES = ("#332288", "#44AA99", "#CC6677", "#882255", "#999933", "#88CCEE", "#117733", "#DDCC77", "#AA4499")
_PAPER_MODELS = dict(zip(("delusional", "standard", "heuristic"), _MODELS, strict=False))
_DASHES: tuple[Dash, ...] = ("-", "--", (0, (1.5, 0.7)), "-.", (0, (7, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<>PX"
_settled: ContextVar[Mapping[str, str] | None] = ContextVar("model colours", default=None)


def model_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour per model. The paper's three keep theirs in any company."""
    names = list(dict.fromkeys(names))
    if (settled := _settled.get()) is not None:
        return {name: settled.get(name, UNCOLOURED) for name in names}
    others = [name for name in names if name not in _PAPER_MODELS]
    free = [
        _MODELS[3],
        *(colour for name, colour in _PAPER_MODELS.items() if name not in names),
        *_MODELS[4:],
    ]
    colours = _PAPER_MODELS | _assign(others, free)
    return _as_wished({name: colours[name] for name in names})


@contextmanager
def colouring_only(names: Iterable[str]) -> Iterator[None]:
    """Inside, each of these models has one colour in every figure, and no other model has any."""
    token = _settled.set(model_colours(names))
    try:
        yield
    finally:
        _settled.reset(token)


def source_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour per source. Pass all the sources, in the trials' order."""
    return _as_wished(_assign(list(dict.fromkeys(names)), _SOURCES))


def line_dashes(names: Iterable[str]) -> dict[str, Dash]:
    """A line style per model or source, so that curves which coincide, or are printed in grey, stay apart."""
    return {name: _DASHES[index % len(_DASHES)] for index, name in enumerate(names)}


def point_markers(names: Iterable[str]) -> dict[str, str]:
    return {name: _MARKERS[index % len(_MARKERS)] for index, name in enumerate(names)}


def _as_wished(colours: dict[str, str]) -> dict[str, str]:
    """The user's colours first, then their colour cycle if they have set one that is long enough."""
    if (wishes := current_wishes()) is None:
        return colours
    wishes.coloured.update(colours)
    cycle = mpl.rcParams["axes.prop_cycle"]
    own = cycle.by_key().get("color", []) if cycle != mpl.rcParamsDefault["axes.prop_cycle"] else []
    if len(own) >= len(colours):
        colours = dict(zip(colours, map(to_hex, own), strict=False))
    return {name: wishes.colours.get(name, colour) for name, colour in colours.items()}


def _assign(names: Sequence[str], palette: Sequence[str]) -> dict[str, str]:
    if len(names) > len(palette):
        palette = [to_hex(colour) for colour in mpl.colormaps["viridis"](np.linspace(0, 0.95, len(names)))]
    return dict(zip(names, palette, strict=False))
