"""Fitting a drawn figure's text to the room that it has, by measuring it. Lengths are in pixels."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FixedLocator, FuncFormatter
from matplotlib.transforms import Bbox

from bayes_hedge.plots import style

Keys = Sequence[tuple[str, Artist]]  # of a legend

SMALLEST = 6  # points
_ROW_NAMES = 0.43  # the share of the width that the names of rows may take
_OVERHANG, _GAP, _LEAST_HEIGHT, _SLANTED = 0.5, 0.05, 0.4, 1.1  # inches


def title_of(panel: Axes) -> Text:
    """Wherever the user's settings put it."""
    side = mpl.rcParams["axes.titlelocation"]
    own = (one for one in panel.get_children() if type(one) is Text and one not in panel.texts)
    return next((text for text in own if text.get_horizontalalignment() == side), panel.title)


def named_axes(panels: Sequence[Axes]) -> Iterator[Axis]:
    """Those whose ticks are names, not numbers."""
    for axis in (axis for panel in panels for axis in (panel.xaxis, panel.yaxis)):
        locator = axis.get_major_locator()
        if isinstance(locator, FixedLocator) and isinstance(axis.get_major_formatter(), FuncFormatter):
            places = list(axis.get_majorticklocs())
            if places == list(range(len(places))) and axis.get_scale() == "linear":
                yield axis


def names_on(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def set_names(axis: Axis, names: Sequence[str]) -> None:
    axis.set_ticklabels(names)
    for tick, name in zip(axis.get_major_ticks(), names, strict=False):
        style.show_literally(tick.label1, name)


def _length(text: Text) -> float:
    """Along its lines, whichever way they run."""
    probe = Text(
        text=text.get_text(), fontproperties=text.get_fontproperties(), parse_math=False, usetex=False
    )
    probe.set_figure(text.figure)
    return 1.03 * probe.get_window_extent().width  # letters are not quite as wide at every resolution


def wrap_to(text: Text, room: float, may_shrink: bool = False, may_split: bool = True) -> bool:
    """Break its lines between words, then shrink it, and only then split a word. Says whether it fits."""
    whole = text.get_text()
    if not whole or (length := _length(text)) <= room:
        return True
    lines = whole.split("\n")
    longest = max(len(word) for word in style.BREAKS.split(whole))
    widest = math.ceil(1.15 * max(map(len, lines)) * max(room, 1) / length)

    def fits(width: int, split: bool) -> bool:
        own = (_hyphenated(line, width) if split else line for line in lines)
        text.set_text("\n".join(style.broken(line, width, break_long_words=False) for line in own))
        return _length(text) <= room

    if any(fits(width, False) for width in range(max(widest, longest), max(min(widest, longest) - 2, 0), -1)):
        return True
    if may_shrink and float(text.get_fontsize()) > SMALLEST:
        text.set(text=whole, fontsize=SMALLEST)
        return wrap_to(text, room, may_split=may_split)
    return may_split and any(fits(width, True) for width in range(longest, 2, -1))


def _hyphenated(line: str, width: int) -> str:
    """Each word that is too long, in even parts."""

    def parted(word: str) -> str:
        step = math.ceil(len(word) / math.ceil(len(word) / (width - 1)))
        return "- ".join(word[start : start + step] for start in range(0, len(word), step))

    return "".join(parted(word) if len(word) > width else word for word in style.BREAKS.split(line))


def wrap_heading(heading: Text, words: str, room: float) -> None:
    """The note on simulated data is not parted, so that it is seen at a glance."""
    style.show_literally(heading, words)
    wrap_to(heading, room)
    heading.set_text(heading.get_text().replace(" (simulated\ndata)", "\n(simulated data)"))


def legend_within(room: float, keys: Keys, make: Callable[..., Legend]) -> Legend:
    """In as few rows as fit."""
    labels, handles = zip(*keys, strict=True)
    for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
        # A label that starts with an underscore would be left out, so the words go in afterwards.
        legend = make(handles, ["-"] * len(keys), ncols=columns, borderaxespad=0.2, columnspacing=1.2)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            style.show_literally(text, label)
            wrap_to(text, room - 5 * float(text.get_fontsize()) * text.figure.dpi / 72)
        if columns == 1 or legend.get_window_extent().width <= room:
            break
        legend.remove()
    return legend


class Fitter:
    """It keeps the whole words, so that each try starts afresh."""

    def __init__(
        self,
        figure: Figure,
        panels: Sequence[Axes],
        notes: Sequence[Text],
        sides: Sequence[Text],
        may_shrink: bool,
    ) -> None:
        self.figure, self.panels, self.sides, self.may_shrink = figure, panels, sides, may_shrink
        self.names = {axis: names_on(axis) for axis in named_axes(panels)}
        self.notes = [note for note in notes if note.get_position()[0] < 1]  # the others are in the margin
        labels = [text for p in panels for text in (title_of(p), p.xaxis.label, p.yaxis.label)]
        self.whole = {text: text.get_text() for text in (*labels, *self.notes, *sides)}
        self.is_squeezed = False
        width = Bbox.union([panel.bbox for panel in panels]).width / 0.775  # before any layout
        columns = {round(a.axes.bbox.x0) for a in self.names if not isinstance(a, XAxis) and _ticks(a)}
        for axis in self.names:
            if isinstance(axis, XAxis):
                self._fit_names_below(axis)
            else:
                self._wrap_names(axis, _ROW_NAMES * width / max(len(columns), 1), may_split=True)

    def fit(self, is_last: bool = False) -> None:
        """A title's lines move its panel, so the room is measured again after every change."""
        self._lay_out()
        self.is_squeezed = False
        for panel in self.panels:
            across, down = (self._room(panel, way) for way in (0, 1))
            self._wrap(title_of(panel), across, is_last)
            self._wrap(panel.xaxis.label, across, is_last)
            self.is_squeezed |= not self._wrap(panel.yaxis.label, down, is_last)
            if panel.xaxis in self.names:
                self._fit_names_below(panel.xaxis)
        for note in self.notes:
            box = note.axes.bbox if note.axes else self.figure.bbox
            self._wrap(note, 0.95 * (box.height if note.get_rotation() else box.width), is_last)
        for side in self.sides:
            self._wrap(side, 0.7 * self.figure.bbox.height, is_last)
        self._lay_out()
        if is_last:
            for axis in (a for p in self.panels for a in (p.xaxis, p.yaxis) if a not in self.names):
                if isinstance(locator := axis.get_major_locator(), AutoLocator):
                    # Or the ticks would follow the layout, and the layout the ticks, without end.
                    locator.set_params(nbins=int(np.clip(axis.get_tick_space(), 2, 5)))
                while len(shown := _ticks(axis)) > 2 and _crowded(axis):
                    low, high = axis.get_view_interval()
                    axis.set_ticks([text.get_position()[not isinstance(axis, XAxis)] for text in shown[::2]])
                    axis.set_view_interval(low, high, ignore=True)
            self._even_out_titles()

    def wants_height(self) -> bool:
        rows = (axis for axis in self.names if not isinstance(axis, XAxis))
        notes = (pair for p in self.panels for pair in combinations(p.texts, 2))
        return (
            self.is_squeezed
            or any(map(_crowded, rows))
            or any(panel.bbox.height < _LEAST_HEIGHT * self.figure.dpi for panel in self.panels)
            or any(_overlap(a.get_window_extent(), b.get_window_extent()) for a, b in notes)
        )

    def _even_out_titles(self) -> None:
        titles = [title_of(panel) for panel in self.panels]
        smallest = min(float(title.get_fontsize()) for title in titles)
        for title in titles:
            title.set_fontsize(smallest)

    def _lay_out(self) -> None:
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)

    def _wrap(self, text: Text, room: float, is_last: bool) -> bool:
        text.set_text(self.whole[text])
        return wrap_to(text, room, self.may_shrink and is_last, may_split=is_last)

    def _room(self, panel: Axes, way: int) -> float:
        """A label may overhang its panel, as far as halfway to the next."""
        (low, high), beside = panel.bbox.get_points()[:, way], panel.bbox.get_points()[:, 1 - way]
        spare = [_OVERHANG * self.figure.dpi, 2 * low, 2 * (self.figure.bbox.max[way] - high)]
        for other in self.figure.axes:
            ends = other.bbox.get_points()
            if ends[0, 1 - way] < beside[1] and beside[0] < ends[1, 1 - way]:
                spare += [gap for gap in (ends[0, way] - high, low - ends[1, way]) if gap >= 0]
        return float(high - low + min(spare) - _GAP * self.figure.dpi)

    def _wrap_names(self, axis: Axis, room: float, may_split: bool) -> bool:
        set_names(axis, self.names[axis])
        texts = [tick.label1 for tick in axis.get_major_ticks()]
        fitted = [wrap_to(text, room, may_split=may_split) for text in texts]
        set_names(axis, [text.get_text() for text in texts])
        return all(fitted)

    def _fit_names_below(self, axis: Axis) -> None:
        """Level if they fit, and otherwise slanted or upright."""
        slot, angle = axis.axes.bbox.width / np.ptp(axis.get_view_interval()), 0
        if not self._wrap_names(axis, slot - _GAP * self.figure.dpi, may_split=False):
            self._wrap_names(axis, _SLANTED * self.figure.dpi, may_split=True)
            depth = max(name.count("\n") + 1 for name in names_on(axis))
            line = 1.2 * float(axis.get_major_ticks()[0].label1.get_fontsize()) * self.figure.dpi / 72
            angle = 45 if slot > 1.5 * depth * line else 90
        for tick in axis.get_major_ticks():
            side, mode = ("right", "anchor") if angle == 45 else ("center", "default")
            tick.label1.set(rotation=angle, horizontalalignment=side, rotation_mode=mode)


def _ticks(axis: Axis) -> list[Text]:
    """The tick labels that will be drawn."""
    low, high = sorted(axis.get_view_interval())
    slack, way = 1e-9 * (high - low), not isinstance(axis, XAxis)
    labels = axis.get_majorticklabels()
    return [
        one for one in labels if one.get_text() and low - slack <= one.get_position()[way] <= high + slack
    ]


def _crowded(axis: Axis) -> bool:
    gap = 0.02 * axis.figure.dpi if isinstance(axis, XAxis) else 0
    return any(a.overlaps(b) for a, b in pairwise(t.get_window_extent().padded(gap) for t in _ticks(axis)))


def _overlap(one: Bbox, other: Bbox) -> bool:
    """A text's box has a pixel or so of air around its letters."""
    return one.padded(-1).overlaps(other.padded(-1))


def shown_texts(figure: Figure) -> list[Text]:
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for panel in figure.axes:
        texts += [title_of(panel), panel.xaxis.label, panel.yaxis.label, *panel.texts]
        texts += [*_ticks(panel.xaxis), *_ticks(panel.yaxis)]
    return [text for text in texts if text.get_visible() and text.get_text()]


def faults(figure: Figure) -> list[tuple[str, ...]]:
    """Each text that leaves the figure, and each pair that overlap."""
    figure.draw_without_rendering()
    boxes, page = {text: text.get_window_extent() for text in shown_texts(figure)}, figure.bbox.padded(1)
    found: list[tuple[str, ...]] = [
        (text.get_text(),)
        for text, box in boxes.items()
        if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    level = [text for text in boxes if text.get_rotation() % 90 == 0]  # a slanted box is mostly air
    near = (pair for pair in combinations(level, 2) if boxes[pair[0]].overlaps(boxes[pair[1]]))
    return found + [(a.get_text(), b.get_text()) for a, b in near if _overlap(boxes[a], boxes[b])]
