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
    "Design": "simulation.designs",
    "simulate": "simulation.participants",
    "fit_mle": "inference.mle",
    "build_model": "inference.pymc_model",
    "Fit": "analysis.fits",
    "fit": "analysis.fits",
    "load": "analysis.fits",
    "compare": "analysis.comparison",
    "analyze": "report.job",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
