"""Which column of a trial table, or which part of its file's name, plays which role."""

import re
from collections import Counter
from collections.abc import Collection

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.layouts import opinions as layouts
from bayes_hedge.reading.layouts.cue_pairs import cue_pairs, how_to_subtract
from bayes_hedge.reading.layouts.person_rows import likely_pattern
from bayes_hedge.reading.options import CONFIDENCES, FILE_COLUMN, FOLDER, PART, SESSION, SUBJECT, TASK
from bayes_hedge.reading.paths import BIDS_NAME, Files
from bayes_hedge.reading.roles import CORRECTNESS, check_roles, find_roles, given_roles, missing_roles
from bayes_hedge.reading.values import MISSING, listed, name_key, quoted
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE
from bayes_hedge.trials.table import KEYS

OUTCOMES = ("label", "response")
_CONFIDENCE = {
    CONFIDENCE: re.compile("(final|second|post)?conf(idence)?|conf(idence)?(final|second|post|2)"),
    FIRST_CONFIDENCE: re.compile("(first|initial|pre)conf(idence)?|conf(idence)?(first|initial|pre|1)"),
}


def trial_roles(cells: Cells, reading: TrialReading, files: Files) -> tuple[dict[str, str], dict[str, str]]:
    """The column of each role, and in wide form the column of each source that has one."""
    options, roles = reading.options, given_roles(cells, reading)
    slots = [cells.find(name, option("slots")) for pair in options.slots.items() for name in pair]
    # One slider can hold both an answer and its confidence.
    taken = [column for role, column in roles.items() if role not in CONFIDENCES]
    wide = layouts.wide_columns(cells, options, {*taken, *slots})
    wide = {source: column for source, column in wide.items() if column not in slots}
    outcomes = ("response",) if "correct" in roles else OUTCOMES
    wanted = [*KEYS, *outcomes, *(() if wide or slots else ("opinion", "source"))]
    roles |= find_roles(cells, reading, wanted, [*taken, *wide.values(), *slots, *_picks(cells, wide)])
    if len(wide) == 1 and options.opinions and not slots:
        # One column holds a row per source, or lists, or else the only source.
        (column,) = wide.values()
        roles |= find_roles(cells, reading, ["source"], [*roles.values(), column])
        if "source" in roles or layouts.holds_several(cells, options, column):
            roles["opinion"], wide = column, {}
    elif len(wide) == 1 and not slots:
        _lone_source(cells, reading, roles, *wide.values())
    roles |= _from_file_names(cells, reading, files, roles)
    if options.answers == CONFIDENCE:
        roles |= _confidences(cells, reading, [*roles.values(), *wide.values(), *slots])

    needed = ["participant", *(role for role in outcomes if role not in options.columns)]
    needed += [] if wide or slots else ["opinion"]
    if absent := [role for role in needed if role not in roles]:
        raise _absent(cells, reading, absent, {*roles.values(), *wide.values(), *slots})

    answers = [
        *wide.values(),
        *slots[::2],
        *(roles[r] for r in (*OUTCOMES, "correct", "opinion") if r in roles),
    ]
    if twice := [column for column, count in Counter(answers).items() if count > 1]:
        raise InputError(f"{cells.name}, column {quoted(twice[0])}: the options give it two roles.")
    reading.answer_columns = answers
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


def _picks(cells: Cells, sources: Collection[str]) -> list[str]:
    """Beside a column called response, one called choice may say which adviser the person asked."""
    keys = {name_key(header): column for column, header in cells.headers.items()}
    if not {"response", "choice"} <= keys.keys():
        return []
    return [keys["choice"]] if set(cells.distinct(keys["choice"])[1]) <= {*sources, *MISSING} else []


def _confidences(cells: Cells, reading: TrialReading, taken: list[str]) -> dict[str, str]:
    """They are looked for only when asked for, since many a binary file has such a column."""
    found: dict[str, str] = {}
    for role in (role for role in CONFIDENCES if role not in reading.options.columns):
        fitting = [c for c, header in cells.headers.items() if _CONFIDENCE[role].fullmatch(name_key(header))]
        if len(fitting := [column for column in fitting if column not in taken]) > 1:
            raise InputError(
                f"{cells.name}: the columns {listed(fitting)} could each be the {role}. Choose one with "
                f"{reading.options.how(columns={role: 'COLUMN'})}."
            )
        found |= dict(zip([role], fitting, strict=False))
    if CONFIDENCE not in found and not reading.options.columns.get(CONFIDENCE):
        raise InputError(
            f"{cells.name} has no column for the confidence in the final answer. Its columns are "
            f"{listed(cells.headers, 12)}. Name it with "
            f"{reading.options.how(columns={CONFIDENCE: 'COLUMN'})}."
        )
    return found


def _lone_source(cells: Cells, reading: TrialReading, roles: dict[str, str], column: str) -> None:
    how, taken = reading.options.how, [*roles.values(), column]
    pair = find_roles(cells, reading, ["opinion", "source"], taken)
    if len(pair) == 2:
        raise InputError(
            f"{cells.name}: beside {quoted(column)}, the column {quoted(pair['source'])} names an adviser "
            f"on each trial. Add their opinions with {how(slots={pair['opinion']: pair['source']})}."
        )
    reading.warnings.append(
        f"Only one source was found, in the column {quoted(column)}. If there are more, list their columns "
        f"with {how(opinions=['A', 'B'])}."
    )


def has_bids_names(cells: Cells) -> bool:
    return all(BIDS_NAME.fullmatch(origin.parts.get(FILE_COLUMN, "")) for origin in cells.files)


def _from_file_names(
    cells: Cells, reading: TrialReading, files: Files, roles: dict[str, str]
) -> dict[str, str]:
    """A file is a person, unless the names show that several files are runs of one."""
    options, how, names = reading.options, reading.options.how, [origin.parts for origin in cells.files]
    subjects = {parts.get(SUBJECT) for parts in names}
    has_runs, is_bids = len(subjects) < len(names), has_bids_names(cells)
    is_ordered = "run" in options.columns or roles.get("block") == FILE_COLUMN
    found = {}
    if "participant" not in roles and is_bids and (has_runs or files.in_bids_folder or options.participants):
        found["participant"] = SUBJECT
    elif "participant" not in roles and (files.gathered or len(cells.origins) > 1):
        found["participant"] = FILE_COLUMN
        if len({parts[FILE_COLUMN] for parts in names}) < len(names) and not is_ordered:
            by_folder = len({parts[FOLDER] for parts in names}) == len(names)
            reading.suspect(
                f"{cells.name}: several files have one name, so they were taken as one person's. Say what "
                f"names the person, as in {how(columns={'participant': FOLDER if by_folder else 'COLUMN'})}."
            )
        elif has_runs and not is_ordered:
            shared = Counter(parts[SUBJECT] for parts in names).most_common(1)[0][0]
            reading.warnings.append(
                f"The files {listed((p[FILE_COLUMN] for p in names if p[SUBJECT] == shared), 3)} may be one "
                "person's runs, but were taken as separate people. If trust carries on through them, give "
                f"{how(columns={'participant': SUBJECT, 'run': FILE_COLUMN})}; if it starts afresh, make "
                f"{FILE_COLUMN} the block and not the run. If each file is a person, make it the participant."
            )
    is_by_subject = files.in_bids_folder or SUBJECT in (roles | found).values()
    if is_bids and has_runs and is_by_subject and not is_ordered:
        for part, kind, advice in (
            (TASK, "tasks", f"Choose with {how(keep={TASK: 'NAME'})}"),
            (SESSION, "sessions", f"If trust carries on, give {how(columns={'run': FILE_COLUMN})}"),
        ):
            if len({(p[SUBJECT], p[part]) for p in names}) > len(subjects) and part not in roles.values():
                raise InputError(
                    f"{cells.name}: one person has several {kind} "
                    f"({listed(dict.fromkeys(p[part] for p in names))}). {advice}. If trust starts afresh in "
                    f"each, make {part} the block or the condition with {how(columns={'ROLE': part})}."
                )
        found["run"] = FILE_COLUMN
    return found


def _absent(cells: Cells, reading: TrialReading, absent: list[str], taken: set[str]) -> InputError:
    how = reading.options.how
    if "response" in absent and reading.options.reshape is None and (pattern := likely_pattern(cells)):
        return InputError(
            f"{cells.name} seems to have a row per person, with the trials side by side. If the numbers in "
            f"its headers are the order in which people saw them, give {how(reshape=pattern)}."
        )
    free = [column for column in cells.headers if column not in taken]
    pairs = [column for column, _, _ in cells.categories(taken) if cells.meanings(column).max() in (1, 2)]
    hints, is_pasted = {}, cells.has_parts and not cells.origins[0].has_lists
    for role, rivals, unless, instead in (
        ("participant", free, "each file is one person's", PART if is_pasted else FILE_COLUMN),
        ("label", pairs, "none was ever shown", None),
        ("response", pairs, "there is none, as for check and trace", None),
    ):
        # That there is no such column is spelt out only where no column could be it.
        advice = f"give {instead} for COLUMN" if instead else "leave COLUMN empty"
        advice = advice if rivals else f"give {how(columns={role: instead})}"
        if role in absent:
            maybe = f" (perhaps {listed(rivals, 3)})" if rivals and not instead else ""
            hints[role] = (
                f"Name the {role}{maybe} with {how(columns={role: 'COLUMN'})}; if {unless}, {advice}."
            )
    if "label" in absent and (told := [column for column in free if CORRECTNESS.fullmatch(name_key(column))]):
        hints["label"] += (
            f" If people were told whether they were right, as {listed(told, 3)} may record, the label "
            f"follows: give {how(columns={'correct': 'COLUMN'})}."
        )
    if "opinion" in absent:
        hints["opinion"] = _where_opinions_are(cells, reading, free)
    return missing_roles(cells, reading, hints)


def _where_opinions_are(cells: Cells, reading: TrialReading, free: list[str]) -> str:
    how = reading.options.how
    if len(pairs := cue_pairs(free)) > 1:
        return how_to_subtract(reading, pairs)
    for column in (column for column in free if column not in (*pairs, *pairs.values())):
        if layouts.holds_several(cells, reading.options, column):
            return f"If {quoted(column)} holds all of a trial's opinions, give {how(opinions=[column])}."
    return f"Head the opinions opinion_<source>, or list them with {how(opinions=['A', 'B'])}."
