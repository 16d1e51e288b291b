"""The figures of a whole analysis."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from bayes_hedge import plots
from bayes_hedge.errors import InputError
from bayes_hedge.plots.colours import colouring_only
from bayes_hedge.plots.style import in_formats
from bayes_hedge.report.answers.questions import QUESTIONS
from bayes_hedge.report.findings.best_model import featured_models
from bayes_hedge.report.findings.groups import grouped_model
from bayes_hedge.results import Results

FigureFiles = dict[str, bytes]  # by format

FIGURE_NAMES = (
    *(question.figure for question in QUESTIONS),
    *("model_comparison", "model_comparison_by_condition", "learning_curves", "predictive_checks"),
    *("calibration", "group_posteriors", "trust_over_time", "final_trust", "ratings", "choices"),
    *("mle_against_hierarchical", "likelihood_surface", "unlabelled_agreement"),
)
FIGURE_FORMATS = ("png", "pdf")
_MOST_DRAWN = 4  # more curves than this cannot be told apart in one panel


def drawn_models(results: Results) -> list[str]:
    """Those that have a colour, and appear in the figures of fit, estimates and trust."""
    best = sorted(featured_models(results), key=lambda name: name != grouped_model(results))[:_MOST_DRAWN]
    return [name for name in results.fits if name in best]


def draw_all(results: Results) -> Iterator[tuple[str, FigureFiles]]:
    """Each figure that applies, with its file stem."""
    drawers, coloured = _drawers(results), drawn_models(results)
    for stem in filter(drawers.__contains__, FIGURE_NAMES):
        try:
            with colouring_only(coloured):
                figure = drawers[stem]()
        except InputError as error:
            results.skip(stem, error)
        else:
            yield stem, in_formats(figure, FIGURE_FORMATS)


def _drawers(results: Results) -> dict[str, Callable[[], Figure]]:
    fits, tables, seed = (
        {name: results.fits[name] for name in drawn_models(results)},
        results.tables,
        results.seed,
    )
    drawers: dict[str, Callable[[], Figure]] = {
        "learning_curves": partial(plots.learning_curves, fits, seed=seed),
        "predictive_checks": partial(plots.predictive_checks, fits, seed=seed),
        "calibration": partial(plots.calibration, fits, seed=seed),
        "group_posteriors": partial(plots.group_posteriors, fits),
        "trust_over_time": partial(plots.trust_over_time, fits),
        "final_trust": partial(plots.final_trust, fits, seed=seed),
    }
    drawers |= {question.figure: draw for question in QUESTIONS if (draw := question.answer(results).draw)}
    if plain := [n for n in featured_models(results) if n in fits and not fits[n].model.has_all_controls]:
        richest = max(plain, key=lambda name: min(len(fits[name].model.parameters), 3))
        drawers["likelihood_surface"] = partial(plots.likelihood_surface, {richest: fits[richest]})
    for stem in ("comparison", "comparison_by_condition"):
        if stem in tables:
            drawers[f"model_{stem}"] = partial(plots.model_comparison, results.fits, tables[stem])
    if not results.trials.sequences.label.all():
        drawers["unlabelled_agreement"] = partial(plots.unlabelled_agreement, results.trials, seed=seed)
    if estimated := {name: fit for name, fit in fits.items() if name in results.mle}:
        drawers["mle_against_hierarchical"] = partial(plots.mle_against_hierarchical, estimated, results.mle)
    if results.ratings is not None:
        drawers["ratings"] = partial(plots.ratings, results.ratings, results.trials)
        drawers["choices"] = partial(plots.choices, results.ratings, results.trials)
    return drawers
