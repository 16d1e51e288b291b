"""Opinions by place on the screen, with another column that says who sat there."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Answers, Cells, TrialReading, numbered
from bayes_hedge.reading.layouts.opinions import list_items
from bayes_hedge.reading.layouts.schedules import seating_columns
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.values import MISSING, as_seen, is_number, listed, quoted, words
from bayes_hedge.support.arrays import Array

_PLACE = re.compile(
    r"left|right|mid(dle)?|cent(re|er)|top|bottom|upper|lower|up|down|first|second|third|fourth|[lrmc]"
)
_ADVISER = frozenset(["advisor", "adviser", "source", "expert", "speaker", "agent", "informant", "who"])
_MOST = 12  # sources that a column of any other name is believed to hold
_IDENTITY = _ADVISER | frozenset(
    ["name", "id", "identity", "face", "avatar", "person", "partner", "player", "peer"]
)


def occupants(cells: Cells, column: str, slot: int, slots: int) -> Answers:
    """Who is in one of the slots, from its own column or from one that lists them all."""
    codes, texts = cells.distinct(column)
    if slots > 1:
        lists = [_names_in(text, slots) for text in texts]
        if not all(lists):
            row = codes == lists.index([])
            raise cells.error(
                row, column, f"this does not list the sources of {slots} slots, as ann,bo,cy would."
            )
        texts = [names[slot] for names in lists]
    return Answers(column, codes, ["" if text in MISSING else as_seen(text) for text in texts])


def _names_in(text: str, count: int) -> list[str]:
    if text in MISSING:
        return [""] * count
    forms = (list(list_items(text)), re.split(r"\s*[-_/>]\s*", text), list(text))
    return next((names for names in forms if len(names) == count), [])


def by_source(
    cells: Cells, reading: TrialReading, slots: Mapping[str, tuple[str, Array]]
) -> dict[str, Array]:
    """Each source's opinions, from each slot's column of identities and its coded opinions."""
    columns = [column for column, _ in slots.values()]
    seated = [occupants(cells, c, columns[:k].count(c), columns.count(c)) for k, c in enumerate(columns)]
    who, names = _numbered(seated)
    check_size(cells.name, rows=len(cells), sources=len(names))
    table, taken = np.full((len(names), len(cells)), np.nan), np.zeros((len(names), len(cells)), dtype=bool)
    for (slot, (column, opinions)), source in zip(slots.items(), who.T, strict=True):
        if (nameless := (source < 0) & ~np.isnan(opinions)).any():
            raise cells.error(
                nameless, column, f"{quoted(slot)} holds an opinion, but this does not say whose."
            )
        rows = np.flatnonzero(source >= 0)
        if (twice := taken[source[rows], rows]).any():
            row = rows[twice.argmax()]
            raise cells.error(row, column, f"{quoted(names[source[row]])} is in two slots of this trial.")
        table[source[rows], rows], taken[source[rows], rows] = opinions[rows], True
    reading.notes.append(f"Sorted the opinions in {listed(slots)} by who gave them: {listed(names)}.")
    return dict(zip(names, table, strict=True))


def _numbered(seated: list[Answers]) -> tuple[Array, list[str]]:
    """(rows, slots) of sources in order of first appearance, with −1 for nobody; and their names."""
    columns = [np.array([text or None for text in own.texts], dtype=object)[own.codes] for own in seated]
    who, distinct = pd.factorize(np.column_stack(columns).ravel())
    return who.reshape(-1, len(seated)), list(distinct)


def check_slots(
    cells: Cells, reading: TrialReading, roles: Mapping[str, str], wide: Mapping[str, str]
) -> None:
    """Warn where the sources' columns are places, and who is in them changes."""
    if reading.options.slots or seating_columns(cells):
        return
    person = cells.distinct(roles["participant"])[0]
    for slots, seated in _candidates(cells, {*roles.values()}, list(wide.values())):
        who, names = _numbered(seated)
        ordered, header = np.sort(who, axis=1), set(words(seated[0].column))
        if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any() or len(names) < 2:
            continue
        if all(_PLACE.fullmatch(word) for name in names for word in words(name)):
            continue  # the reverse: each source has a column, and this is where it stood
        if all(len(np.unique(own[own >= 0])) < 2 for own in who.T):
            continue
        moves = numbered(person, *(who.T + 1)).max() > person.max()
        are_ranks_or_items = any(map(is_number, names)) or len(names) > _MOST
        # When each source spoke: AB or BA, or the same by the sources' names.
        are_turns = len(set(slots.values())) == 1 and max(map(len, names)) == 1
        are_turns |= {name.lower() for name in names} <= {source.lower() for source in wide}
        if not header & _IDENTITY and (are_ranks_or_items or are_turns or not moves):
            continue
        reading.suspect(
            f"{cells.name}: {listed(slots)} were taken as the sources, but seem to be places on the screen, "
            f"since {listed(dict.fromkeys(slots.values()))} name who is in them ({listed(names, 4)}), and "
            f"that changes {'from trial to trial' if moves else 'between participants'}. To follow each "
            f"source wherever it is, give {reading.options.how(slots=slots)}."
        )
        return


def _candidates(
    cells: Cells, taken: set[str], opinions: list[str]
) -> Iterator[tuple[dict[str, str], list[Answers]]]:
    """Columns that pair with the opinions', as advisor1 with advice1; or one that lists as many names."""
    families: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for column in (column for column in cells.headers if column not in taken):
        parts = words(column)
        for at, part in enumerate(parts):
            if part.isdecimal() or _PLACE.fullmatch(part) or len(part) == 1:
                families[(*parts[:at], "#", *parts[at + 1 :])][part] = column
    forms = [form for form, own in families.items() if len(own) > 1 and set(own.values()) <= set(opinions)]
    slots = families[min(forms, key=len)] if forms else {}
    others = [own for own in families.values() if slots and own != slots and own.keys() >= slots.keys()]
    for own in sorted(others, key=lambda own: not _ADVISER.intersection(words(" ".join(own.values())))):
        pairs = {column: own[slot] for slot, column in slots.items()}
        yield pairs, [occupants(cells, column, 0, 1) for column in pairs.values()]
    for column in _lists_of_names(cells, taken, len(slots)):
        seated = [occupants(cells, column, slot, len(slots)) for slot in range(len(slots))]
        yield dict.fromkeys(slots.values(), column), seated


def _lists_of_names(cells: Cells, taken: Collection[str], count: int) -> Iterator[str]:
    """The columns, such as advisor_order, in which every cell lists this many different names."""
    for column in (column for column in cells.headers if count > 1 and column not in taken):
        if {word.removesuffix("s") for word in words(column)} & {*_IDENTITY, "order"}:
            lists = [set(_names_in(text, count)) for text in cells.distinct(column)[1] if text not in MISSING]
            if len(lists) > 1 and all(len(names) == count for names in lists):
                yield column


def check_list_order(cells: Cells, reading: TrialReading, roles: Mapping[str, str], count: int) -> None:
    """The same for opinions in one cell, beside a list that may name them."""
    for column in _lists_of_names(cells, roles.values(), count):
        names = list_items(next(text for text in cells.distinct(column)[1] if text not in MISSING))
        if len(names) == count and not all(
            _PLACE.fullmatch(name.lower()) or is_number(name) for name in names
        ):
            reading.warnings.append(
                f"{cells.where(column)}: this seems to say whose each opinion in "
                f"{quoted(roles['opinion'])} is, and it changes. Use it with "
                f"{reading.options.how(columns={'source': column})}. If the opinions are in a fixed "
                f"order, name them with {reading.options.how(source_names=['A', 'B'])}."
            )
