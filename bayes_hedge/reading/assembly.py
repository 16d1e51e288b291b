"""From cells whose roles are known to the trial table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.answers import Coded
from bayes_hedge.reading.cells import Cells, Reading, TrialReading, first_rows, numbered
from bayes_hedge.reading.graded import scale_of
from bayes_hedge.reading.layouts import opinions as layouts
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.merged_people import check_reused_ids
from bayes_hedge.reading.misreadings.keys import Signs, check_keys
from bayes_hedge.reading.misreadings.unused_columns import check_unused_columns
from bayes_hedge.reading.misreadings.visibility import check_visibility
from bayes_hedge.reading.options import CONFIDENCES, TrialOptions
from bayes_hedge.reading.ordering import Names, arrange, read_names, read_trial_numbers
from bayes_hedge.reading.trial_roles import OUTCOMES
from bayes_hedge.reading.values import Column, listed, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import KEYS, OPINION, ReadAs, Trials

_DEFAULTS = {"participant": "", "condition": "all", "block": "1", "run": ""}
_SHOWN = 5  # trials whose place in the file is remembered


def assemble(cells: Cells, reading: TrialReading, roles: dict[str, str], coded: Coded) -> Trials:
    names = {role: read_names(cells, reading, role, roles.get(role), _DEFAULTS[role]) for role in _DEFAULTS}
    trial = read_trial_numbers(cells, reading, roles["trial"]) if "trial" in roles else None
    # These have done their work, but stay for the user to see.
    staying = {*coded.graded, *(roles[role] for role in ("visible", "run", "correct") if role in roles)}
    used = {*reading.answer_columns, *roles.values()} - staying
    extras = {column: cells.natural(column) for column in cells.headers if column not in used}
    answers = coded.values

    if "opinion" in answers:
        if trial is None:
            how = reading.options.how
            raise InputError(
                f"{cells.name} names a source on each row, so it needs a trial column to tell which rows "
                f"belong together. Name it with {how(columns={'trial': 'COLUMN'})}. If each row is a whole "
                f"trial, give {how(slots={'OPINION_COLUMN': 'SOURCE_COLUMN'})}."
            )
        group = numbered(*(name.codes for name in names.values()), pd.factorize(trial)[0])
        answers, extras = _one_row_per_trial(cells, reading, roles, group, answers, extras)
        rows = first_rows(group)
        cells, trial = cells.take(rows), trial[rows]
        names = {role: name[rows] for role, name in names.items()}

    sources = [role for role in answers if role.startswith(OPINION)]
    confidences = {role: answers[role] for role in CONFIDENCES if role in answers}
    answers = {role: answers.get(role, np.full(len(cells), np.nan)) for role in (*sources, *OUTCOMES)}
    _check_everyone_has_data(cells, reading.options, roles["participant"], names["participant"], answers)
    block = numbered(*(name.codes for name in names.values()))
    scale = scale_of(cells, reading, roles, answers | confidences, block, coded.options)
    signs = np.column_stack(list(answers.values()))
    # The checks below look for columns that go with the answers, for which high and low will do.
    signs = signs if scale.is_two_sided else np.sign(signs - np.nanmedian(signs) + 1e-9)
    signs = np.nan_to_num(signs).astype(np.int8)
    said = Signs(signs[:, :-2], signs[:, -2], signs[:, -1])
    check_unused_columns(cells, reading, roles, said)
    if trial is None and not reading.cause and "trial" not in reading.options.columns:
        check_reused_ids(cells, reading, roles["participant"], block, extras)
    keys, order = arrange(cells, reading, roles, names, trial)
    check_visibility(cells, reading, roles, said.label, said.response)
    if "response" in roles and scale.is_two_sided:
        check_keys(cells, reading, roles, said)
    if scale.options:
        answers = {role: scale.cells(np.nan_to_num(values)) for role, values in answers.items()}
    own = answers | confidences
    rest = pd.DataFrame({**own, **_renamed(extras, reading, own)}).take(order).reset_index(drop=True)
    renamed = {column: role for role, column in roles.items() if role in (*KEYS, *own)}
    given = {"block": names["block"], "trial": trial}
    renumbered = tuple(
        key for key, old in given.items() if old is not None and (keys[key] != np.asarray(old[order])).any()
    )
    places = tuple(map(cells.place, order[:_SHOWN]))
    read_as = ReadAs(reading.options.given, coded.words, places, renumbered, renamed, order)
    return Trials(pd.concat([keys, rest], axis=1), (), tuple(names["condition"].categories), read_as, scale)


def _one_row_per_trial(
    cells: Cells,
    reading: Reading,
    roles: dict[str, str],
    group: Array,
    answers: dict[str, Array],
    extras: dict[str, Column],
) -> tuple[dict[str, Array], dict[str, Column]]:
    opinions, source = layouts.spread_sources(cells, reading, roles["source"], group, answers["opinion"])
    # Crowd labels and schedules are often melted from our own table, and keep its headers as names.
    prefix = "" if "response" not in roles and all(name.startswith(OPINION) for name in opinions) else OPINION
    joined = {prefix + name: values for name, values in opinions.items()}
    for role in (role for role in (*OUTCOMES, *CONFIDENCES) if role in answers):
        first, differs = layouts.per_trial(answers[role], group)
        if differs.any():
            start = cells.place(first_rows(group)[group[differs.argmax()]])
            raise cells.error(
                differs,
                roles.get(role, roles.get("correct")),
                f"the {role} differs between the rows of the trial that starts at {start}.",
            )
        joined[role] = first.to_numpy()
    kept = {}
    for column, values in extras.items():
        first, differs = layouts.per_trial(values, group)
        if not differs.any():
            kept[column] = first.array
            continue
        check_size(cells.name, rows=len(first), columns=len(kept) + len(opinions))
        for index, name in enumerate(opinions):
            own = pd.Series(values, index=group)[source == index]
            kept[f"{column}_{name}"] = own.reindex(first.index).array
        reading.notes.append(f"{quoted(column)} varies within trials, and became a column per source.")
    return joined, kept


def _check_everyone_has_data(
    cells: Cells, options: TrialOptions, column: str, who: Names, answers: dict[str, Array]
) -> None:
    """A footer or a comment would otherwise pass for a participant."""
    filled = np.logical_or.reduce([~np.isnan(values) for values in answers.values()])
    idle = (np.bincount(who.codes, filled) == 0)[who.codes]
    if idle.any():
        name = who[int(idle.argmax())]
        raise cells.error(
            idle,
            column,
            f"participant {quoted(name)} has no opinion, label or response in any row. Leave those rows out "
            f"with {options.how(drop={column: name})}.",
        )


def _renamed(extras: dict[str, Column], reading: Reading, taken: Iterable[str]) -> dict[str, Column]:
    """Extra columns under names that the trial table would not take for its own."""
    names: dict[str, str] = {}
    for column in extras:
        name = column
        while name in (*KEYS, *taken, *names.values()) or name.startswith(OPINION):
            name = f"unused_{name}"
        names[column] = name
    if names:
        reading.notes.append(f"Kept {len(names)} other column(s): {listed(names.values(), 12)}.")
    return {name: extras[column] for column, name in names.items()}
