"""The result of a hierarchical fit, and access to its draws as plain arrays."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.inference.variables import draws_of, unit_scores
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials


class FitSettings(TypedDict):
    """How a fit was made."""

    method: str
    reason: str  # why that method
    requested: dict[str, object]  # what the user set; the settings below are as finally used
    seed: int
    chains: int
    tune: int
    draws: int
    target_accept: float
    behaviour: list[float]  # by which the learner is recognised again


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Draws in ArviZ's layout, with all that is needed to interpret and repeat them.

    `data["log_likelihood"]["responses"]` has one value per draw and participant: the likelihood of all
    their responses given the group values, with their own parameters integrated out. It is an
    estimate, whose noise is at most `convergence.likelihood_error`.
    """

    data: xr.DataTree
    hierarchy: Hierarchy
    status: pd.DataFrame  # what each unit's trials identify; see `unit_status`
    left_out: Array  # per trial: a scored response that the likelihood cannot count, for want of a lapse
    convergence: Convergence
    settings: FitSettings
    versions: dict[str, str]
    unit_log_likelihood: Array | None  # (draws, units) where a participant has several: each on its own
    likelihood_errors: Array  # per participant: the usual noise in one stored log-likelihood
    retired_sampler: str = ""  # for the report, on a loaded fit whose sampler no longer exists

    knows_hierarchy = True  # but not that of a user's own PyMC model

    @property
    def trials(self) -> Trials:
        return self.hierarchy.trials

    @property
    def model(self) -> BoundModel:
        return self.hierarchy.model

    @property
    def converged(self) -> bool:
        return self.convergence.converged

    @property
    def is_provisional(self) -> bool:
        """From a short run, as with `quick=True`."""
        return self.convergence.is_provisional

    @property
    def has_failed(self) -> bool:
        """It was meant to converge, and did not."""
        return not (self.converged or self.is_provisional)

    @cached_property
    def counted(self) -> Array:
        """Per trial: whether it has a response that the likelihood counts."""
        return np.asarray(self.trials.sequences.scored & ~self.left_out)

    @cached_property
    def n_chains(self) -> int:
        return self._sizes["chain"]

    @cached_property
    def n_draws(self) -> int:
        return self.n_chains * self._sizes["draw"]

    @property
    def _sizes(self) -> Mapping[Hashable, int]:
        """A model with everything fixed has no variable in its posterior."""
        return self.data["posterior" if self.model.parameters else "log_likelihood"].sizes

    def spaced_draws(self, count: int) -> Array:
        """The positions of at most `count` draws, spread evenly over the chains."""
        return np.linspace(0, self.n_draws - 1, min(count, self.n_draws)).round().astype(int)

    def group_draws(self) -> Array:
        """Group values as (draws, size), laid out as in `hierarchy.variables`."""
        parts = [self._flat(name) for name in self.hierarchy.variables]
        return np.concatenate([np.empty((self.n_draws, 0)), *parts], axis=1)

    def unit_draws(self, draws: Array | slice = slice(None)) -> dict[str, Array]:
        """Each parameter as (units, draws), the shape that `replay` takes. A fixed lapse is included."""
        trials = self.trials
        cells = trials.unit_participant * len(trials.conditions) + trials.unit_condition
        values = {}
        for parameter in self.model.parameters:
            flat = self._flat(parameter.name)[draws]
            values[parameter.name] = (flat[:, cells] if trials.within else flat).T
        if self.model.lapse is not None:
            shape = (len(cells), len(np.arange(self.n_draws)[draws]))
            values["lapse"] = np.broadcast_to(float(self.model.lapse), shape)
        return values

    def answer_draws(self, draws: Array) -> dict[str, Array]:
        """`unit_draws`, for what replays the answers and not only the trust."""
        return self.unit_draws(draws)

    def unit_scores(self, draws: Array) -> UnitScores:
        def read(name: str) -> Array:
            return np.asarray(draws_of(self.data["posterior"], name)[draws])

        group = self.group_draws()[draws]
        return {p.name: unit_scores(self.hierarchy, p, group, read) for p in self.model.parameters}

    def participant_log_likelihood(self) -> Array:
        """(draws, participants), with each participant's own parameters integrated out.

        It is of all that the model was fitted to, including any ratings and choices.
        """
        if not self.model.learner.trust_reports:
            return self.answer_log_likelihood()
        ratings = np.asarray(self.data["log_likelihood"]["ratings"]).reshape(self.n_draws, -1)
        return np.asarray(self.answer_log_likelihood() + ratings)

    def answer_log_likelihood(self) -> Array:
        return np.asarray(self.data["log_likelihood"]["responses"]).reshape(self.n_draws, -1)

    def gain_over_coin(self) -> Array:
        """Per participant, the log-probability of their responses less that of guessing."""
        trials = self.trials
        counts = np.bincount(trials.unit_participant[trials.sequences.unit], self.counted)
        return np.asarray(self.fitted_log_likelihood() - self.model.family.log_baseline * counts)

    def fitted_log_likelihood(self) -> Array:
        """Of each participant's answers, averaged over the draws. Estimates far too high are capped."""
        logs = self.answer_log_likelihood()
        low, median = np.quantile(logs, [0.01, 0.5], axis=0)
        return np.asarray(logsumexp(np.minimum(logs, 2 * median - low), axis=0) - np.log(self.n_draws))

    def _flat(self, name: str) -> Array:
        return draws_of(self.data["posterior"], name).reshape(self.n_draws, -1)
