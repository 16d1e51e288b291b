"""What people say about the sources, as further observations of their trust: ratings, and choices.

Each rides on the row of the trial that it followed, in columns that are 0 elsewhere. So it meets the trust
after that trial's feedback, and no driver needs a step without a trial. Like a family, it is written once
against `xp`. `shares` has each source's share of the trust on axis 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.ratings import MOST_ACCURATE, Ratings, control_scales, placed
from bayes_hedge.trials.table import SELF, Trials

AtRows = Callable[[Array], tuple[Values, Tensor]]  # the parameters and the shares on these rows
_SLIPS = 0.02  # the share of ratings that are taken to be random, so that one slip cannot sway a fit
_MOST_LEVELS = 51  # a finer slider is rounded to this many
_WIDTH, _CHOICE = Input("(width of a rating)", missing=0.0), Input("(choice)", missing=0.0)


class Report:
    name: str
    parameters: tuple[Parameter, ...]

    def inputs(self, sources: Sequence[str]) -> list[Input]:
        """The first is above 0 on the rows that have such a report."""
        raise NotImplementedError

    def cells(self, ratings: Ratings, trials: Trials) -> Array:
        """The values of its inputs: (rows, inputs)."""
        raise NotImplementedError

    def log_chance(self, xp: Operations, p: Values, shares: Tensor, sources: Sequence[str]) -> Tensor:
        """Of what followed this trial; 0 if nothing did."""
        raise NotImplementedError

    def observe(self, pm: ModuleType, xp: Operations, at: AtRows, trials: Trials) -> None:
        """Add it to the PyMC model in context."""
        raise NotImplementedError

    def _given(self, trials: Trials) -> Array:
        return np.column_stack(list(trials.sequences.inputs(self.inputs(trials.sources)).values()))


class Rating(Report):
    """The scale runs from 0 to 1 in equal steps, and its two ends take all that lies beyond them."""

    name = "ratings"
    parameters = (
        Parameter("rating_offset", "identity", "Normal(0, 0.3)", sd_prior="HalfNormal(0.2)", bounds=(-1, 1)),
        Parameter("rating_gain", "identity", "Normal(0.5, 0.75)", sd_prior="HalfNormal(0.3)"),
        Parameter("rating_noise", "log", "Normal(-2.5, 0.75)", sd_prior="Uniform(0, 0.5)", bounds=(0.01, 2)),
    )

    def inputs(self, sources: Sequence[str]) -> list[Input]:
        return [_WIDTH, *(Input(f"(rating of {source})", missing=0.0) for source in sources)]

    def cells(self, ratings: Ratings, trials: Trials) -> Array:
        """Several scales are averaged: with a halo, they are far from independent evidence."""
        table, found = placed(ratings.ratings, trials), np.zeros((len(trials), 1 + len(trials.sources)))
        table = table[~table["scale"].isin(control_scales(ratings))]
        table = table[table.groupby("scale")["rating"].transform("nunique") > 1]
        if table.empty:
            return found
        scales = table.groupby("scale")["rating"]
        steps = sum(round(np.ptp(own) / np.diff(np.unique(own)).min()) for _, own in scales)
        levels, low = min(steps + 1, _MOST_LEVELS), scales.transform("min")
        along = (table["rating"] - low) / (scales.transform("max") - low)
        means = along.groupby([table["row"], table["index"]]).mean()
        rows, sources = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
        found[rows, 0] = 1 / levels
        found[rows, 1 + sources] = (np.round(means.to_numpy() * (levels - 1)) + 0.5) / levels
        return found

    def log_chance(self, xp: Operations, p: Values, shares: Tensor, sources: Sequence[str]) -> Tensor:
        width, *centres = (p[item.key] for item in self.inputs(sources))
        chances = (self._chance(xp, p, shares[k] - 1 / len(sources), c, width) for k, c in enumerate(centres))
        return sum(xp.log(xp.where(c > 0, chance, 1.0)) for c, chance in zip(centres, chances, strict=True))

    def observe(self, pm: ModuleType, xp: Operations, at: AtRows, trials: Trials) -> None:
        given = self._given(trials)
        (rows, sources), width = np.nonzero(given[:, 1:]), given[:, 0].max()
        (p, shares), centres = at(rows), np.arange(width / 2, 1, width)[:, None]
        lead = shares[sources, np.arange(len(rows))] - 1 / len(trials.sources)
        levels = (given[rows, 1 + sources] / width).astype(int)
        pm.Categorical("rating", p=self._chance(xp, p, lead, centres, width).T, observed=levels)

    def _chance(self, xp: Operations, p: Values, lead: Tensor, centre: Tensor, width: Tensor) -> Tensor:
        gap = centre - (0.5 + p["rating_offset"] + p["rating_gain"] * lead)
        up_to_top = xp.where(centre + width > 1, 1.0, xp.expit((gap + width / 2) / p["rating_noise"]))
        below = xp.where(centre < width, 0.0, xp.expit((gap - width / 2) / p["rating_noise"]))
        return (1 - _SLIPS) * xp.maximum(up_to_top - below, 0.0) + _SLIPS * width


class Choice(Report):
    """The most accurate adviser is named in proportion to trust, or else by a guess."""

    name = "choices"
    parameters = (
        Parameter(
            "choice_guessing", "logit", "Normal(-1, 1.25)", sd_prior="Uniform(0, 0.5)", bounds=(1e-6, 1)
        ),
    )

    def inputs(self, sources: Sequence[str]) -> list[Input]:
        return [_CHOICE]

    def cells(self, ratings: Ratings, trials: Trials) -> Array:
        table, found = ratings.choices, np.zeros((len(trials), 1))
        table = placed(table[(table["question"] == MOST_ACCURATE) & (table["source"] != SELF)], trials)
        found[table["row"], 0] = table["index"] + 1
        return found

    def log_chance(self, xp: Operations, p: Values, shares: Tensor, sources: Sequence[str]) -> Tensor:
        chances, chosen = self._chances(p, shares, sources), p[_CHOICE.key]
        own = sum(xp.where(abs(chosen - (k + 1)) < 0.5, chance, 0.0) for k, chance in chances.items())
        return xp.log(xp.where(own > 0, own, 1.0))

    def observe(self, pm: ModuleType, xp: Operations, at: AtRows, trials: Trials) -> None:
        given = self._given(trials)[:, 0]
        chances = self._chances(*at(np.flatnonzero(given)), trials.sources)
        chosen = np.searchsorted(list(chances), given[given > 0] - 1)
        pm.Categorical("choice", p=xp.stack(list(chances.values()), axis=1), observed=chosen)

    def _chances(self, p: Values, shares: Tensor, sources: Sequence[str]) -> dict[int, Tensor]:
        trust = {k: shares[k] + 1e-20 for k, name in enumerate(sources) if name != SELF}
        total, guessing = sum(trust.values()), p["choice_guessing"]
        return {k: guessing / len(trust) + (1 - guessing) * own / total for k, own in trust.items()}


REPORTS = {report.name: report for report in (Rating(), Choice())}


def with_reports(trials: Trials, ratings: Ratings) -> tuple[Trials, list[str]]:
    """The trials with the columns of each kind of report that these hold, and the names of those kinds."""
    columns, names = dict[str, Array](), []
    for report in REPORTS.values():
        if (cells := report.cells(ratings, trials)).any():
            columns |= {
                item.column: own for item, own in zip(report.inputs(trials.sources), cells.T, strict=True)
            }
            names.append(report.name)
    if not names:
        raise InputError(
            "These ratings hold nothing that a model can use: no scale of trust that varies, and no choice "
            "of the most accurate source, after the first trial."
        )
    return replace(trials, frame=trials.frame.assign(**columns)), names
