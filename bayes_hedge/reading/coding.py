"""One coding for opinions, label and response: which value is −1 and which is +1."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Answers, Cells, Reading, TrialReading
from bayes_hedge.reading.filters import marked
from bayes_hedge.reading.options import TrialOptions, as_list
from bayes_hedge.reading.values import (
    answer_token,
    is_number,
    listed,
    missing_tokens,
    name_key,
    quoted,
    token,
)
from bayes_hedge.support.arrays import Array

Coding = dict[str, float]
Setting = TypeVar("Setting")

SIGNS: Coding = {"-1": -1.0, "1": 1.0}
# Other pairs of words are taken in alphabetical order.
_USUAL = (("-1", "1"), ("0", "1"), ("1", "2"), ("-", "+"), ("low", "high"), ("before", "after"))
_FLAGS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "shown", "visible", "on", "x"), 1.0),
    **dict.fromkeys(("0", "-1", "false", "f", "no", "n", "hidden", "not shown", "invisible", "off"), 0.0),
}


def by_role(
    cells: Cells, option: str, settings: Mapping[str, Setting], columns: Mapping[str, str]
) -> dict[str, Setting]:
    """An option's setting for each role in `columns`. It is given by column, by role or for all opinions."""
    found: dict[str, Setting] = {}
    for name, setting in settings.items():
        key = name_key(str(name))
        roles = (
            [role for role, column in columns.items() if column == name]
            or [role for role, column in columns.items() if key in (name_key(role), name_key(column))]
            or [role for role in columns if key in ("opinion", "opinions") and role.startswith("opinion")]
        )
        if not roles:
            raise InputError(
                f"{cells.name}: {TrialOptions.name(option)} names {quoted(name)}, which holds no answers. "
                f"Choose from {listed(['opinions', *dict.fromkeys(columns.values())], 20)}."
            )
        found |= dict.fromkeys(roles, setting)
    return found


def recodings(
    cells: Cells, reading: TrialReading, answers: Mapping[str, Answers]
) -> dict[str, dict[str, str]]:
    """Each role's mapping from tokens to tokens, by `recode` and by `threshold`."""
    options, columns = reading.options, {role: item.column for role, item in answers.items()}
    maps: dict[str, dict[str, str]] = {}
    for role, mapping in by_role(cells, "recode", options.recode, columns).items():
        maps[role] = {answer_token(old): answer_token(new) for old, new in mapping.items()}
        pairs = ", ".join(f"{quoted(old)} as {new or 'missing'}" for old, new in maps[role].items())
        if pairs:
            reading.notes.append(f"Recoded {role}: {pairs}.")
    marks = missing_tokens(options.missing)
    cuts = {**dict.fromkeys(reading.differences, 0.0), **options.threshold}
    for role, given in by_role(cells, "threshold", cuts, columns).items():
        cut = float(token(given))
        numbers = [text for text in map(token, answers[role].texts) if is_number(text) and text not in marks]
        sides = {text: "1" if float(text) > cut else "-1" if float(text) < cut else "" for text in numbers}
        # The first pair marks the mapping as final, even where every number lies above.
        maps[role] = {"below the threshold": "-1", **sides, **maps.get(role, {})}
        reading.notes.append(f"Took {role} as +1 above {cut:g}, -1 below, and missing at it.")
    return maps


@dataclass(frozen=True)
class Spelt:
    """Each role's answers as tokens, with nothing for missing ones."""

    raw: Mapping[str, Answers]
    shared: dict[str, Answers]  # in the coding that they have in common
    signed: dict[str, Answers]  # recoded onto −1 and 1, which is final
    given: Coding
    missing: frozenset[str]  # the tokens that mean no answer
    coding: Coding | None
    flipped: Mapping[str, Array]

    @property
    def misfits(self) -> dict[str, Answers]:
        """The answers among which there is a third value, if any."""
        if self.coding is None or not set(counts(self.shared)) <= set(self.coding):
            return self.shared
        return {} if set(counts(self.signed)) <= set(SIGNS) else self.signed

    def coded(self, coding: Coding) -> dict[str, Array]:
        """−1.0, 1.0, or NaN for anything else."""
        values = {}
        for role in self.raw:
            item, signs = (self.signed[role], SIGNS) if role in self.signed else (self.shared[role], coding)
            values[role] = np.array([signs.get(text, np.nan) for text in item.texts])[item.codes]
            if role in self.flipped:
                values[role][self.flipped[role]] *= -1
        return values


def flipped_rows(cells: Cells, reading: TrialReading, answers: Mapping[str, Answers]) -> dict[str, Array]:
    """The rows on which each role's answers are reversed. Two reversals cancel."""
    columns, flipped = {role: item.column for role, item in answers.items()}, {}
    for role, conditions in by_role(cells, "flip", reading.options.flip, columns).items():
        flipped[role] = np.zeros(len(cells), dtype=bool)
        for name, wanted in conditions.items():
            how = reading.options.how(flip={role: {name: wanted}})
            codes, _, matches = marked(cells, reading, name, wanted, how)
            flipped[role] ^= matches[codes]
            reading.notes.append(f"Reversed {matches[codes].sum():,} row(s) by {how}.")
    return flipped


def spell(
    cells: Cells, reading: TrialReading, answers: Mapping[str, Answers], maps: Mapping[str, Mapping[str, str]]
) -> Spelt:
    options = reading.options
    given = _given_coding(options)
    missing = (missing_tokens() - set(given)) | set(map(answer_token, options.missing))
    numbers = _value_numbers(cells, {role: item for role, item in answers.items() if role not in maps})
    labels = {number: label for label, number in numbers.items() if number not in given}
    shared: dict[str, Answers] = {}
    signed: dict[str, Answers] = {}
    for role, (column, codes, texts) in answers.items():
        mapping = maps.get(role, {})
        tokens = [mapping.get(t, "" if t in missing else labels.get(t, t)) for t in map(answer_token, texts)]
        tokens = ["" if t in missing and t not in SIGNS else t for t in tokens]
        (signed if "-1" in mapping.values() else shared)[role] = Answers(column, codes, tokens)
    found = list(counts(shared))
    if len(found) == 2 and set(found) <= set(numbers):
        usual: Coding | None = _coding(sorted(found, key=lambda label: float(numbers[label])))
    else:
        pairs = [*_USUAL, *([] if any(map(is_number, found)) else [tuple(sorted(found))])]
        usual = next((_coding(pair) for pair in pairs if len(pair) == 2 and set(found) <= set(pair)), None)
    flipped = flipped_rows(cells, reading, answers)
    return Spelt(answers, shared, signed, given, missing, given or usual, flipped)


def _coding(pair: Sequence[str]) -> Coding:
    return dict(zip(pair, (-1.0, 1.0), strict=True))


def _value_numbers(cells: Cells, answers: Mapping[str, Answers]) -> dict[str, str]:
    """The number behind each value label in use, if the labelled columns agree on them."""
    pairs = {
        (label, number)
        for item in answers.values()
        for origin in cells.origins
        for label, number in origin.codes.get(item.column, {}).items()
        if is_number(number) and label in map(answer_token, item.texts)
    }
    return dict(pairs) if len(dict(pairs)) == len(pairs) == len({number for _, number in pairs}) else {}


def describe_coding(spelt: Spelt, coding: Coding, reading: Reading) -> tuple[str, str]:
    """Note the coding, and return how the file spells −1 and +1."""
    raw = spelt.raw
    spellings = {answer_token(text): token(text) for role in spelt.shared for text in raw[role].texts}
    meanings = ", ".join(f"{quoted(spellings.get(t, t))} is {sign:+.0f}" for t, sign in coding.items())
    absent = sorted({t for item in raw.values() for t in item.texts if answer_token(t) in spelt.missing})
    silences = f" Silent, unlabelled or missed: {listed(absent)}." if any(absent) else ""
    reading.notes.append(f"Coding of opinions, label and response: {meanings}.{silences}")
    minus, plus = (next(spellings.get(t, t) for t in coding if coding[t] == sign) for sign in (-1, 1))
    return minus, plus


def _given_coding(options: TrialOptions) -> Coding:
    if options.coding is None:
        return {}
    if isinstance(options.coding, Mapping):
        coding = {answer_token(value): SIGNS.get(token(sign), 0.0) for value, sign in options.coding.items()}
    else:
        values = list(map(answer_token, as_list(options.coding)))
        coding = _coding(values) if len(values) == 2 else {}
    if set(coding.values()) != {-1, 1} or "" in coding:
        example = options.how(coding=["MINUS", "PLUS"])
        raise InputError(f"coding takes the value for -1 and then that for +1, as in {example}.")
    return coding


def counts(answers: Mapping[str, Answers]) -> Counter[str]:
    found = Counter[str]()
    for item in answers.values():
        for text, count in zip(item.texts, np.bincount(item.codes, minlength=len(item.texts)), strict=True):
            if text and count:
                found[text] += int(count)
    return found


def flags(cells: Cells, column: str, mapping: Mapping[str, str]) -> Array:
    """A yes-or-no column as 1 and 0, with NaN where it is missing and −1 where it says something else."""
    codes, texts = cells.distinct(column)
    meanings = {**dict.fromkeys(missing_tokens(), np.nan), **_FLAGS}
    return np.asarray(
        np.array([meanings.get(mapping.get(t, t), -1.0) for t in map(answer_token, texts)])[codes]
    )


def hide_labels(
    cells: Cells, reading: Reading, column: str, label: Answers, mapping: Mapping[str, str]
) -> Answers:
    """The labels that the participant saw, by a column that says whether each was shown."""
    shown, marks = flags(cells, column, mapping), missing_tokens(reading.options.missing)
    labelled = np.array([token(text) not in marks for text in label.texts])[label.codes]
    # Where the column only ever says yes, an empty cell is its no.
    unclear = (shown < 0) | (np.isnan(shown) & labelled & ((shown == 0).any() or not (shown == 1).any()))
    if unclear.any():
        text = cells.text(column).iloc[int(unclear.argmax())]
        how = reading.options.how(recode={column: {"SHOWN": 1, "HIDDEN": 0}})
        raise cells.error(
            unclear, column, f"{quoted(text)} does not say whether the label was shown. Map it, as in {how}."
        )
    reading.notes.append(f"Hid {(labelled & (shown != 1)).sum():,} label(s) that were not shown.")
    return Answers(label.column, np.where(shown == 1, label.codes, len(label.texts)), [*label.texts, ""])
