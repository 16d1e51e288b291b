"""The look of every figure: fonts, layout and saving. Nothing here touches pyplot or lasting settings.

Decorate a function that draws with `@styled`, and start it with `panels`.
"""

import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from bayes_hedge.errors import unknown
from bayes_hedge.plots.colours import ALERT, GREY, INK
from bayes_hedge.plots.fonts import FONT, fallback_fonts
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import PathLike, as_path, write_together

P = ParamSpec("P")
T = TypeVar("T")

DPI = 150
FORMATS = ("png", "pdf", "svg")
# Any other setting of the user's could break a figure or its layout. These cannot, and some need them.
_LEFT_TO_THE_USER = ("backend", "backend_fallback", "interactive", "svg.fonttype")
_SETTINGS: Any = {
    **{name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name not in _LEFT_TO_THE_USER},
    "font.family": FONT,
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # nothing stands above a panel, so no title needs to search for its place
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bayes_hedge",
}
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_in_style = ContextVar("in_style", default=False)


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run a function under the package's matplotlib settings alone, which show all text literally.

    They are global, so only the outermost call sets them: a thread that works within it changes nothing.
    """

    @wraps(draw)
    def wrapped(*args: P.args, **options: P.kwargs) -> T:
        if _in_style.get():
            return draw(*args, **options)
        token = _in_style.set(True)
        try:
            with mpl.rc_context(_SETTINGS):
                return draw(*args, **options)
        finally:
            _in_style.reset(token)

    return wrapped


def _use_fallback_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if fallbacks := fallback_fonts(text.get_text()):
            text.set_fontfamily([FONT, *fallbacks])


class StyledFigure(Figure):
    """Keeps its settings whenever it is drawn, and shows in a notebook without pyplot."""

    @styled
    def draw(self, renderer: RendererBase) -> None:
        _use_fallback_fonts(self)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=100)


@styled
def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (2.6, 2.0), sharey: bool = False
) -> tuple[Figure, Array]:
    """A figure and its (rows, columns) axes, each about `size` inches."""
    figure = StyledFigure(
        figsize=(max(columns * size[0] + 0.8, 6.5), rows * size[1] + 1), layout="constrained"
    )
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=sharey)


@styled
def small_panels(columns: int, size: tuple[float, float], rows: int = 1) -> tuple[Figure, Array]:
    """A figure of just `size` inches, to stand beside a sentence, and its axes in a flat array."""
    figure = StyledFigure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def wrapped_panels(
    count: int, most: int = 4, size: tuple[float, float] = (2.6, 2.0), sharey: bool = False
) -> tuple[Figure, Array]:
    """`count` axes in a flat array, laid out in rows of at most `most`."""
    rows = math.ceil(count / most)
    figure, axes = panels(rows, math.ceil(count / rows), size, sharey)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, axes.ravel()[:count]


def wrap(text: object, width: int = 24) -> str:
    """Short lines, broken at spaces, after the underscores and hyphens of a name, and before its +."""
    wrapper = textwrap.TextWrapper(width, max_lines=4, placeholder="…")
    wrapper.wordsep_re = re.compile(r"(\s+|(?<=\w[_-])|(?<=\w)(?=\+\w))")
    return wrapper.fill(str(text))


def add_legend(figure: Figure, handles: Mapping[str, Artist]) -> None:
    """One legend under the whole figure, in as many columns as fit."""
    labels = [wrap(label, 40) for label in handles]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = int(np.clip(figure.get_figwidth() // (0.6 + 0.064 * longest), 1, len(labels)))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(labels) / columns))
    figure.legend(list(handles.values()), labels, loc="outside lower left", ncols=columns, borderaxespad=0.2)


def add_title(
    figure: Figure, title: str, simulated: bool = False, unconverged: Sequence[str] = (), size: float = 11
) -> None:
    """The title, with what a reader must know even if the figure travels alone.

    Like the legend it starts at the left, which is what a narrow screen shows of a wide figure.
    """
    lines = [f"{title} (simulated data)" if simulated else title]
    if unconverged:
        lines.append(f"NOT CONVERGED, do not report: {', '.join(unconverged)}")
    width = int(figure.get_figwidth() * 125 / size)
    text = "\n".join(wrap(line, width) for line in lines)
    figure.suptitle(
        text, x=0.1 / figure.get_figwidth(), ha="left", color=ALERT if unconverged else INK, size=size
    )


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis with plain numbers, since its usual labels are mathtext."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


@styled
def figure_bytes(figure: Figure, kind: str, dpi: int = DPI) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, metadata=_NO_DATE[kind])
    return buffer.getvalue()


@styled
def in_formats(figure: Figure, kinds: Iterable[str]) -> dict[str, bytes]:
    """The layout is half the cost of drawing. One serves every format, and needs no trial drawing first."""
    engine, dpi = figure.get_layout_engine(), figure.dpi
    try:
        if engine:
            figure.dpi = DPI  # so that text is measured once, for both the layout and the picture
            _use_fallback_fonts(figure)
            engine.execute(figure)
        figure.set_layout_engine(None)
        return {kind: figure_bytes(figure, kind) for kind in kinds}
    finally:
        figure.set_layout_engine(engine)
        figure.dpi = dpi


def figure_files(figure: Figure, path: Path, formats: Sequence[str] = ("png", "pdf")) -> dict[Path, bytes]:
    """The files that `save` writes, with their contents."""
    named = path.suffix[1:].lower() in FORMATS
    targets = [path] if named else [path.with_name(f"{path.name}.{kind}") for kind in formats]
    kinds = {target: target.suffix[1:].lower() for target in targets}
    for kind in kinds.values():
        if kind not in FORMATS:
            raise unknown("figure format", kind, FORMATS)
    contents = in_formats(figure, kinds.values())
    return {target: contents[kind] for target, kind in kinds.items()}


def save(figure: Figure, path: PathLike, formats: Sequence[str] = ("png", "pdf")) -> list[Path]:
    """Write `path` if it ends in .png, .pdf or .svg; otherwise add each of `formats` to it."""
    files = figure_files(figure, as_path(path), formats)
    write_together(files.items())
    return list(files)
