"""The phases of a block, in which a script and not a boundary can decide what each source says."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.arguments import is_list, number, whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import SELF

Roles = Mapping[str, Sequence[str]]
_PHASE_KEYS = ("name", "trials", "label_rate", "speakers", "patterns")
_PATTERN_KEYS = ("right", "wrong", "weight")


class Pattern(NamedTuple):
    right: tuple[str, ...]
    wrong: tuple[str, ...]
    weight: float


class Phase(NamedTuple):
    name: str
    trials: slice  # of a block
    label_rate: float | None
    speakers: tuple[str, ...] | None
    patterns: tuple[Pattern, ...]


def check_roles(roles: Roles, sources: Collection[str]) -> None:
    if not isinstance(roles, Mapping):
        raise InputError("roles maps each role to the sources that can get it, such as {'ally': ['a', 'b']}.")
    advisers = [name for name in sources if name != SELF]
    for role, given in roles.items():
        if not isinstance(role, str) or not role.strip() or role in (*sources, SELF):
            raise InputError(f"A role needs a name that no source has, not {role!r}.")
        _names(f"the role {role!r}", given, advisers)
    lots = _lots(roles)
    for pool, names in lots.items():
        if len(pool) < max(len(names), 2):
            raise InputError(
                f"The role {names[-1]!r} needs more sources to draw from: at least two, and one for each "
                "role that has the same list."
            )
        for other in (other for other in lots if other != pool and set(other) & set(pool)):
            raise InputError(
                f"The roles {names[0]!r} and {lots[other][0]!r} could fall to the same source. Give them "
                "the same list of sources, or lists with no source in common."
            )


def _lots(roles: Roles) -> dict[tuple[str, ...], list[str]]:
    """Each pool of sources, with the roles that are dealt out among them."""
    lots: dict[tuple[str, ...], list[str]] = {}
    for role, sources in roles.items():
        lots.setdefault(tuple(sorted(sources)), []).append(role)
    return lots


def draw_roles(roles: Roles, blocks: int, rng: np.random.Generator) -> dict[str, Array]:
    """The name of the source that has each role, in each of so many blocks."""
    drawn: dict[str, Array] = {}
    for pool, names in _lots(roles).items():
        dealt = np.array(pool, dtype=object)[rng.random((len(pool), blocks)).argsort(axis=0)]
        drawn |= dict(zip(names, dealt, strict=False))
    return drawn


def read_phases(
    given: Sequence[Mapping[str, object]], sources: Collection[str], roles: Roles, length: int, blocks: int
) -> list[Phase]:
    """Checked, for blocks of this `length`."""
    if not is_list(given) or not all(isinstance(phase, Mapping) for phase in given):
        raise InputError("phases is a list of tables, such as [{'trials': 5, 'label_rate': 1}, {}].")
    phases, first = [], 0
    for place, (phase, count) in enumerate(zip(given, _lengths(given, length, blocks), strict=True), 1):
        try:
            phases.append(_phase(phase, str(place), slice(first, first + count), sources, roles))
        except InputError as error:
            raise InputError(f"Phase {place}: {error}") from None
        first += count
    return phases


def _lengths(given: Sequence[Mapping[str, object]], length: int, blocks: int) -> list[int]:
    counts = [
        whole_number(f"trials of phase {place}", phase["trials"], 1) if "trials" in phase else 0
        for place, phase in enumerate(given, 1)
    ]
    taken, open_ended = sum(counts), counts.count(0)
    if open_ended > 1:
        raise InputError("Only one phase can go without trials, and take the rest of the block.")
    if counts and (taken >= length if open_ended else taken != length):
        needed = f"{'at least ' if open_ended else ''}{(taken + open_ended) * blocks}"
        raise InputError(
            f"With these phases and {blocks} block(s), the number of trials must be {needed}, "
            f"not {length * blocks}."
        )
    return [count or length - taken for count in counts]


def _phase(
    given: Mapping[str, object], place: str, trials: slice, sources: Collection[str], roles: Roles
) -> Phase:
    for key in given.keys() - {*_PHASE_KEYS}:
        raise unknown("key", key, _PHASE_KEYS)
    known, patterns = [name for name in (*sources, *roles) if name != SELF], given.get("patterns", ())
    if not is_list(patterns):
        raise InputError("patterns is a list, such as [{'right': ['a'], 'wrong': ['b']}].")
    if patterns and "speakers" in given:
        raise InputError("The patterns already say who speaks. Leave out speakers.")
    return Phase(
        str(given.get("name", place)),
        trials,
        number("label_rate", given["label_rate"], 0, 1) if "label_rate" in given else None,
        _names("speakers", given["speakers"], known) if "speakers" in given else None,
        tuple(_pattern(pattern, known, roles) for pattern in patterns),
    )


def _pattern(given: object, known: list[str], roles: Roles) -> Pattern:
    if not isinstance(given, Mapping):
        raise InputError(f"A pattern says who is right and who is wrong, such as {{'right': {known[:1]}}}.")
    for key in given.keys() - {*_PATTERN_KEYS}:
        raise unknown("key", key, _PATTERN_KEYS, "a pattern")
    right, wrong = (_names(side, given.get(side, ()), known) for side in ("right", "wrong"))
    for name in right:
        for other in wrong:
            if name == other or name in roles.get(other, ()) or other in roles.get(name, ()):
                raise InputError(f"With {name!r} right and {other!r} wrong, one source could be both.")
    if not (weight := number("weight", given.get("weight", 1), 0)):
        raise InputError("A pattern's weight must be above 0.")
    return Pattern(right, wrong, weight)


def _names(where: str, given: object, known: Sequence[str]) -> tuple[str, ...]:
    if not is_list(given) or len(set(map(str, given))) < len(given):
        raise InputError(f"{where} takes a list of different names, not {given!r}.")
    for name in given:
        if name == SELF:
            raise InputError(f"Leave {SELF!r} out of {where}: people give their own answer on every trial.")
        if name not in known:
            raise unknown("name", name, known, where)
    return tuple(map(str, given))


def follow_script(
    phase: Phase,
    opinions: Mapping[str, Array],
    truth: Array,
    wrong: Array,
    roles: Mapping[str, Array],
    rng: np.random.Generator,
) -> None:
    """Change the phase's part of the advisers' `opinions`. All the answers are (blocks, trials)."""

    def among(source: str, names: Sequence[str]) -> Array:
        drawn = [roles[name] == source for name in names if name in roles]
        return np.asarray(np.any([np.full(len(truth), source in names), *drawn], axis=0))

    truth, wrong = truth[:, phase.trials], wrong[:, phase.trials]
    chosen = _shuffled(phase.patterns, truth.shape, rng) if phase.patterns else None
    for source, said in opinions.items():
        if chosen is not None:
            signs = [1.0 * among(source, one.right) - among(source, one.wrong) for one in phase.patterns]
            sign = np.take_along_axis(np.column_stack(signs), chosen, axis=1)
            said[:, phase.trials] = np.select([sign > 0, sign < 0], [truth, wrong], np.nan)
        elif phase.speakers is not None:
            said[~among(source, phase.speakers), phase.trials] = np.nan


def _shuffled(patterns: Sequence[Pattern], shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Each block has every pattern in proportion to its weight; chance only does the rounding."""
    ends = np.cumsum([pattern.weight for pattern in patterns])
    places = (np.arange(shape[1]) + rng.random((shape[0], 1))) / shape[1] * ends[-1]
    return rng.permuted(np.searchsorted(ends[:-1], places, side="right"), axis=1)
