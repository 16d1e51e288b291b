"""Hierarchical Bayesian models of how people learn whom to trust."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that reading a file or asking for help does not wait for PyMC.
_HOMES = {
    "DataWarning": "errors",
    "FitWarning": "errors",
    "InputError": "errors",
    "Trials": "trials.table",
    "read_trials": "reading.trials",
    "read_ratings": "reading.ratings",
    "Learner": "engine.learner",
    "Parameter": "parameters.parameter",
    "model": "specification.model",
    "trace": "simulation.tracing",
    "OnlineLearner": "simulation.online",
    "tuned_eta": "simulation.online",
    "Design": "simulation.designs",
    "simulate": "simulation.participants",
    "simulate_ratings": "simulation.ratings",
    "schedule": "simulation.schedules",
    "fit_mle": "inference.mle.estimates",
    "likelihood_surface": "inference.mle.estimates",
    "build_model": "specification.pymc_model",
    "Fit": "fits",
    "fit": "fits",
    "load": "fits",
    "compare": "analysis.comparison.loo",
    "bayes_factors": "analysis.comparison.bayes_factors",
    "model_frequencies": "analysis.comparison.model_frequencies",
    "model_probabilities": "analysis.comparison.model_frequencies",
    "information_criteria": "analysis.comparison.likelihood_ratio",
    "likelihood_ratio_test": "analysis.comparison.likelihood_ratio",
    "check_prior": "analysis.checks.predictive",
    "rating_tables": "analysis.ratings.tables",
    "trust_tables": "analysis.ratings.tables",
    "analyze": "pipeline",
}
_MODULES = ("plots", "study")
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
