"""The figures of a whole analysis."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from bayes_hedge import plots
from bayes_hedge.errors import InputError
from bayes_hedge.report.findings.best_model import featured_models
from bayes_hedge.results import Results

FIGURE_NAMES = (
    *("model_comparison", "model_comparison_by_condition", "learning_curves", "predictive_checks"),
    *("calibration", "group_posteriors", "trust_over_time", "final_trust", "ratings", "choices"),
    *("mle_against_hierarchical", "likelihood_surface", "unlabelled_agreement"),
)


def draw_all(results: Results) -> Iterator[tuple[str, Figure]]:
    """Each figure that applies, with its file stem, one at a time so that none need be kept."""
    featured, tables, seed = featured_models(results), results.tables, results.seed
    fits = {name: fit for name, fit in results.fits.items() if name in featured}
    drawers: dict[str, Callable[[], Figure]] = {
        "learning_curves": partial(plots.learning_curves, fits, seed=seed),
        "predictive_checks": partial(plots.predictive_checks, fits, seed=seed),
        "calibration": partial(plots.calibration, fits, seed=seed),
        "group_posteriors": partial(plots.group_posteriors, fits),
        "trust_over_time": partial(plots.trust_over_time, fits),
        "final_trust": partial(plots.final_trust, fits, seed=seed),
    }
    if plain := [name for name in featured if not fits[name].model.has_all_controls]:
        richest = max(plain, key=lambda name: min(len(fits[name].model.parameters), 3))
        drawers["likelihood_surface"] = partial(plots.likelihood_surface, {richest: fits[richest]})
    for stem in ("comparison", "comparison_by_condition"):
        if stem in tables:
            drawers[f"model_{stem}"] = partial(plots.model_comparison, results.fits, tables[stem])
    if not results.trials.sequences.label.all():
        drawers["unlabelled_agreement"] = partial(plots.unlabelled_agreement, results.trials, seed=seed)
    if results.mle:
        estimated = {name: fits[name] for name in results.mle}
        drawers["mle_against_hierarchical"] = partial(plots.mle_against_hierarchical, estimated, results.mle)
    if results.ratings is not None:
        drawers["ratings"] = partial(plots.ratings, results.ratings, results.trials)
        drawers["choices"] = partial(plots.choices, results.ratings, results.trials)
    for stem in filter(drawers.__contains__, FIGURE_NAMES):
        try:
            figure = drawers[stem]()
        except InputError as error:
            results.skip(stem, error)
        else:
            yield stem, figure
