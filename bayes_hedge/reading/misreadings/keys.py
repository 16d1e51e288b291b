"""Which answer a key stands for, and whether that is the same for everyone."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading, numbered
from bayes_hedge.reading.layouts.schedules import seating_columns
from bayes_hedge.reading.roles import EITHER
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


def agreement(answers: Array, cue: Array, groups: Array | None = None) -> Array:
    """In each group of rows, how many standard errors above guessing the answers go with the cue.

    It is 0 where they go with one of its values and against the other, as a favourite answer does.
    """
    groups = np.zeros(len(cue), dtype=int) if groups is None else groups
    minus, plus = (np.bincount(groups, answers * cue * (cue == sign)) for sign in (-1, 1))
    z = (minus + plus) / np.sqrt(np.maximum(np.bincount(groups, answers * cue != 0), 1))
    return np.where(minus * plus < 0, 0, z)


class Signs(NamedTuple):
    """Each row's answers as −1, 0 or 1."""

    opinions: Array
    label: Array
    response: Array

    @property
    def majority(self) -> Array:
        return np.asarray(np.sign(self.opinions.sum(axis=1)))

    def direction(self, groups: Array) -> Array:
        """Each group's `agreement` with the sources and the labels, or 0 if with only one, as with liars."""
        cues = (self.majority, self.label, np.sign(self.majority + self.label))
        sources, label, both = (agreement(self.response, cue, groups) for cue in cues)
        return np.where((sources * label < 0) & (np.minimum(abs(sources), abs(label)) > 1.5), 0, both)


class KeyMap(NamedTuple):
    """A column that may say which way round the keys were."""

    column: str
    along: list[str]
    against: list[str]  # the values with which the answers oppose the sources
    is_sure: bool


def find_key_map(cells: Cells, said: Signs, person: Array, taken: Collection[str]) -> KeyMap | None:
    found = []
    for column, codes, texts in cells.categories(taken):
        is_named = _MAPPING.search(name_key(column)) and not _FROM_THE_RESPONSE.search(name_key(column))
        if len(texts) > 8 or not (is_named or numbered(person, codes).max() == person.max()):
            continue
        z = said.direction(codes)
        along, against = (np.array(texts, dtype=object)[side].tolist() for side in (z >= 0, z < 0))
        if is_named:
            is_sure = bool(along and against and (abs(z) > 1.5).all())
            is_doubtful = z.min() < 1.5 and z.max() > -1.5
        else:
            people = min(len(np.unique(person[side[codes]])) for side in (z >= 0, z < 0))
            is_doubtful = people > 1 and abs(z).min() > CLEAR
            # Without labels, people who oppose the sources may have been told that they lie.
            is_sure = is_doubtful and min(agreement(said.response, said.label, codes) * np.sign(z)) > 1
        if is_sure or is_doubtful:
            found.append((not is_sure, not is_named, KeyMap(column, along, against, bool(is_sure))))
    return min(found)[2] if found else None


def check_keys(cells: Cells, reading: TrialReading, roles: Mapping[str, str], said: Signs) -> None:
    if "label" not in roles or EITHER.fullmatch(name_key(roles["label"])):
        said = said._replace(label=0 * said.label)  # one that follows from the response is no witness
    how, column = reading.options.how, roles["response"]
    (person, names), consensus = cells.distinct(roles["participant"]), consensus_of(said.opinions)
    taken = [*reading.answer_columns, roles["participant"], *seating_columns(cells)]
    key_map = None if reading.options.flip else find_key_map(cells, said, person, taken)
    against, total = (said.response * consensus < 0).sum(), np.count_nonzero(said.response * consensus)
    own, some = agreement(said.response, consensus, person), how(flip={"response": {"COLUMN": "VALUE"}})
    has_learnt = agreement(said.response, said.label)[0] > CLEAR  # that the sources lie
    if len(set(np.unique(said.response)) - {0}) < 2:
        if against < min(10, (total + 1) / 2):
            return
        doubt = "everyone gives the same answer on every trial. Check that this column holds the responses."
    elif key_map and key_map.is_sure:
        doubt = (
            f"responses follow the sources where {quoted(key_map.column)} is {listed(key_map.along)}, and "
            f"oppose them where it is {listed(key_map.against)}, so the keys seem counterbalanced. Reverse "
            f"those with {how(flip={'response': {key_map.column: key_map.against}})}. If people did answer "
            f"so, name the response and no rows: {how(flip={'COLUMN': {}})}."
        )
    elif (own < -CLEAR).any() and ((own > CLEAR).any() or 2 * against <= total):
        doubt = (
            f"participant(s) {listed(np.array(names, dtype=object)[own < -CLEAR])} mostly oppose unanimous "
            f"sources. If the keys were counterbalanced, reverse those rows with {some}."
        )
    elif key_map:
        doubt = (
            f"the keys may depend on {quoted(key_map.column)}, which is not used. If so, reverse the "
            f"responses of one half with {some}."
        )
    elif agreement(said.response, consensus)[0] < 0 and not has_learnt:
        doubt = (
            f"{against:,} of {total:,} responses oppose unanimous sources, so the coding may be flipped. If "
            f"so, map the column's two values the other way, as in {how(recode={column: {'A': 1, 'B': -1}})}."
        )
    else:
        return
    reading.warnings.append(f"{cells.where(column)}: {doubt}")
