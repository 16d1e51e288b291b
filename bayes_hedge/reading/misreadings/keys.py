"""Which answer a key stands for, and whether that is the same for everyone."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, TrialReading, numbered
from bayes_hedge.reading.layouts.schedules import seating_columns
from bayes_hedge.reading.misreadings.feedback import EITHER
from bayes_hedge.reading.values import listed, name_key, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import consensus_of

_MAPPING = re.compile(
    r"map|counterbal|^cb|layout|flip|reversed|swap|^keys$|(key|button|resp|response|option|choice)s?(order|assign)"
    r"|^(left|right)(key|button|option|answer|label|choice|is)|(key|button|option|answer|label)(left|right)$"
    r"|.(key|side|hand|onleft|onright)$"
)
# These follow from the response, so they divide agreement from disagreement whatever the keys.
_FROM_THE_RESPONSE = re.compile(
    r"corr|accura|chos|press|select|respon(se|ded)(key|side|hand)|(choice|resp)(key|side|hand)"
)
CLEAR = 3.0  # standard errors: among many people or columns, some will pass 2 by chance


def _z(groups: Array, marks: Array) -> Array:
    return np.asarray(np.bincount(groups, marks) / np.sqrt(np.maximum(np.bincount(groups, marks != 0), 1)))


@dataclass(frozen=True, eq=False)
class Agreement:
    """On each row, 1 where an answer goes with the most sources or with the label, −1 against, else 0."""

    with_sources: Array
    with_label: Array

    @classmethod
    def of(cls, answers: Array, opinions: Array, label: Array) -> "Agreement":
        return cls(answers * np.sign(opinions.sum(axis=1)), answers * label)

    def direction(self, groups: Array) -> Array:
        """Each group's standard errors above guessing.

        It is 0 where people go with the labels and against the sources, or the reverse, as with liars.
        """
        sources, label = _z(groups, self.with_sources), _z(groups, self.with_label)
        is_split = (sources * label < 0) & (np.minimum(abs(sources), abs(label)) > 1.5)
        both = _z(groups, np.sign(self.with_sources + self.with_label))
        return np.where(is_split, 0, both)


@dataclass(frozen=True)
class KeyMap:
    """A column that may say which way round the keys were."""

    column: str
    along: list[str]
    against: list[str]  # the values with which the answers oppose the sources
    is_sure: bool


def is_mapping(column: str) -> bool:
    key = name_key(column)
    return bool(_MAPPING.search(key)) and not _FROM_THE_RESPONSE.search(key)


def find_key_map(cells: Cells, agreement: Agreement, person: Array, taken: Collection[str]) -> KeyMap | None:
    found = []
    for column, codes, texts in cells.categories(taken):
        is_named = is_mapping(column)
        if len(texts) > 8 or not (is_named or numbered(person, codes).max() == person.max()):
            continue
        z = agreement.direction(codes)
        against = z < 0
        opposing, following = (
            np.bincount(person, part[codes]).astype(bool).sum() for part in (against, ~against)
        )
        is_even = bool(against.any() and not against.all())
        if is_named:
            is_sure = is_even and bool((abs(z) > 1.5).all())
            is_doubtful = bool((z < 1.5).any() and (z > -1.5).any())
        else:
            # Without labels, people who oppose the sources may have been told that they lie.
            is_doubtful = is_even and bool((abs(z) > CLEAR).all() and min(opposing, following) > 1)
            by_label = _z(codes, agreement.with_label)
            is_sure = is_doubtful and bool((by_label * np.sign(z) > 1).all())
        if is_sure or is_doubtful:
            along, reverse = (
                [t for t, own in zip(texts, against, strict=True) if own == side] for side in (False, True)
            )
            found.append(KeyMap(column, along, reverse, is_sure))
    return min(found, key=lambda item: (not item.is_sure, not is_mapping(item.column)), default=None)


def check_keys(
    cells: Cells,
    reading: TrialReading,
    roles: Mapping[str, str],
    opinions: Array,
    label: Array,
    response: Array,
    is_recoded: bool,
) -> None:
    # A label that was derived from the response is reversed with it, and is no witness.
    agreement = Agreement.of(
        response, opinions, label * ("label" in roles and not EITHER.fullmatch(name_key(roles["label"])))
    )
    consensus = response * consensus_of(opinions)
    how, column = reading.options.how, roles["response"]
    where, (person, names) = f"{cells.name}, column {quoted(column)}", cells.distinct(roles["participant"])
    taken = [*reading.answer_columns, roles["participant"], *seating_columns(cells)]
    some = how(flip={"response": {"COLUMN": "VALUE"}})
    key_map = None if reading.options.flip else find_key_map(cells, agreement, person, taken)
    # Keys that had to be recoded, beside a column about keys, need less evidence.
    if (
        key_map
        and key_map.along
        and key_map.against
        and (key_map.is_sure or (is_recoded and is_mapping(key_map.column)))
    ):
        hint = how(flip={"response": {key_map.column: key_map.against}}) if key_map.is_sure else some
        raise InputError(
            f"{where}: responses follow the sources where {quoted(key_map.column)} is "
            f"{listed(key_map.along)}, and oppose them where it is {listed(key_map.against)}, so the keys "
            f"seem counterbalanced. Reverse those with {hint}. If people did answer so, name the response "
            f"and no rows: {how(flip={'COLUMN': {}})}."
        )
    against, total = np.bincount(person, consensus < 0), np.bincount(person, consensus != 0)
    opposes, follows = (sign * (2 * against - total) > CLEAR * np.sqrt(total) for sign in (1, -1))
    everyone = np.zeros(len(person), dtype=int)
    has_learnt = _z(everyone, agreement.with_label)[0] > CLEAR  # that the sources lie
    if opposes.any() and (follows.any() or 2 * against.sum() <= total.sum()):
        reading.warnings.append(
            f"{where}: participant(s) {listed(np.array(names, dtype=object)[opposes])} mostly oppose "
            f"unanimous sources. If the keys were counterbalanced, reverse those rows with {some}."
        )
    elif key_map:
        reading.warnings.append(
            f"{where}: the keys may depend on {quoted(key_map.column)}, which is not used. If so, reverse "
            f"the responses of one half with {some}."
        )
    elif 2 * against.sum() > total.sum() and not has_learnt:
        reading.warnings.append(
            f"{where}: {against.sum():,.0f} of {total.sum():,.0f} responses oppose unanimous sources, so the "
            f"coding may be flipped. If so, map the column's two values the other way, as in "
            f"{how(recode={column: {'A': 1, 'B': -1}})}."
        )
