"""Sampler settings, and what a sampler hands back."""

import os
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.support.arguments import resolve_seed, whole_number
from bayes_hedge.support.arrays import Array


@dataclass(frozen=True)
class Sampling:
    seed: int
    chains: int = 4
    tune: int = 200
    draws: int = 1000  # per chain
    target_accept: float = 0.9
    cores: int = 1
    progress: bool = False
    adjustable: tuple[str, ...] = ()  # settings that the user left open, which a fit may raise

    @classmethod
    def checked(cls, seed: int | None, cores: int | None, progress: bool, **chosen: Any) -> "Sampling":
        """Settings from a user's arguments, where None means the default."""
        given = {name: value for name, value in chosen.items() if value is not None}
        for name, least in (("chains", 1), ("tune", 10), ("draws", 10)):
            if name in given:
                given[name] = whole_number(name, given[name], least)
        accept = given.get("target_accept", cls.target_accept)
        if not (isinstance(accept, float) and 0 < accept < 1):
            raise InputError(f"target_accept must lie between 0 and 1, not {accept!r}.")
        cores = min(os.cpu_count() or 1, 4) if cores is None else whole_number("cores", cores, 1)
        adjustable = tuple(name for name in chosen if name not in given)
        return cls(resolve_seed(seed), cores=cores, progress=progress, adjustable=adjustable, **given)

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
    units: dict[str, Array]  # each (chains × draws, units)
    table: Any  # gives each participant's likelihood for any group values, through `by_participant`
    errors: dict[str, float]  # of the integration, in posterior sds, by cause
