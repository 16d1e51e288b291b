"""What follows the drawing of an adjusted figure: the user's words, the title, the legend, and the fit."""

from collections.abc import Collection, Iterator

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from bayes_hedge.analysis.labels import condition_label, in_words
from bayes_hedge.plots import guest, reflow, style
from bayes_hedge.plots.colours import ALERT, INK
from bayes_hedge.plots.wishes import Wishes

_MARGIN = 0.06  # inches
_GROWTH, _MOST_GROWTHS = 1.15, 6


def finish(figure: Figure, wishes: Wishes, theirs: Collection[Artist]) -> bool:
    """Whether the text could be made to fit. `theirs` are the texts and axes that the user had made."""
    panels = [*wishes.axes, *(one for one in figure.axes if one not in theirs)]  # such as a colour bar
    notes = [text for panel in panels for text in panel.texts if text not in theirs]
    words = _Words(wishes)
    for text in (*notes, *_labels(panels), *(() if wishes.axes else figure.texts)):
        style.show_literally(text, words.of(text.get_text()))
    for axis in reflow.named_axes(panels):
        reflow.set_names(axis, [words.of(name) for name in reflow.names_on(axis)])
    keys = [(words.of(label), handle) for label, handle in wishes.legend.items()]
    for note in notes:
        note.set_fontsize(mpl.rcParams["ytick.labelsize"])
    lines = [line for panel in panels for line in panel.lines]
    if wishes.use_rcparams:
        _in_the_users_ink([*notes, *lines, *(one for panel in panels for one in panel.collections)], wishes)
    elif style.is_narrow(wishes):
        for line in (*lines, *(key for _, key in keys if isinstance(key, Line2D))):
            line.set_markersize(0.75 * line.get_markersize())
    colour = ALERT if wishes.is_alert else mpl.rcParams["text.color"]
    if wishes.axes:
        guest.settle(figure, panels, notes, wishes.heading, colour, keys)
        return True  # the figure is the user's to lay out, and may be far from finished
    return _lay_out(figure, wishes, notes, colour, keys)


class _Words:
    """A text on one line again, or the user's label for it."""

    def __init__(self, wishes: Wishes) -> None:
        self.wishes = wishes
        self.keys = {
            _squeezed(spelling(key)): key
            for spelling in (condition_label, in_words, str)
            for key in wishes.labels
        }

    def of(self, text: str) -> str:
        for wrapped in sorted(self.wishes.unwrapped, key=len, reverse=True):
            text = text.replace(wrapped, self.wishes.unwrapped[wrapped])
        key = self.keys.get(_squeezed(text)) if text else None
        if key is None and (code := self.wishes.codes.get(text)):
            self.wishes.named.add(code)
            key = self.keys.get(_squeezed(code))
        self.wishes.named.add(_squeezed(text) if key is None else key)
        return text if key is None else self.wishes.labels[key]


def _squeezed(text: str) -> str:
    """As it would be typed by someone who reads it off the figure."""
    return " ".join(text.replace("’", "'").replace("−", "-").split())


def _labels(panels: list[Axes]) -> Iterator[Text]:
    for panel in panels:
        yield from (reflow.title_of(panel), panel.xaxis.label, panel.yaxis.label)


def _in_the_users_ink(artists: list[object], wishes: Wishes) -> None:
    """Our near-black would vanish on a dark background."""
    for artist in (*artists, *wishes.legend.values()):
        if isinstance(artist, Text | Line2D | LineCollection) and np.array_equal(
            to_rgba_array(artist.get_color()), to_rgba_array(INK)
        ):
            artist.set_color(mpl.rcParams["text.color"])


def _lay_out(figure: Figure, wishes: Wishes, notes: list[Text], colour: str, keys: reflow.Keys) -> bool:
    room, frame = (figure.get_figwidth() - 2 * _MARGIN) * figure.dpi, []
    sides = list(figure.texts)
    if wishes.heading:
        heading = figure.suptitle("", x=_MARGIN / figure.get_figwidth(), ha="left", color=colour)
        reflow.wrap_heading(heading, wishes.heading, room)
        frame.append(heading.get_window_extent().height)
    if keys:
        legend = reflow.legend_within(
            room, keys, lambda *given, **how: figure.legend(*given, loc="outside lower left", **how)
        )
        frame.append(legend.get_window_extent().height)
    if wishes.height is None:
        figure.set_figheight(figure.get_figheight() + sum(frame) / figure.dpi)
    fitter = reflow.Fitter(figure, figure.axes, notes, sides, may_shrink=not wishes.use_rcparams)
    for _ in range(_MOST_GROWTHS):
        fitter.fit()
        if wishes.height is not None or not fitter.wants_height():
            break
        figure.set_figheight(_GROWTH * figure.get_figheight())
    fitter.fit(is_last=True)
    return not reflow.faults(figure)
