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
    "read_trials": "trials.reader",
    "read_ratings": "trials.ratings",
    "Learner": "learners.base",
    "Parameter": "learners.parameters",
    "model": "learners.model",
    "trace": "learners.tracing",
    "OnlineLearner": "learners.online",
    "tuned_eta": "learners.online",
    "Design": "simulation.designs",
    "simulate": "simulation.participants",
    "simulate_ratings": "simulation.ratings",
    "schedule": "simulation.schedules",
    "fit_mle": "inference.mle.estimates",
    "likelihood_surface": "inference.mle.estimates",
    "build_model": "inference.pymc_model",
    "Fit": "analysis.fits",
    "fit": "analysis.fits",
    "load": "analysis.fits",
    "compare": "analysis.comparison",
    "bayes_factors": "analysis.evidence",
    "model_frequencies": "analysis.selection",
    "model_probabilities": "analysis.selection",
    "information_criteria": "analysis.classical",
    "likelihood_ratio_test": "analysis.classical",
    "check_prior": "analysis.predictive",
    "rating_tables": "analysis.ratings",
    "trust_tables": "analysis.ratings",
    "analyze": "report.job",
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
