"""The look of every figure: fonts, layout and saving. Nothing here touches pyplot or lasting settings.

Decorate a function that draws with `@styled`, or if it is public `@adjustable`, and start it with `panels`.
"""

import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from PIL import Image
from PIL.TiffImagePlugin import TiffImageFile

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.plots.colours import ALERT, GREY, INK
from bayes_hedge.plots.fonts import FONT, fallback_fonts
from bayes_hedge.plots.opaque import without_transparency
from bayes_hedge.plots.wishes import Wishes, current_wishes, renamed
from bayes_hedge.support.arguments import number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import PathLike, as_path, write_together
from bayes_hedge.support.wording import counted

P = ParamSpec("P")
T = TypeVar("T")

DPI, PRINT_DPI = 150, 600
FORMATS = ("png", "pdf", "svg", "eps", "tiff", "tif")
BREAKS = re.compile(r"(\s+|(?<=\w[_-])|(?<=\w)(?=\+\w))")
# Any other setting of the user's could break a figure or its layout. These cannot, and some need them.
_LEFT_TO_THE_USER = ("backend", "backend_fallback", "interactive", "svg.fonttype")
_FOR_SAVING = {
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "figure.autolayout": False,  # a figure has its layout by then
    "figure.constrained_layout.use": False,
}
_ALWAYS = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    **_FOR_SAVING,
}
_SETTINGS: Any = {
    **{name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name not in _LEFT_TO_THE_USER},
    "font.family": FONT,
    "font.size": 9,
    **_ALWAYS,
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
    "svg.hashsalt": "bayes_hedge",
}
_NARROW = 5.5  # inches, under which a figure gets these settings
_IN_A_COLUMN = {
    **dict.fromkeys(("font.size", "axes.titlesize", "figure.labelsize"), 7),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 6.5),
    **{f"{axis}tick.major.{part}": 2 for axis in "xy" for part in ("size", "pad")},
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    "figure.titlesize": 8,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "lines.linewidth": 1,
}
# The shares of its usual width and height that a panel can do with.
_LEAST_WIDTH, _LEAST_HEIGHT = 0.55, 0.62
_KEY_WIDTH = 64  # letters
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_in_style = ContextVar("in_style", default=False)


@contextmanager
def using(settings: Any) -> Iterator[None]:
    """Settings are global, so only the outermost call sets them: a thread within it changes nothing."""
    if _in_style.get():
        yield
        return
    token = _in_style.set(True)
    try:
        with mpl.rc_context(settings):
            yield
    finally:
        _in_style.reset(token)


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run a function under the package's matplotlib settings alone, which show all text literally."""

    @wraps(draw)
    def wrapped(*args: P.args, **options: P.kwargs) -> T:
        with using(_SETTINGS):
            return draw(*args, **options)

    return wrapped


def is_narrow(wishes: Wishes) -> bool:
    return wishes.width is not None and wishes.width < _NARROW


def settings_for(wishes: Wishes) -> Mapping[str, object]:
    if wishes.use_rcparams:
        return {name: mpl.rcParams[name] for name in _SETTINGS} | _ALWAYS
    return _SETTINGS | _IN_A_COLUMN if is_narrow(wishes) else _SETTINGS


def _settings_of(figure: Figure) -> Mapping[str, object]:
    if isinstance(figure, StyledFigure):
        return figure.settings or _SETTINGS
    return _FOR_SAVING


def _use_fallback_fonts(texts: Iterable[Text]) -> None:
    for text in texts:
        if fallbacks := fallback_fonts(text.get_text()):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), FONT, *fallbacks])))


def show_literally(text: Text, words: str) -> None:
    """Also on the user's axes, which were made under other settings and in a font that may lack Greek."""
    text.set(text=words, parse_math=False, usetex=False)
    if not words.isascii():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), FONT, *fallback_fonts(words)])))


class StyledFigure(Figure):
    """Keeps its settings whenever it is drawn, and shows in a notebook without pyplot."""

    settings: Mapping[str, object] | None = None  # if not the package's

    def draw(self, renderer: RendererBase) -> None:
        with using(_settings_of(self)):
            _use_fallback_fonts(self.findobj(Text))
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=100)


def _grid(rows: int, columns: int, size: tuple[float, float], sharey: bool = False) -> tuple[Figure, Array]:
    """Every figure starts here, with its usual `size`, unless the user has given a size or axes."""
    wishes = current_wishes()
    if wishes and wishes.axes:
        figure, axes = _given_axes(wishes, rows * columns, f"{rows}, {columns}")
        return figure, axes.reshape(rows, columns)
    if wishes and wishes.width:
        size = wishes.width, wishes.height or size[1] * np.clip(wishes.width / size[0], _LEAST_HEIGHT, 1)
    figure = StyledFigure(figsize=size, layout="constrained")
    if wishes:
        figure.settings = settings_for(wishes)
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=sharey)


def _given_axes(wishes: Wishes, count: int, shape: str) -> tuple[Figure, Array]:
    if len(wishes.axes) != count:
        raise InputError(
            f"This figure has {counted(count, 'panel')}, and ax has {len(wishes.axes)}. Give an axes for "
            f"each, as from plt.subplots({shape}), or give size in place of ax."
        )
    return cast(Figure, wishes.axes[0].figure.figure), np.array(wishes.axes, dtype=object)


@styled
def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (2.6, 2.0), sharey: bool = False
) -> tuple[Figure, Array]:
    """A figure and its (rows, columns) axes, each about `size` inches."""
    return _grid(rows, columns, (max(columns * size[0] + 0.8, 6.5), rows * size[1] + 1), sharey)


def part_rows(figure: Figure) -> None:
    """So that a panel's title is not read as a further line of the axis label above it."""
    if current_wishes() is None and isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
        engine.set(h_pad=0.08)


@styled
def small_panels(columns: int, size: tuple[float, float], rows: int = 1) -> tuple[Figure, Array]:
    """A figure of just `size` inches, to stand beside a sentence, and its axes in a flat array."""
    figure, axes = _grid(rows, columns, size)
    return figure, axes.ravel()


def most_columns(most: int, least_width: float) -> int:
    """`most`, or as many panels of this many inches as the user's size has room for."""
    wishes = current_wishes()
    if wishes is None or wishes.width is None:
        return most
    larger_type = max(mpl.rcParams["font.size"] / _IN_A_COLUMN["font.size"], 1) if wishes.use_rcparams else 1
    return int(np.clip(wishes.width // (larger_type * least_width), 1, most))


def wrapped_panels(
    count: int,
    most: int = 4,
    size: tuple[float, float] = (2.6, 2.0),
    sharey: bool = False,
    least_width: float | None = None,
) -> tuple[Figure, Array]:
    """`count` axes in a flat array, laid out in rows of at most `most`, or fewer at a narrow size."""
    if (wishes := current_wishes()) and wishes.axes:
        return _given_axes(wishes, count, f"1, {count}")
    rows = math.ceil(count / most_columns(most, least_width or _LEAST_WIDTH * size[0]))
    figure, axes = panels(rows, math.ceil(count / rows), size, sharey)
    for spare in axes.flat[count:]:
        spare.remove()
    if rows > 1:
        part_rows(figure)
    return figure, axes.ravel()[:count]


def _users_axes() -> list[Axes]:
    wishes = current_wishes()
    return wishes.axes if wishes else []


def starts_row(panel: Axes) -> bool:
    """Among this plot's panels, whatever else the user's figure has."""
    box, others = panel.bbox, _users_axes() or panel.figure.axes
    return not any(
        one.bbox.x1 <= box.x0 and one.bbox.fully_containsy(box.y0 + box.height / 2) for one in others
    )


def label_outer(panel: Axes) -> None:
    """Leave the ticks' labels to the panels at the left and the bottom."""
    if not (others := _users_axes()):
        panel.label_outer()
        return
    box = panel.bbox
    if not starts_row(panel):
        panel.tick_params(labelleft=False)
    if any(one.bbox.y1 <= box.y0 and one.bbox.fully_containsx(box.x0 + box.width / 2) for one in others):
        panel.tick_params(labelbottom=False)
        panel.set_xlabel("")


def set_row_heights(axes: Array, ratios: Array) -> None:
    if not _users_axes():
        axes[0].get_gridspec().set_height_ratios(ratios)


def add_ylabel(figure: Figure, axes: Array, label: str) -> None:
    """One label for all the rows of a grid."""
    if _users_axes():
        middle = axes[(len(axes) - 1) // 2, 0]
        middle.set_ylabel(f"{renamed(label)}\n{renamed(_unwrapped(middle.get_ylabel()))}")
    else:
        figure.supylabel(label)


def _unwrapped(text: str) -> str:
    wishes = current_wishes()
    whole = wishes.unwrapped.get(text, text) if wishes else text
    bare = (wishes and wishes.codes.get(whole)) or whole.removeprefix("condition ")
    return bare if wishes and bare in wishes.labels else whole


def broken(text: str, width: int, **how: Any) -> str:
    wrapper = textwrap.TextWrapper(width, **how)
    wrapper.wordsep_re = BREAKS
    return wrapper.fill(text)


def wrap(text: object, width: int = 24) -> str:
    """Short lines, broken at spaces, after the underscores and hyphens of a name, and before its +."""
    lines = broken(str(text), width, max_lines=4, placeholder="…")
    if (wishes := current_wishes()) and "\n" in lines:
        wishes.unwrapped[lines] = str(text)
    return lines


def add_legend(figure: Figure, handles: Mapping[str, Artist]) -> None:
    """One legend under the whole figure, in as many columns as fit."""
    if wishes := current_wishes():
        wishes.legend = handles
        return
    labels = [wrap(label, _KEY_WIDTH) for label in handles]

    def in_columns(count: int) -> list[list[str]]:
        parts = np.array_split(np.array(labels, dtype=object), count)
        return ["\n".join(part).split("\n") for part in parts]

    def inches(count: int) -> float:
        return sum(0.55 + 0.058 * max(map(len, lines)) for lines in in_columns(count))

    columns = max((n for n in range(1, len(labels) + 1) if inches(n) <= figure.get_figwidth()), default=1)
    figure.set_figheight(figure.get_figheight() + 0.18 * max(map(len, in_columns(columns))))
    figure.legend(list(handles.values()), labels, loc="outside lower left", ncols=columns, borderaxespad=0.2)


def add_title(
    figure: Figure,
    title: str,
    simulated: bool = False,
    unconverged: Sequence[str] = (),
    size: float = 11,
    provisional: bool = False,
) -> None:
    """The title, with what a reader must know even if the figure travels alone.

    Like the legend it starts at the left, which is what a narrow screen shows of a wide figure.
    """
    wishes = current_wishes()
    if wishes and wishes.title is not None:
        title = ": ".join(filter(None, ["Provisional" if provisional else "", wishes.title]))
    elif provisional:
        title = f"Provisional: {title[0].lower()}{title[1:]}"
    if simulated:
        title = f"{title} (simulated data)" if title else "(simulated data)"
    lines = [title] if title else []
    if unconverged:
        lines.append(f"NOT CONVERGED, do not report: {', '.join(map(renamed, unconverged))}")
    if wishes:
        wishes.heading, wishes.is_alert = "\n".join(lines), bool(unconverged)
        return
    width = int(figure.get_figwidth() * 125 / size)
    text = "\n".join(wrap(line, width) for line in lines)
    figure.suptitle(
        text, x=0.1 / figure.get_figwidth(), ha="left", color=ALERT if unconverged else INK, size=size
    )


class _LogTicks(ticker.LogLocator):
    """Two to five round numbers, however short the axis. Powers of ten alone can leave it one, or none."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((max(vmin, 1e-300), max(vmax, 1e-300)))
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for steps, least in (((1,), 3), ((1, 3), 3), ((1, 2, 5), 2)):
            ticks = [float(tick) for tick in np.outer(powers, steps).flat if low <= tick <= high]
            if len(ticks) >= least:
                return ticks[:: math.ceil(len(ticks) / 5)]
        return [tick for tick in ticker.MaxNLocator(3).tick_values(low, high) if tick > 0]


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis with plain numbers, since its usual labels are mathtext."""
    if axis.get_scale() == "log":
        axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    axis.set_minor_locator(ticker.NullLocator())


def percent_ticks(axis: Axis) -> None:
    axis.set_major_formatter(
        ticker.FuncFormatter(lambda share, _: f"{round(100 * share, 6):zg}%".replace("-", "−"))
    )


def figure_bytes(figure: Figure, kind: str, dpi: float | None = None) -> bytes:
    buffer = io.BytesIO()
    if kind in ("tiff", "tif"):
        return _as_tiff(figure, dpi or PRINT_DPI)
    with using(_settings_of(figure)), without_transparency(figure) if kind == "eps" else nullcontext():
        figure.savefig(buffer, format=kind, dpi=dpi or DPI, metadata=_NO_DATE.get(kind, {}))
    return buffer.getvalue()


def _as_tiff(figure: Figure, dpi: float) -> bytes:
    """Compressed without loss, and without the alpha channel that journals refuse."""
    drawn, buffer = io.BytesIO(), io.BytesIO()
    with using(_settings_of(figure)):
        figure.savefig(drawn, format="tiff", dpi=dpi)
    # Made directly, since `Image.open` takes a large picture for an attack.
    with TiffImageFile(io.BytesIO(drawn.getvalue())) as picture:
        flat = Image.new("RGB", picture.size, "white")
        flat.paste(picture, mask=picture)
    flat.save(buffer, "tiff", compression="tiff_lzw", dpi=(dpi, dpi))
    return buffer.getvalue()


def in_formats(figure: Figure, kinds: Iterable[str], dpi: float | None = None) -> dict[str, bytes]:
    """The layout is half the cost of drawing. One serves every format, and needs no trial drawing first."""
    engine, own_dpi = figure.get_layout_engine(), figure.dpi
    with using(_settings_of(figure)):
        try:
            if engine:
                figure.dpi = DPI  # so that text is measured once, for both the layout and the picture
                _use_fallback_fonts(figure.findobj(Text))
                engine.execute(figure)
                figure.set_layout_engine(None)
            return {kind: figure_bytes(figure, kind, dpi) for kind in kinds}
        finally:
            if engine:
                figure.set_layout_engine(engine)
            figure.dpi = own_dpi


def figure_files(
    figure: Figure, path: Path, formats: Sequence[str] = ("png", "pdf"), dpi: float | None = None
) -> dict[Path, bytes]:
    """The files that `save` writes, with their contents."""
    named = path.suffix[1:].lower() in FORMATS
    targets = [path] if named else [path.with_name(f"{path.name}.{kind}") for kind in formats]
    kinds = {target: target.suffix[1:].lower() for target in targets}
    for kind in kinds.values():
        if kind not in FORMATS:
            raise unknown("figure format", kind, FORMATS)
    contents = in_formats(figure, kinds.values(), dpi)
    return {target: contents[kind] for target, kind in kinds.items()}


def save(
    figure: Figure, path: PathLike, formats: Sequence[str] = ("png", "pdf"), *, dpi: float | None = None
) -> list[Path]:
    """Write `path` if it ends in .png, .pdf, .svg, .eps, .tiff or .tif; otherwise add each of `formats`.

    A PNG has 150 dots per inch and a TIFF 600, unless you give `dpi`. EPS has no transparency, so there each
    band is a solid tint with an outline, behind the lines.
    """
    if not isinstance(figure, Figure):
        raise InputError(f"save takes a figure, such as a plot returns, and then a path; not {figure!r}.")
    dpi = None if dpi is None else number("dpi", dpi, 30, 2400)
    files = figure_files(figure, as_path(path), [formats] if isinstance(formats, str) else formats, dpi)
    write_together(files.items())
    return list(files)
