"""From files or a DataFrame to checked trials."""

import os
from dataclasses import replace
from typing import TypeAlias, Unpack

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading import layouts
from bayes_hedge.reading.cells import Cells, Reading, TrialReading, first_rows, numbered
from bayes_hedge.reading.coding import code_answers, hide_labels, recodings
from bayes_hedge.reading.layouts import Answers
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.loading import TableSource, load
from bayes_hedge.reading.misreadings import warn_about_answers, warn_about_columns
from bayes_hedge.reading.options import FILE_COLUMN, TrialKeywords, TrialOptions, as_list
from bayes_hedge.reading.ordering import Names, arrange, read_names, read_trial_numbers
from bayes_hedge.reading.roles import check_roles, find_roles, given_roles, is_usual, missing_roles
from bayes_hedge.reading.values import MISSING, Column, listed, name_key, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import as_path
from bayes_hedge.trials.table import KEYS, OPINION, Trials

TrialsLike: TypeAlias = TableSource | Trials

_OUTCOMES = ("label", "response")
_DEFAULTS = {"participant": "", "condition": "all", "block": "1"}


def read_trials(source: TrialsLike, **options: Unpack[TrialKeywords]) -> Trials:
    """Read and check trials from a file, several files, a folder or a DataFrame.

    A clean file needs no options. `Trials.notes` says how the data was read, and anything ambiguous is an
    `InputError` that names the option to give:

    - `columns={"participant": "worker"}`: the column of a role; None for none, "@file" for the file's name.
    - `opinions=["A", "B"]` or `{"far": "A", "near": "B"}`: the sources' columns.
    - `source_names=["far", "near"]`: the sources of a list in one cell.
    - `coding=["fresh", "jam"]`: the values for −1 and +1.
    - `recode={"response": {"f": -1, "j": 1}}`: one column's own coding.
    - `missing=[0]`: further values that mean silent, unlabelled or missed.
    - `visible="shown"`: a column that says whether the label was shown.
    - `keep={"phase": "test"}`, `drop={"phase": ["practice"]}`: filters on rows.
    - `conditions="between"` or `"within"`: what one ID in several conditions means.
    - `sheet`, `encoding`, `header_row`: where they cannot be told from the file.
    """
    settings = TrialOptions.checked(options)
    if isinstance(source, Trials):
        if any(value is not None for value in options.values()):
            raise InputError("These trials are already read. To apply options, pass `trials.frame`.")
        return source
    named = {name_key(str(name)) for name in (*settings.columns.values(), *_opinion_columns(settings))}
    reading = TrialReading(
        settings,
        lambda header: (
            is_usual(header, settings.ROLES) or layouts.is_opinion(header) or name_key(header) in named
        ),
    )
    cells = load(source, reading)
    paths = [] if isinstance(source, pd.DataFrame) else as_list(source)
    is_folder = any(isinstance(path, str | os.PathLike) and as_path(path).is_dir() for path in paths)
    roles, wide = _roles(cells, reading, is_folder or len(cells.origins) > 1)
    trials = _build(cells, reading, roles, wide)
    warn_about_answers(trials, cells.name, reading, roles)
    return replace(trials, notes=reading.finish())


def _opinion_columns(options: TrialOptions) -> list[object]:
    given = options.opinions or []
    return list(given.values()) if isinstance(given, dict) else as_list(given)


def _roles(
    cells: Cells, reading: TrialReading, file_per_person: bool
) -> tuple[dict[str, str], dict[str, str]]:
    """The column of each role, and in wide form the column of each source."""
    roles = given_roles(cells, reading)
    wide = layouts.wide_columns(cells, reading.options, set(roles.values()))
    wanted = [*KEYS, *_OUTCOMES, *(() if wide else ("opinion", "source"))]
    roles |= find_roles(cells, reading, wanted, [*roles.values(), *wide.values()])
    if len(wide) == 1 and reading.options.opinions:
        # One column holds a row per source, or lists, or else the only source.
        (column,) = wide.values()
        roles |= find_roles(cells, reading, ["source"], [*roles.values(), column])
        if "source" in roles or layouts.has_lists(cells, column):
            roles["opinion"], wide = column, {}
    elif len(wide) == 1:
        reading.warnings.append(
            f"Only one source was found, in the column {quoted(*wide.values())}. If there are more, list "
            f"their columns with {reading.options.how(opinions=['A', 'B'])}."
        )
    if file_per_person:
        roles.setdefault("participant", FILE_COLUMN)

    how = reading.options.how
    hints = {role: f"Name it with {how(columns={role: 'COLUMN'})}" for role in ("participant", *_OUTCOMES)}
    hints["participant"] += f", or for one person's file give {how(columns={'participant': FILE_COLUMN})}."
    hints["label"] += f", or if none was ever shown give {how(columns={'label': None})}."
    hints["response"] += "; without responses there is nothing to fit."
    hints["opinion"] = f"Head them opinion_<source>, or list them with {how(opinions=['A', 'B'])}."
    settled = {*roles, *{"label"} & set(reading.options.columns), *(["opinion"] if wide else [])}
    if absent := {role: hint for role, hint in hints.items() if role not in settled}:
        raise missing_roles(cells, reading, absent)

    answer_columns = [*wide.values(), *(roles[role] for role in (*_OUTCOMES, "opinion") if role in roles)]
    if twice := [column for column in set(answer_columns) if answer_columns.count(column) > 1]:
        raise InputError(f"{cells.name}, column {quoted(twice[0])}: the options give it two roles.")
    check_roles(cells, reading, roles)
    for role in KEYS[1:]:
        if role in roles and set(cells.distinct(roles[role])[1]) <= set(MISSING if role == "trial" else [""]):
            reading.notes.append(f"The {role} column is empty, and was set aside.")
            del roles[role]
    for source, column in wide.items():
        if lacking := cells.lacking(column):
            reading.warnings.append(
                f"{lacking[0]} has no column {quoted(column)} ({len(lacking)} such file(s)), so "
                f"{quoted(source)} was taken as silent there."
            )
    return roles, wide


def _build(cells: Cells, reading: TrialReading, roles: dict[str, str], wide: dict[str, str]) -> Trials:
    names = {role: read_names(cells, reading, role, roles.get(role), _DEFAULTS[role]) for role in _DEFAULTS}
    trial = read_trial_numbers(cells, reading, roles["trial"]) if "trial" in roles else None
    answers = _answers(cells, reading, roles, wide)
    warn_about_columns(cells, reading, roles, answers.get("label"))
    # The visibility column has done its work, but stays for the user to see.
    used = {*wide.values(), *(column for role, column in roles.items() if role != "visible")}
    extras = {column: cells.natural(column) for column in cells.headers if column not in used}

    if "opinion" in answers:
        if trial is None:
            raise InputError(
                f"{cells.name} has a row per source, so it needs a trial column to tell which rows belong "
                f"together. Name it with {reading.options.how(columns={'trial': 'COLUMN'})}."
            )
        group = numbered(*(name.codes for name in names.values()), pd.factorize(trial)[0])
        answers, extras = _one_row_per_trial(cells, reading, roles, group, answers, extras)
        rows = first_rows(group)
        cells, trial = cells.take(rows), trial[rows]
        names = {role: name.take(rows) for role, name in names.items()}

    opinions = [role for role in answers if role.startswith(OPINION)]
    if not opinions:
        raise InputError(
            f"{cells.name} has no column of opinions. "
            f"List the sources' columns with {reading.options.how(opinions=['A', 'B'])}."
        )
    answers = {role: answers.get(role, np.full(len(cells), np.nan)) for role in (*opinions, *_OUTCOMES)}
    _check_everyone_has_data(cells, reading.options, roles["participant"], names["participant"], answers)
    keys, order = arrange(cells, reading, roles, names, trial)
    rest = pd.DataFrame({**answers, **_renamed(extras, reading)}).take(order).reset_index(drop=True)
    return Trials(pd.concat([keys, rest], axis=1), (), tuple(names["condition"].texts))


def _answers(
    cells: Cells, reading: TrialReading, roles: dict[str, str], wide: dict[str, str]
) -> dict[str, Array]:
    """Coded answers by their column in the trial table. With a row per source, "opinion" has them all."""
    check_size(cells.name, rows=len(cells), sources=len(wide))
    columns = {OPINION + source: column for source, column in wide.items()}
    raw: dict[str, Answers] = {}
    if not wide and "source" in roles and not layouts.has_lists(cells, roles["opinion"]):
        columns["opinion"] = roles["opinion"]
    elif not wide:
        raw = {
            OPINION + source: item
            for source, item in layouts.from_lists(cells, roles, reading.options).items()
        }
        reading.notes.append(f"Split the lists in {quoted(roles['opinion'])} into {len(raw)} sources.")
    if reading.options.source_names and not raw:
        raise InputError(
            f"{cells.name} has no lists of opinions for source_names (--source-names) to name. To rename "
            f"columns, give {reading.options.how(opinions={'NAME': 'COLUMN'})}."
        )
    columns |= {role: roles[role] for role in _OUTCOMES if role in roles}
    raw |= {role: Answers(column, *cells.distinct(column)) for role, column in columns.items()}
    visibility = {"visible": roles["visible"]} if "visible" in roles and "label" in roles else {}
    maps = recodings(
        cells, reading.options, {**{role: item.column for role, item in raw.items()}, **visibility}
    )
    if visibility:
        raw["label"] = hide_labels(cells, reading, roles["visible"], raw["label"], maps.get("visible", {}))
    coded = code_answers(cells, reading, raw, maps)
    return {role: coded[role] for role in raw}


def _one_row_per_trial(
    cells: Cells,
    reading: Reading,
    roles: dict[str, str],
    group: Array,
    answers: dict[str, Array],
    extras: dict[str, Column],
) -> tuple[dict[str, Array], dict[str, Column]]:
    opinions, source = layouts.spread_sources(cells, reading, roles["source"], group, answers["opinion"])
    joined = {OPINION + name: values for name, values in opinions.items()}
    for role in (role for role in _OUTCOMES if role in answers):
        first, differs = layouts.per_trial(answers[role], group)
        if differs.any():
            start = cells.place(first_rows(group)[group[differs.argmax()]])
            raise cells.error(
                differs,
                roles[role],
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
        name = who.texts[who.codes[idle.argmax()]]
        raise cells.error(
            idle,
            column,
            f"participant {quoted(name)} has no opinion, label or response in any row. Leave those rows out "
            f"with {options.how(drop={column: name})}.",
        )


def _renamed(extras: dict[str, Column], reading: Reading) -> dict[str, Column]:
    """Extra columns under names that the trial table would not take for its own."""
    names: dict[str, str] = {}
    for column in extras:
        name = column
        while name in (*KEYS, *_OUTCOMES, *names.values()) or name.startswith(OPINION):
            name = f"unused_{name}"
        names[column] = name
    if names:
        reading.notes.append(f"Kept {len(names)} other column(s): {listed(names.values(), 12)}.")
    return {name: extras[column] for column, name in names.items()}
