"""Entries of a legend that say what a kind of mark means, whatever its colour."""

from collections.abc import Mapping

from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from bayes_hedge.analysis.checks.words import answer_words
from bayes_hedge.plots.annotations import line_keys
from bayes_hedge.plots.colours import GREY, INK, Dash
from bayes_hedge.plots.naming import model_and_code
from bayes_hedge.trials.table import Trials


def model_keys(colours: Mapping[str, str], dashes: Mapping[str, Dash] | None = None) -> dict[str, Artist]:
    return {model_and_code(name): key for name, key in line_keys(colours, dashes).items()}


def estimate_key(colour: str = GREY) -> Line2D:
    """A dot on its interval."""
    return Line2D([], [], color=colour, marker="o", ms=4.5)


def level_key(colour: str = GREY) -> Line2D:
    return Line2D([], [], color=colour, lw=1)


def upright_key(colour: str = INK, width: float = 1) -> Line2D:
    return Line2D([], [], color=colour, marker="|", ms=10, mew=width, ls="none")


def no_key() -> Line2D:
    """For an entry that is only words."""
    return Line2D([], [], ls="none")


def answer_keys(trials: Trials) -> dict[str, Artist]:
    """A file's own words for its two answers need no key, but numbers do."""
    minus, plus = answer_words(trials)
    if any(letter.isalpha() for letter in minus + plus):
        return {}
    return {f"{plus} and {minus} are the two possible answers": no_key()}
