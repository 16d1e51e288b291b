"""Answers that are numbers, confidences or options: their values, and the scale that they lie on."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Answers, Cells, TrialReading
from bayes_hedge.reading.coding import counts
from bayes_hedge.reading.misreadings.numbers import check_numbers
from bayes_hedge.reading.misreadings.options import check_options
from bayes_hedge.reading.options import CONFIDENCES, as_list
from bayes_hedge.reading.scales import number_scale, points_of
from bayes_hedge.reading.values import (
    SPACE,
    TEXT,
    answer_token,
    cell_text,
    is_number,
    listed,
    missing_tokens,
    natural_order,
    quoted,
    to_numbers,
)
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, FIRST_CONFIDENCE, OPTIONS, TWO_ANSWERS, Scale
from bayes_hedge.trials.table import OPINION, SELF

Maps = Mapping[str, Mapping[str, str]]  # each role's recoding
_SIDES = {CONFIDENCE: "response", FIRST_CONFIDENCE: OPINION + SELF}  # what each is a confidence in


def as_numbers(
    cells: Cells, reading: TrialReading, raw: Mapping[str, Answers], maps: Maps
) -> dict[str, Array]:
    found, how = {}, reading.options.how
    missing = missing_tokens(reading.options.missing)
    for role, (column, codes, texts) in raw.items():
        recoded = (maps.get(role, {}).get(answer_token(text), text) for text in texts)
        kept = pd.Series(["" if answer_token(text) in missing else text for text in recoded], dtype=TEXT)
        numbers = to_numbers(kept.str.removesuffix("%").str.strip(SPACE), cells.decimal_comma)
        if (bad := ((kept != "").to_numpy(dtype=bool) & ~np.isfinite(numbers))[codes]).any():
            text = texts[codes[bad.argmax()]]
            raise cells.error(
                bad,
                column,
                f"{quoted(text)} is not a number that can be read in one way only. If it means that nothing "
                f"was said, give {how(missing=['VALUE'])}. If it stands for a number, correct the file, or "
                f"map it, as in {how(recode={column: {'VALUE': 'NUMBER'}})}.",
            )
        found[role] = numbers[codes]
    return found


def as_confidences(
    cells: Cells, reading: TrialReading, raw: Mapping[str, Answers], maps: Maps, answers: Mapping[str, Array]
) -> dict[str, Array]:
    """One column may hold both the answer and the confidence, as a slider with two halves gives them."""
    cuts = {
        cells.lookup(name) or name: float(answer_token(cut))
        for name, cut in reading.options.threshold.items()
    }
    own = {role: {} if raw[role].column in cuts else maps.get(role, {}) for role in raw}
    found = as_numbers(cells, reading, raw, own)
    for role, values in found.items():
        column = raw[role].column
        if column in reading.answer_columns or column in cuts:
            centre = cuts.get(column, cuts.get("response" if role == CONFIDENCE else "opinions", 0.0))
        elif np.nanmin(values, initial=0) < 0 and _has_the_sign(values, answers.get(_SIDES[role])):
            centre = 0.0
        else:
            continue
        found[role] = np.abs(values - centre)
        reading.notes.append(f"Took the {role} as how far {quoted(column)} is from {centre:g}.")
    return found


def _has_the_sign(confidence: Array, response: Array | None) -> bool:
    """Whether it is above 0 for one answer and below 0 for the other."""
    if response is None:
        return False
    products = np.nan_to_num(np.sign(confidence) * response)
    return bool(abs(products.sum()) >= 0.95 * np.count_nonzero(products) > 0)


def as_options(
    cells: Cells, reading: TrialReading, raw: Mapping[str, Answers], maps: Maps
) -> tuple[tuple[str, ...], dict[str, Array]]:
    """The options' names, and each answer's place among them, from 1."""
    options = reading.options
    given = [] if options.coding is None else list(map(cell_text, as_list(options.coding)))
    missing = (missing_tokens() - set(map(answer_token, given))) | set(map(answer_token, options.missing))
    spelt, spellings = {}, Counter[str]()
    for role, (column, codes, texts) in raw.items():
        recoded = [maps.get(role, {}).get(answer_token(text), text) for text in texts]
        spelt[role] = Answers(column, codes, ["" if t in missing else t for t in map(answer_token, recoded)])
        spellings += counts({role: Answers(column, codes, recoded)})
    names = {answer_token(text): text for text in given}
    if not given:
        usual = {answer_token(text): text for text, _ in reversed(spellings.most_common())}
        names = {
            one: one if is_number(one) else usual[one] for one in sorted(counts(spelt), key=natural_order)
        }
    check_options(cells, reading, spelt, names)
    reading.notes.append(f"The answers are {len(names)} options: {listed(names.values(), 30)}.")
    places = {one: place + 1.0 for place, one in enumerate(names)}
    values = {
        role: np.array([places.get(t, np.nan) for t in one.texts])[one.codes] for role, one in spelt.items()
    }
    return tuple(names.values()), values


def scale_of(
    cells: Cells,
    reading: TrialReading,
    roles: Mapping[str, str],
    answers: Mapping[str, Array],
    block: Array,
    options: tuple[str, ...],
) -> Scale:
    """`answers` has the trial table's columns, with a value for each row of `cells`."""
    kind, bounds, step = reading.options.answers, reading.options.bounds, reading.options.step
    if kind in (BINARY, OPTIONS):
        return Scale(OPTIONS, len(options), options=options) if options else TWO_ANSWERS
    on_scale = {role: own for role, own in answers.items() if (role in CONFIDENCES) == (kind == CONFIDENCE)}
    try:
        if kind == CONFIDENCE:
            scale = points_of(kind, np.concatenate(list(on_scale.values())), np.empty(0), bounds, step)
            scale = replace(scale, has_first=FIRST_CONFIDENCE in on_scale)
        else:
            scale = number_scale(pd.DataFrame(on_scale), block, bounds, step)
    except InputError as error:
        raise InputError(f"{cells.name}: {error}") from None
    inferred = [name for name, value in (("bounds", bounds), ("step", step)) if value is None]
    example = {"bounds": ["LOW", "HIGH"], "step": "SIZE"}
    how = reading.options.how(**{name: example[name] for name in inferred})
    reading.notes.append(
        f"The {'confidences' if kind == CONFIDENCE else 'numbers'} run from {scale.low:g} to "
        f"{scale.high:g}, in steps of {scale.step:g}."
        + (
            f" The {' and the '.join(inferred)} came from the data; if need be, give {how}."
            if inferred
            else ""
        )
    )
    if scale.has_first and OPINION + SELF not in answers:
        reading.warnings.append(
            f"{cells.where(roles[FIRST_CONFIDENCE])}: this is the confidence in a first answer, but no "
            f"source is called {SELF!r}, so it is not used. Name the column of first answers, as in "
            f"{reading.options.how(opinions={SELF: 'COLUMN', 'NAME': 'COLUMN'})}."
        )
    check_numbers(cells, reading, roles, answers, on_scale, scale)
    return scale
