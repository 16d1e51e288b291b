"""Which models the figures show, and how a figure becomes its files. `registry.py` lists them all."""

from collections.abc import Callable

from matplotlib.figure import Figure

from bayes_hedge import plots
from bayes_hedge.fits import Fit
from bayes_hedge.plots.colours import colouring_only
from bayes_hedge.plots.observed import behaviour_over_time
from bayes_hedge.plots.randomised import every_contrast
from bayes_hedge.plots.style import in_formats
from bayes_hedge.report.conclusions.models import featured_models, grouped_model
from bayes_hedge.report.tables import estimates
from bayes_hedge.results import FigureFiles, Results
from bayes_hedge.trials.scales import BINARY

Drawer = Callable[[Results], Figure | None]  # None where the figure does not apply
FIGURE_FORMATS = ("png", "pdf")
_MOST_DRAWN = 4  # more curves than this cannot be told apart in one panel


def drawn(results: Results) -> dict[str, Fit]:
    """The models that have a colour, and appear in the figures of fit, estimates and trust."""
    best = sorted(featured_models(results), key=lambda name: name != grouped_model(results))[:_MOST_DRAWN]
    return {name: fit for name, fit in results.fits.items() if name in best}


def as_files(draw: Drawer, results: Results) -> FigureFiles | None:
    with colouring_only(list(drawn(results))):
        figure = draw(results)
    if figure is None:
        return None
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)  # or every tick is measured, four times, to find it a place
    return in_formats(figure, FIGURE_FORMATS[:1] if results.provisional else FIGURE_FORMATS)


def comparison(stem: str, results: Results) -> Figure | None:
    return None if (table := results.table(stem)) is None else plots.model_comparison(results.fits, table)


def advice(results: Results) -> Figure | None:
    """With two answers, the small figure on the first screen says it all."""
    return None if results.trials.answers == BINARY else behaviour_over_time(results.trials)


def agreement(results: Results) -> Figure | None:
    trials, seed = results.trials, results.seed
    if trials.sequences.labelled.all():
        return None
    return plots.unlabelled_agreement(trials, seed=seed, randomised=results.randomised)


def randomised(results: Results) -> Figure | None:
    table = results.table("randomised_contrasts")
    return None if table is None else every_contrast(table, results.trials.simulated)


def surface(results: Results) -> Figure | None:
    fits = drawn(results)
    plain = [
        n
        for n in featured_models(results)
        if n in fits and not (fits[n].model.has_all_controls or fits[n].model.family.parameters)
    ]
    richest = max(plain, key=lambda name: min(len(fits[name].model.parameters), 3), default=None)
    return None if richest is None else plots.likelihood_surface({richest: fits[richest]})


def both_estimates(results: Results) -> Figure | None:
    found = estimates(results)[0]
    fits = {name: fit for name, fit in drawn(results).items() if name in found}
    return plots.mle_against_hierarchical(fits, found) if fits else None
