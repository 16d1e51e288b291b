"""What must stand beside a table, since its short form drops the columns that say so."""

from collections.abc import Iterator, Mapping

import pandas as pd

from bayes_hedge.inference.convergence import short_run
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.trials.table import Trials


def of_trials(trials: Trials) -> Iterator[str]:
    if trials.simulated:
        yield "These data are simulated, and say nothing about people."
    if trials.scored:
        yield f"Only the answers on trials with {trials.scored_in_words} count."


def of_verdict(table: pd.DataFrame, trials: Trials) -> Iterator[str]:
    yield from of_trials(trials)
    if table["provisional"].any():
        yield short_run()
    if (~table["converged"] & ~table["provisional"]).any():
        yield "NOT CONVERGED: a fit behind this answer cannot be trusted, so do not report it."


def of_fits(fits: Mapping[str, Posterior], trials: Trials | None = None) -> Iterator[str]:
    """`trials` are those in the table, if they are not the fitted ones."""
    yield from of_trials(next(iter(fits.values())).trials if trials is None else trials)
    for name, fit in fits.items():
        if fit.has_failed:
            yield f"{name}: {fit.convergence}"
        elif fit.is_provisional:
            yield f"{name}: {short_run()}"
