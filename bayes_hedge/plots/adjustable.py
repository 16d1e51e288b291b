"""The one way in which every public plot takes an axes or a size, labels, colours and a title.

Decorate the plot with `@adjustable`, and end its parameters with `**look: Unpack[Look]`, for editors.
"""

import inspect
import warnings
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, cast

from matplotlib.figure import Figure

from bayes_hedge.plots import style
from bayes_hedge.plots.finishing import finish
from bayes_hedge.plots.wishes import Look, Wishes

P = ParamSpec("P")

_DEFAULTS = dict.fromkeys(Look.__annotations__) | {"use_rcparams": False}
_HELP = """Like every plot, it takes `ax` (an axes for each panel) or `size` (a width in inches, or a width
and a height); `labels`, from a name or any text in the figure to your own; `colours`, by model or source;
`title`, or `""` for none; and `use_rcparams`, to obey your matplotlib settings, as it does with `ax`."""


def adjustable(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Without any of the keywords, this is just `styled`."""
    as_usual = style.styled(draw)

    @wraps(draw)
    def plot(*args: P.args, **options: P.kwargs) -> Figure:
        look = {name: options.pop(name, default) for name, default in _DEFAULTS.items()}
        if unheard_of := options.keys() - own.keys():
            near = get_close_matches(name := min(unheard_of), [*own, *_DEFAULTS], n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{draw.__name__}() got an unexpected keyword argument {name!r}.{hint}")
        if all(look[name] is default for name, default in _DEFAULTS.items()):
            return as_usual(*args, **options)
        wishes = Wishes.of(cast(Look, look))
        theirs = {one for panel in wishes.axes for one in (*panel.texts, *panel.figure.axes)}
        with wishes.active(), style.using(style.settings_for(wishes)):
            figure = draw(*args, **options)
            is_legible = finish(figure, wishes, theirs)
        _warn_of_slips("labels", wishes.labels, wishes.named)
        _warn_of_slips("colours", wishes.colours, wishes.coloured)
        if not is_legible:
            warnings.warn(
                "At this size, some text overlaps or is cut off. Give a larger size, or only a width, "
                "or shorter labels, or fewer models.",
                stacklevel=2,
            )
        return figure

    signature = inspect.signature(draw)
    own = {name: one for name, one in signature.parameters.items() if one.kind is not one.VAR_KEYWORD}
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS[name], annotation=kind)
        for name, kind in Look.__annotations__.items()
    ]
    vars(plot)["__signature__"] = signature.replace(parameters=[*own.values(), *shared])
    plot.__doc__ = f"{inspect.getdoc(draw)}\n\n{_HELP}"
    return plot


def _warn_of_slips(keyword: str, given: Collection[str], known: set[str]) -> None:
    """One dict may serve all of a paper's figures, so only a name that nearly matches is taken for a slip."""
    free = {name.casefold(): name for name in sorted(known.difference(given))}
    for name in given:
        if name not in known and (near := get_close_matches(name.casefold(), free, n=1, cutoff=0.82)):
            message = f"{keyword} has {name!r}, which this figure lacks. Did you mean {free[near[0]]!r}?"
            warnings.warn(message, stacklevel=3)
