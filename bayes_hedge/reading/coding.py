"""One coding for opinions, label and response: which value is −1 and which is +1."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading, TrialReading
from bayes_hedge.reading.layouts import Answers
from bayes_hedge.reading.options import TrialOptions, as_list
from bayes_hedge.reading.values import cell_text, is_number, listed, missing_tokens, name_key, quoted, token
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import OPINION

Coding = dict[str, float]

_SIGNS: Coding = {"-1": -1.0, "1": 1.0}
_BOOLEANS = {"false": "0", "true": "1"}
# Other pairs of words are taken in alphabetical order.
_USUAL = (("-1", "1"), ("0", "1"), ("1", "2"), ("-", "+"), ("low", "high"), ("before", "after"))
_FLAGS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "shown", "visible", "on", "x"), 1.0),
    **dict.fromkeys(("0", "-1", "false", "f", "no", "n", "hidden", "not shown", "invisible", "off"), 0.0),
}


def _token(value: object) -> str:
    return _BOOLEANS.get(text := token(value), text)


def recodings(cells: Cells, options: TrialOptions, columns: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The user's mapping for each role in `columns`. It is given by column, by role or for all opinions."""
    maps: dict[str, dict[str, str]] = {}
    for name, mapping in options.recode.items():
        key = name_key(str(name))
        roles = (
            [role for role, column in columns.items() if column == name]
            or [role for role, column in columns.items() if key in (name_key(role), name_key(column))]
            or [role for role in columns if key in ("opinion", "opinions") and role.startswith("opinion")]
        )
        if not roles:
            raise InputError(
                f"{cells.name}: recode (--recode) names {quoted(name)}, which holds no answers. "
                f"Choose from {listed(['opinions', *dict.fromkeys(columns.values())], 20)}."
            )
        for role in roles:
            maps[role] = {_token(old): _token(new) for old, new in mapping.items()}
    return maps


def code_answers(
    cells: Cells,
    reading: TrialReading,
    answers: Mapping[str, Answers],
    maps: Mapping[str, Mapping[str, str]],
) -> dict[str, Array]:
    """Each role's answers as −1.0, 1.0 or NaN."""
    given = _given_coding(reading.options)
    missing = (missing_tokens() - set(given)) | {_token(mark) for mark in reading.options.missing}
    shared: dict[str, Answers] = {}
    signed: dict[str, Answers] = {}
    for role, (column, codes, texts) in answers.items():
        mapping = maps.get(role, {})
        tokens = [mapping.get(t, "" if t in missing else t) for t in map(_token, texts)]
        tokens = ["" if t in missing and t not in _SIGNS else t for t in tokens]
        # A mapping onto −1 and 1 is final; any other leads to values of the shared coding.
        (signed if "-1" in mapping.values() else shared)[role] = Answers(column, codes, tokens)
        if mapping:
            pairs = ", ".join(f"{quoted(old)} as {new or 'missing'}" for old, new in mapping.items())
            reading.notes.append(f"Recoded {role}: {pairs}.")

    counts = _counts(shared)
    coding = given or _usual_coding(counts)
    if coding is None or not set(counts) <= set(coding):
        raise _not_two_answers(cells, reading.options, answers, shared, given)
    if not set(_counts(signed)) <= set(_SIGNS):
        raise _not_two_answers(cells, reading.options, answers, signed, _SIGNS)
    if signed and not given and not all(map(is_number, coding)):
        raise InputError(
            f"{cells.name}, column {quoted(next(iter(signed.values())).column)}: it is recoded to -1 and 1, "
            f"but the other columns say {listed(coding)}. Say which is -1, as in "
            f"{reading.options.how(coding=list(coding))}."
        )
    spellings = {_token(text): token(text) for role in shared for text in answers[role].texts}
    meanings = ", ".join(f"{quoted(spellings.get(t, t))} is {sign:+.0f}" for t, sign in coding.items())
    absent = sorted({text for item in answers.values() for text in item.texts if _token(text) in missing})
    reading.notes.append(
        f"Coding of opinions, label and response: {meanings}."
        + f" Silent, unlabelled or missed: {listed(absent)}." * any(absent)
    )
    return {
        role: np.array([(_SIGNS if role in signed else coding).get(t, np.nan) for t in item.texts])[
            item.codes
        ]
        for role, item in {**shared, **signed}.items()
    }


def _given_coding(options: TrialOptions) -> Coding:
    if options.coding is None:
        return {}
    if isinstance(options.coding, Mapping):
        coding = {_token(value): _SIGNS.get(token(sign), 0.0) for value, sign in options.coding.items()}
    else:
        values = as_list(options.coding)
        coding = dict(zip(map(_token, values), (-1.0, 1.0), strict=True)) if len(values) == 2 else {}
    if set(coding.values()) != {-1, 1} or "" in coding:
        example = options.how(coding=["fresh", "jam"])
        raise InputError(f"coding takes the value for -1 and then that for +1, as in {example}.")
    return coding


def _counts(answers: Mapping[str, Answers]) -> Counter[str]:
    counts = Counter[str]()
    for item in answers.values():
        for text, count in zip(item.texts, np.bincount(item.codes, minlength=len(item.texts)), strict=True):
            if text and count:
                counts[text] += int(count)
    return counts


def _usual_coding(values: Mapping[str, int]) -> Coding | None:
    pairs = [*_USUAL, tuple(sorted(values))] if not any(map(is_number, values)) else list(_USUAL)
    for pair in pairs:
        if len(pair) == 2 and set(values) <= set(pair):
            return dict(zip(pair, (-1.0, 1.0), strict=True))
    return None


def _not_two_answers(
    cells: Cells,
    options: TrialOptions,
    raw: Mapping[str, Answers],
    answers: Mapping[str, Answers],
    given: Coding,
) -> InputError:
    counts, how = _counts(answers), options.how
    found = [value for value, _ in counts.most_common()]
    around_zero = next((pair for pair in (["-1", "1"], ["1", "2"]) if set(found) == {*pair, "0"}), None)
    main = list(given) or around_zero or found[:2]
    odd = [value for value in found if value not in main] or found
    places = (
        (int(rows.argmax()), role)
        for role, item in answers.items()
        if (rows := np.isin(item.texts, odd)[item.codes]).any()
    )
    row, role = min(places)
    item, text = answers[role], raw[role].texts[raw[role].codes[row]]
    if len(found) <= 2 and not given:
        cause = (
            f"the answers are {listed(found)}, which is no usual coding. Give the value for -1 and then that "
            f"for +1, as in {how(coding=[*sorted(found), 'OTHER'][:2])}."
        )
    elif around_zero and not given and token(text) == "0":
        cause = (
            f"0 occurs beside {' and '.join(main)}. It could mean silent, unlabelled or missed: then give "
            f"{how(missing=[0])}. Or it could be the other answer: then give "
            f"{how(recode={item.column: {0: -1, 1: 1}})} for each such column."
        )
    else:
        own = sorted({cell_text(t) for t, coded in zip(raw[role].texts, item.texts, strict=True) if coded})
        keys = dict(zip(own if len(own) == 2 else ("f", "j"), sorted(main), strict=False))
        cause = (
            f"{quoted(text)} is a third answer beside {listed(sorted(main))}; the column holds "
            f"{listed(own)}. If it means no answer, give {how(missing=[text])}. If the column has a coding "
            f"of its own, map it, as in {how(recode={item.column: keys})}. To leave such rows out, give "
            f"{how(drop={item.column: text})}."
        )
        if role.startswith(OPINION) and not set(item.texts) & set(main):
            cause += f" If it is no source, list those that are with {how(opinions=['A', 'B'])}."
    return cells.error(row, item.column, cause)


def flags(cells: Cells, column: str, mapping: Mapping[str, str]) -> Array:
    """A yes-or-no column as 1 and 0, with NaN where it is missing and −1 where it says something else."""
    codes, texts = cells.distinct(column)
    meanings = {**dict.fromkeys(missing_tokens(), np.nan), **_FLAGS}
    return np.asarray(np.array([meanings.get(mapping.get(t, t), -1.0) for t in map(_token, texts)])[codes])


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
        how = reading.options.how(recode={column: {text: 0}})
        raise cells.error(
            unclear, column, f"{quoted(text)} does not say whether the label was shown. Map it, as in {how}."
        )
    reading.notes.append(f"Hid {(labelled & (shown != 1)).sum():,} label(s) that were not shown.")
    return Answers(label.column, np.where(shown == 1, label.codes, len(label.texts)), [*label.texts, ""])
