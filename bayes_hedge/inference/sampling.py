"""Sampler settings, and what a sampler hands back."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option


class SamplerSettings(TypedDict, total=False):
    """What a user may set, and otherwise leaves to the fit. None means the default."""

    chains: int | None
    tune: int | None
    draws: int | None
    target_accept: float | None


SAMPLER_SETTINGS = tuple(SamplerSettings.__annotations__)
QUICK = "quick"
# Each parameter as (draws, units): in sds from the unit's mean if it is pooled, and else under its prior.
UnitScores = Mapping[str, Array]


@dataclass(frozen=True)
class Sampling:
    """How to fit. It is checked once, where the user's arguments come in, and then travels whole."""

    seed: int  # this fit's own, which is saved with it
    method: str = "auto"
    chains: int = 4
    tune: int = 200
    draws: int = 1000  # per chain
    target_accept: float = 0.9
    adjustable: tuple[str, ...] = ()  # settings that the user left open
    is_short: bool = False

    @classmethod
    def checked(
        cls, seed: int, chosen: Mapping[str, object], method: str = "auto", quick: bool = False
    ) -> "Sampling":
        """From a user's arguments. `chosen` holds any `SamplerSettings`, among whatever else."""
        given = {name: chosen[name] for name in SAMPLER_SETTINGS if chosen.get(name) is not None}
        chains, tune, draws = (
            whole_number(option(name), given.get(name, getattr(cls, name)), least)
            for name, least in (("chains", 1), ("tune", 10), ("draws", 10))
        )
        accept = given.get("target_accept", cls.target_accept)
        if not (isinstance(accept, float) and 0 < accept < 1):
            raise InputError(f"{option('target_accept')} must lie between 0 and 1, not {accept!r}.")
        adjustable = tuple(name for name in SAMPLER_SETTINGS if name not in given)
        if quick not in (True, False):
            raise InputError(f"quick is True or False, not {quick!r}.")
        if quick and method == "joint":
            raise InputError(
                f"The joint method has no short runs. Leave out either {option('method')} or "
                f"{option('quick')}."
            )
        return cls(seed, method, chains, tune, draws, accept, adjustable, bool(quick))

    def shortly(self) -> "Sampling":
        """For a first run, which can rank models and start a longer one, but does not converge."""
        return replace(self, is_short=True)

    def roughly(self) -> "Sampling":
        """For short runs that are made by the dozen and never reported."""
        return replace(self, method="auto", chains=2, tune=Sampling.tune, is_short=True)

    @property
    def request(self) -> dict[str, object]:
        """What the user asked for, by which a saved fit is known to answer the same request."""
        names = ("method", "seed", *SAMPLER_SETTINGS)
        asked = {name: getattr(self, name) for name in names if name not in self.adjustable}
        return asked | {QUICK: True} if self.is_short else asked

    def stream(self, purpose: str) -> int:
        """A seed of its own for each use of randomness."""
        return int(np.random.SeedSequence([self.seed, zlib.crc32(purpose.encode())]).generate_state(1)[0])


@dataclass(frozen=True, eq=False)
class Chains:
    group: Array  # (chains, draws, size)
    stats: dict[str, Array]  # each (chains, draws)
    sampling: Sampling  # as finally used

    @property
    def flat(self) -> Array:
        chains, draws, size = self.group.shape
        return self.group.reshape(chains * draws, size)


@dataclass(frozen=True, eq=False)
class Draws:
    """What both methods produce."""

    chains: Chains
    units: dict[str, Array]  # each parameter's values, as (chains × draws, units)
    scores: UnitScores
    participant_rhat: float | None = None  # the worst, where `judge` is not to diagnose `units` in full
