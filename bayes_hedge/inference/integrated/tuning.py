"""Tuning the chains: from nothing, or from draws that show roughly where the posterior lies."""

from collections.abc import Sequence

from bayes_hedge.inference.integrated.chains import Sampler
from bayes_hedge.inference.integrated.records import Record, Start
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.surrogates import first_surrogate, refitted

_MOVES_PER_SWEEP = 12
# Windows, as shares of the tuning. The chains pool what they have found after each.
_PEOPLE_FIRST = 0.03
_FROM_NOTHING = (0.04, 0.06, 0.12, 0.2)
_FROM_DRAWS = (0.06, 0.2, 0.4, 0.1)
_MOST_DRAWS = 100  # of a chain in one window


def tune_from_nothing(sampler: Sampler, sweeps: int) -> None:
    hierarchy = sampler.cohort.hierarchy
    group = from_scores(hierarchy.priors, sampler.rng.normal(0, 0.6, (200, hierarchy.size)))
    sampler.use(first_surrogate(sampler.cohort, group, sampler.rng))
    # While people are far from where they belong, the group would escape their misfit by losing its spread.
    sampler.hold_group()
    _refit(sampler, _window(sampler, _PEOPLE_FIRST * sweeps))
    _tune(sampler, sweeps, _FROM_NOTHING)


def tune_from(sampler: Sampler, start: Start, sweeps: int, distrust_slopes: bool = False) -> None:
    """`start` must not be kept as draws."""
    if sampler.cohort.hierarchy.size:
        sampler.reshape_moves(sampler.cohort.hierarchy.to_normal(start.group), len(start.group) / 5)
    sampler.use(refitted(sampler.cohort, *start, sampler.rng, sampler.surrogate, distrust_slopes))
    _tune(sampler, sweeps, _FROM_DRAWS, start, distrust_slopes)
    sampler.favour_needed_moves()


def _tune(
    sampler: Sampler,
    sweeps: int,
    shares: Sequence[float],
    known: Start | None = None,
    distrust_slopes: bool = False,
) -> None:
    for index, share in enumerate(shares, start=1):
        sampler.forget_tries()
        found = _window(sampler, share * sweeps, 1 / index if known else index**-0.5)
        if known:
            found = known = known.joined(found)
        # The last window before draws that are kept only suits the steps to all the rest.
        if sampler.cohort.hierarchy.size and (index < len(shares) or not known):
            sampler.reshape_moves(sampler.cohort.hierarchy.to_normal(found.group), len(found.group) / 5)
            sampler.set_pace()
        sampler.pool_steps()
        if not known or (index == len(shares) - 1 and not distrust_slopes):
            _refit(sampler, found)


def _window(sampler: Sampler, sweeps: float, adapting: float = 1.0) -> Start:
    moves = max(round(sweeps * _MOVES_PER_SWEEP), 12)
    record = sampler.blank(draws := min(moves // 4, _MOST_DRAWS))
    sampler.run(draws, moves / draws, record, adapting)
    return Record(*(part[:, draws // 4 :] for part in record)).start(sampler.cohort)


def _refit(sampler: Sampler, found: Start) -> None:
    sampler.use(refitted(sampler.cohort, *found, sampler.rng, sampler.surrogate, is_settled=False))
