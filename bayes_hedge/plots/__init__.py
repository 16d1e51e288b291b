"""Figures, as functions that return a matplotlib `Figure`. Most take a fit, or several of the same data."""

from bayes_hedge.report.check_figures import calibration, model_comparison, predictive_checks
from bayes_hedge.report.curve_figures import learning_curves, trust_over_time
from bayes_hedge.report.group_figures import group_posteriors
from bayes_hedge.report.participant_figures import likelihood_surface, mle_against_hierarchical
from bayes_hedge.report.style import save_figure as save
from bayes_hedge.report.trust_figures import choices, final_trust, ratings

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
