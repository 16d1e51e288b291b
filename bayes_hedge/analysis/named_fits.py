"""Several fits of the same data, as tables and figures take them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bayes_hedge.analysis.labels import baseline_of
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.support.spelling import either
from bayes_hedge.trials.table import Trials

Fits = Posterior | Mapping[str, Posterior] | Iterable[Posterior]


def by_name(fits: Fits) -> dict[str, Posterior]:
    """One or more fits of the same data, by name."""
    given: list[Posterior] = list(
        fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else [fits]
    )
    if not given or not all(isinstance(fit, Posterior) for fit in given):
        raise InputError("Give a fit, or a list or dict of fits, as `fit` or `load` returns them.")
    names = list(map(str, fits)) if isinstance(fits, Mapping) else [fit.model.name for fit in given]
    for name, fit in zip(names, given, strict=True):
        if name == baseline_of(fit.trials) or names.count(name) > 1:
            raise InputError(f"Two models have the same name, {name!r}. Pass a dict that names each fit.")
        if difference := scored_otherwise(given[0].trials, fit.trials):
            raise InputError(f"{names[0]!r} and {name!r} cannot be compared. {difference}")
        if fit.trials.fingerprint != given[0].trials.fingerprint:
            raise InputError(
                f"{names[0]!r} and {name!r} were fitted to different data (or to rows in another order), "
                f"and cannot be compared: {given[0].trials!r} and {fit.trials!r}."
            )
    return dict(zip(names, given, strict=True))


def scored_otherwise(first: Trials, second: Trials) -> str:
    """Sentences that say so, if two sets of trials differ only in which answers count."""
    if first.fingerprint == second.fingerprint:
        return ""
    if replace(first, scored={}).fingerprint != replace(second, scored={}).fingerprint:
        return ""
    one, other = (
        f"{trials.sequences.scored.sum():,} ({trials.scored_in_words or 'all'})" for trials in (first, second)
    )
    same = either("scored=", "--scored")
    return f"They are scored on different answers: {one} and {other}. Give both the same {same}."


def trials_of(fits: Mapping[str, Posterior]) -> Trials:
    return next(iter(fits.values())).trials
