"""A figure without transparency, for EPS, which would otherwise paint each band at full strength."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from bayes_hedge.support.arrays import Array

_BEHIND = -2  # the z-order of a band, under even the lines of reference


@contextmanager
def without_transparency(figure: Figure) -> Iterator[None]:
    """Inside, each see-through colour is the tint that it gives on its background."""
    with ExitStack() as undo:
        for artist in figure.findobj(lambda one: isinstance(one, Collection | Line2D | Patch)):
            colours = _colours(artist)
            if not any(((own[:, 3] > 0) & (own[:, 3] < 1)).any() for own in colours.values()):
                continue
            ground = _on(to_rgba_array((artist.axes or figure).get_facecolor()), np.ones(3))[0, :3]
            tints = {name: _on(own, ground) for name, own in colours.items()}
            before = {name: getattr(artist, f"get_{name}")() for name in (*colours, "zorder")}
            undo.callback(artist.set_alpha, artist.get_alpha())
            undo.callback(artist.set, **before)
            artist.set_alpha(None)
            artist.set(
                **{name: own if isinstance(artist, Collection) else own[0] for name, own in tints.items()}
            )
            if isinstance(artist, PolyCollection) and len(colours["facecolor"]):
                artist.set_zorder(_BEHIND)
                _outline(artist, _on(colours["facecolor"] ** [1, 1, 1, 0.5], ground)[0], undo)
        yield


def _colours(artist: Any) -> dict[str, Array]:
    if isinstance(artist, Line2D):
        names = ("color", "markerfacecolor", "markeredgecolor")
        return {
            name: np.array([to_rgba(getattr(artist, f"get_{name}")(), artist.get_alpha())]) for name in names
        }
    return {
        name: to_rgba_array(getattr(artist, f"get_{name}")()).copy() for name in ("facecolor", "edgecolor")
    }


def _on(colours: Array, ground: Array) -> Array:
    alpha = colours[:, 3:]
    return np.hstack([np.clip(alpha * colours[:, :3] + (1 - alpha) * ground, 0, 1), alpha > 0])


def _outline(band: PolyCollection, colour: Array, undo: ExitStack) -> None:
    """So that a band still shows where another covers it."""
    assert band.axes
    for path in band.get_paths():
        edge = PathPatch(path, fill=False, ec=tuple(colour), lw=0.3, zorder=_BEHIND + 1)
        edge.set_transform(band.get_transform())
        undo.callback(band.axes.add_artist(edge).remove)
