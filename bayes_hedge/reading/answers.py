"""From the columns of opinions, feedback and response to their values as numbers, or NaN."""

from collections.abc import Mapping
from typing import NamedTuple

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Answers, Cells, TrialReading
from bayes_hedge.reading.coding import SIGNS, by_role, describe_coding, hide_labels, recodings, spell
from bayes_hedge.reading.correctness import labels_from, says_correctness
from bayes_hedge.reading.graded import Maps, as_confidences, as_numbers, as_options
from bayes_hedge.reading.layouts import opinions as layouts
from bayes_hedge.reading.layouts.slots import by_source, check_list_order
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.misreadings.third_answers import ThirdAnswer, unknown_signs
from bayes_hedge.reading.options import CONFIDENCES, as_list
from bayes_hedge.reading.values import answer_token, is_number, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.scales import NUMBER, TWO_SIDED
from bayes_hedge.trials.table import OPINION, ReadAs

_SLOT = "opinion in "  # starts the role of a slot's column


class Coded(NamedTuple):
    values: dict[str, Array]  # by column of the trial table. With a row per source, "opinion" has them all
    words: tuple[str, str]  # how the file spells −1 and +1
    recoded: set[str]  # roles
    graded: set[str]  # columns that were cut at a threshold, and so hold more than was taken from them
    options: tuple[str, ...] = ()  # their names, for values that count them from 1


def coded_answers(
    cells: Cells, reading: TrialReading, roles: dict[str, str], wide: Mapping[str, str]
) -> Coded:
    """A label that proves to be right-or-wrong feedback moves to the role "correct" in `roles`."""
    options = reading.options
    named = [cells.find(name, option("slots")) for pair in options.slots.items() for name in pair]
    slots = dict(zip(named[::2], named[1::2], strict=True))
    raw = _opinions(cells, reading, roles, wide, slots)
    raw |= {role: cells.answers(roles[role]) for role in ("label", "correct", "response") if role in roles}
    is_hidden = "visible" in roles and bool({"label", "correct"} & set(roles))
    visibility = {"visible": cells.answers(roles["visible"])} if is_hidden else {}
    confidences = {role: cells.answers(roles[role]) for role in CONFIDENCES if role in roles}
    maps, is_two_sided = (
        recodings(cells, reading, raw | visibility | confidences),
        options.answers in TWO_SIDED,
    )
    if is_two_sided and "label" in roles and "label" not in maps and "response" in roles:
        said = {answer_token(text) for role, item in raw.items() if role != "label" for text in item.texts}
        said |= {new for mapping in maps.values() for new in mapping.values()}
        if says_correctness(raw["label"], said | set(map(answer_token, as_list(options.coding)))):
            roles["correct"], raw["correct"] = roles.pop("label"), raw.pop("label")
    if is_hidden:
        role = "label" if "label" in roles else "correct"
        raw[role] = hide_labels(cells, reading, roles["visible"], raw[role], maps.get("visible", {}))

    columns, words, names = {role: item.column for role, item in raw.items()}, ReadAs.words, tuple[str, ...]()
    if is_two_sided:
        words, values = _as_signs(cells, reading, roles, raw, maps)
    elif options.answers == NUMBER:
        values = as_numbers(cells, reading, raw, maps)
    else:
        names, values = as_options(cells, reading, raw, maps)
    values |= as_confidences(cells, reading, confidences, maps, values)
    if slots:
        seated = by_source(cells, reading, {c: (who, values.pop(_SLOT + c)) for c, who in slots.items()})
        if twice := [source for source in seated if source in wide]:
            raise InputError(
                f"{cells.name}: the source {quoted(twice[0])} has both a slot and a column of its own."
            )
        values |= {OPINION + source: said for source, said in seated.items()}
    graded = {columns[role] for role in by_role(cells, "threshold", options.threshold, columns)}
    return Coded(values, words, set(maps), graded, names)


def _as_signs(
    cells: Cells, reading: TrialReading, roles: Mapping[str, str], raw: dict[str, Answers], maps: Maps
) -> tuple[tuple[str, str], dict[str, Array]]:
    correctness = raw.pop("correct", None)
    spelt = spell(cells, reading, raw, maps)
    if spelt.misfits or spelt.coding is None:
        raise ThirdAnswer(cells, reading, spelt, roles["participant"]).error()
    # Of two options, the first may as well be 1 beside 0 as 1 beside 2.
    is_plain = spelt.coding == SIGNS if reading.differences else all(map(is_number, spelt.coding))
    if spelt.signed and not spelt.given and not is_plain:
        raise unknown_signs(cells, reading, spelt)
    words, values = describe_coding(spelt, spelt.coding, reading), spelt.coded(spelt.coding)
    if correctness:
        if "response" not in values:
            raise InputError(
                f"{cells.where(correctness.column)}: the label cannot follow from this without responses."
            )
        values["label"] = labels_from(
            cells, reading, correctness, maps.get("correct", {}), values["response"]
        )
    return words, values


def _opinions(
    cells: Cells,
    reading: TrialReading,
    roles: Mapping[str, str],
    wide: Mapping[str, str],
    slots: Mapping[str, str],
) -> dict[str, Answers]:
    options, in_lists = reading.options, False
    check_size(cells.name, rows=len(cells), sources=len(wide))
    if wide or slots:
        raw = {OPINION + source: cells.answers(column) for source, column in wide.items()}
        raw |= {_SLOT + column: cells.answers(column) for column in slots}
    elif "source" in roles and not layouts.has_lists(cells, roles["opinion"]):
        raw = {"opinion": cells.answers(roles["opinion"])}
    else:
        found = layouts.from_lists(cells, roles, options)
        raw, in_lists = {OPINION + source: item for source, item in found.items()}, bool(found)
        if "source" not in roles and not options.source_names and next(iter(found), "") == "1":
            check_list_order(cells, reading, roles, len(found))
        reading.notes.append(f"Split the lists in {quoted(roles['opinion'])} into {len(raw)} sources.")
    if options.source_names and not in_lists:
        raise InputError(
            f"{cells.name} has no lists of opinions for {option('source_names')} to name. To rename "
            f"columns, give {options.how(opinions={'NAME': 'COLUMN'})}."
        )
    if not raw:
        raise InputError(
            f"{cells.name} has no column of opinions. List the sources' columns with "
            f"{options.how(opinions=['A', 'B'])}."
        )
    return raw
