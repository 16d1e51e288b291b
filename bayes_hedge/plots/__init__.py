"""Figures, as functions that return a matplotlib `Figure`. Most take a fit, or several of the same data."""

from bayes_hedge.plots.checks import calibration, model_comparison, predictive_checks
from bayes_hedge.plots.end_of_task import choices, final_trust, ratings
from bayes_hedge.plots.groups import group_posteriors
from bayes_hedge.plots.participants import likelihood_surface, mle_against_hierarchical
from bayes_hedge.plots.style import save_figure as save
from bayes_hedge.plots.time_courses import learning_curves, trust_over_time

__all__ = [
    "calibration",
    "choices",
    "final_trust",
    "group_posteriors",
    "learning_curves",
    "likelihood_surface",
    "mle_against_hierarchical",
    "model_comparison",
    "predictive_checks",
    "ratings",
    "save",
    "trust_over_time",
]
