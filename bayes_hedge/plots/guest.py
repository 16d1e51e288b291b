"""Finishing a plot on the user's axes. The title and the legend belong to those, not to their figure."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, BboxTransform, ScaledTranslation

from bayes_hedge.plots import reflow, style

_USUAL_MARGINS = ((-0.4, -0.45), (0.1, 0.25))  # inches around an axes, for its ticks, labels and title
_CLEAR = 4  # pixels


def _above_or_below(box: Bbox, panel: Axes) -> Bbox:
    """What spans several panels asks the layout only for height, or it would push the next panel away."""
    return Bbox.from_extents(panel.bbox.x0, box.y0, panel.bbox.x0 + 1, box.y1)


class _Heading(Annotation):
    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox:
        assert isinstance(self.axes, Axes)
        return _above_or_below(self.get_window_extent(renderer), self.axes)


class _Legend(Legend):
    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox:
        assert isinstance(self.axes, Axes)
        return _above_or_below(self.get_window_extent(renderer), self.axes)


def settle(
    figure: Figure, panels: Sequence[Axes], notes: Sequence[Text], words: str, colour: str, keys: reflow.Keys
) -> None:
    allowed = Bbox.intersection(
        Bbox(_around(panels).get_points() + figure.dpi_scale_trans.transform(_USUAL_MARGINS)),
        figure.bbox.padded(-3),
    )
    if allowed:  # the usual margin can be wider than the gap to the user's next axes
        own = _around(panels)
        beside = [
            one.bbox for one in figure.axes if one.bbox.x1 <= own.x0 and one.bbox.fully_overlaps(allowed)
        ]
        allowed.x0 = max([allowed.x0, *(min(box.x1 + _CLEAR, own.x0) for box in beside)])
    fitter = reflow.Fitter(figure, panels, notes, (), may_shrink=False)

    def make_room() -> None:
        if allowed and not figure.get_layout_engine():
            _squeeze(figure, panels, allowed)

    make_room()
    fitter.fit(is_last=True)
    outer = _around(panels, with_text=True)
    at_left = [panel for panel in panels if style.starts_row(panel)]
    first, last = max(at_left, key=lambda p: p.bbox.y1), min(at_left, key=lambda p: p.bbox.y0)
    if words:
        # Not a title of the axes, which the user's next `set_title` would replace, warnings and all.
        offset = (outer.x0 - first.bbox.x0, outer.y1 - first.bbox.y1 + 4)
        points = (72 * offset[0] / figure.dpi, 72 * offset[1] / figure.dpi)
        heading = _Heading("", (0, 1), points, "axes fraction", "offset points", va="bottom", color=colour)
        heading.set(fontsize=mpl.rcParams["font.size"], clip_on=False)
        first.add_artist(heading)
        reflow.wrap_heading(heading, words, outer.width)
    if keys:
        inches = ((outer.x0 - last.bbox.x0) / figure.dpi, (outer.y0 - last.bbox.y0) / figure.dpi)
        place = last.transAxes + ScaledTranslation(*inches, figure.dpi_scale_trans)

        def make(*given: Any, **how: Any) -> Legend:
            legend = last.legend(*given, loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=place, **how)
            legend.__class__ = _Legend  # `Axes.legend` takes no class, and `get_legend` finds only its own
            return legend

        reflow.legend_within(outer.width, keys, make)
    make_room()
    for panel in panels:  # which are now less tall
        reflow.wrap_to(panel.yaxis.label, panel.bbox.height + 0.2 * figure.dpi, may_split=False)
    make_room()


def _around(panels: Sequence[Axes], with_text: bool = False) -> Bbox:
    return Bbox.union([(panel.get_tightbbox() if with_text else None) or panel.bbox for panel in panels])


def _squeeze(figure: Figure, panels: Sequence[Axes], allowed: Bbox) -> None:
    """With no layout engine to make room for the text, take it from the panels, as a colour bar does."""
    inner, outer = _around(panels).frozen(), _around(panels, with_text=True)
    target = Bbox(
        [
            inner.min + np.subtract(allowed.min, outer.min).clip(0),
            inner.max - np.subtract(outer.max, allowed.max).clip(0),
        ]
    )
    if target.width > inner.width / 4 and target.height > inner.height / 4:
        for panel in panels:
            moved = panel.bbox.frozen().transformed(BboxTransform(inner, target))
            panel.set_position(moved.transformed(panel.figure.transSubfigure.inverted()))
            panel.set_in_layout(True)  # for a later `tight_layout`
