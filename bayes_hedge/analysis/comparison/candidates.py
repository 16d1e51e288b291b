"""The fits in a comparison: checked to be comparable, and grouped where the data cannot tell them apart."""

import warnings
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_hedge.analysis.labels import baseline_of
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.errors import FitWarning
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.catalogue import lacks_rule
from bayes_hedge.specification.identifiability import NO_EFFECT, probe_values, replay_at
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials


@dataclass(frozen=True, eq=False)
class Candidates:
    fits: dict[str, Posterior]

    @classmethod
    def of(cls, fits: Fits) -> "Candidates":
        named = by_name(fits)
        for name, fit in named.items():
            if fit.has_failed:
                warnings.warn(
                    f"{name} did not converge, so its scores are unreliable.", FitWarning, stacklevel=3
                )
        return cls(named)

    @property
    def trials(self) -> Trials:
        return trials_of(self.fits)

    @property
    def baseline(self) -> str:
        return baseline_of(self.trials)

    @property
    def log_baseline(self) -> float:
        """What it gets for each answer."""
        return next(iter(self.fits.values())).model.family.log_baseline

    @cached_property
    def counted(self) -> Array:
        """The rows that are scored: every response that at least one fit counts."""
        left_out = np.all([fit.left_out for fit in self.fits.values()], axis=0)
        return np.asarray(self.trials.sequences.scored & ~left_out)

    def impossible(self, name: str) -> Array:
        """Scored rows to which this fit, having no lapse, gives probability 0."""
        return np.asarray(self.fits[name].left_out & self.counted)

    def by_unit(self, rows: Array) -> Array:
        return self.trials.sequences.sum_by_unit(rows)

    def by_participant(self, rows: Array) -> Array:
        return np.bincount(self.trials.unit_participant, self.by_unit(rows))

    def converged(self, name: str) -> bool:
        return name == self.baseline or self.fits[name].converged

    def is_provisional(self, name: str) -> bool:
        return name != self.baseline and self.fits[name].is_provisional

    def representatives(self, units: Array | None = None) -> dict[str, str]:
        """For each name, the simplest model with the same predictions for these units (default: all)."""
        units = np.ones(len(self.trials.units), dtype=bool) if units is None else units
        rows = units[self.trials.sequences.unit] & self.counted
        assumed = {name: _assumptions(fit, units) for name, fit in self.fits.items()}
        chosen: dict[str, str] = {}
        for name in sorted(self.fits, key=lambda name: len(self.fits[name].model.parameters)):
            rivals = (other for other in dict.fromkeys(chosen.values()) if assumed[other] == assumed[name])
            chosen[name] = next((other for other in rivals if self._alike(name, other, rows)), name)
        return chosen | {self.baseline: self.baseline}

    def _alike(self, first: str, second: str, rows: Array) -> bool:
        pair = self.fits[first], self.fits[second]
        if any(lacks_rule(fit.model.learner) for fit in pair):
            return False
        return np.allclose(_predictions(pair[0])[rows], _predictions(pair[1])[rows], 0, 1e-9)


def same_as(name: str, representatives: Mapping[str, str]) -> list[str]:
    own = representatives[name]
    return [other for other, chosen in representatives.items() if chosen == own and other != name]


@remembered
def _predictions(fit: Posterior) -> Array:
    """The rule's 2q − 1 at scattered values, the same values for parameters of the same name."""
    probes: dict[str, Array] = {}
    for parameter in fit.model.learner.parameters:
        probes |= probe_values((parameter,), zlib.crc32(parameter.name.encode()))
    return np.tanh(replay_at(fit.model, fit.trials.sequences, probes) / 2)


@remembered
def _has_effect(fit: Posterior) -> dict[str, Array]:
    """For each parameter, per unit."""
    return {p.name: fit.status[p.name].to_numpy() != NO_EFFECT for p in fit.model.parameters}


def _assumptions(fit: Posterior, units: Array) -> object:
    """Everything besides the rule that shapes predictions, for the parameters that have an effect."""
    if not fit.knows_hierarchy:
        return id(fit)  # which is like no other fit's
    model = fit.model
    matters = {name for name, has_effect in _has_effect(fit).items() if has_effect[units].any()}
    group = {
        name: (variable.prior, variable.labels)
        for name, variable in fit.hierarchy.variables.items()
        if variable.parameter.name in matters
    }
    own = {p.name: model.prior(p.name) for p in model.parameters if p.name in matters and not p.pooled}
    terms = {name: item.matrix.tolist() for name, item in fit.hierarchy.covariates.items() if name in matters}
    # These act after the rule, so its predictions do not show them.
    later = {p.name for report in model.learner.trust_reports for p in report.parameters}
    later |= {p.name for p in model.family.parameters}
    return model.lapse, group, own, terms, {name: v for name, v in model.fixed.items() if name in later}
