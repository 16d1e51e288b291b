"""Which column plays which role."""

import re
from collections.abc import Iterable, Mapping

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.options import FILE_COLUMN
from bayes_hedge.reading.values import listed, name_key, quoted

_COUNTER = "(id|nr|no|num|number|n)?"
# Each role's usual names, as `name_key` spells them; then names that count only when none of those is there.
_NAMES = {
    "participant": (f"(participant|subject|subj|sub|ppt){_COUNTER}", "id|pid|pp|prolific(p)?id|workerid"),
    "condition": ("condition|cond|group", "treatment|conditionname|groupname"),
    "block": (f"block{_COUNTER}", "blockindex"),
    "trial": ("trial(nr|no|num|number|n)?", "trialindex|trialidx"),
    "label": ("label", "truth|groundtruth|truelabel|correctanswer|correctresponse|feedback|outcome"),
    "response": ("response|choice|resp", "answer|decision"),
    "source": ("sources?(name|id)?", "(advisor|adviser|expert)s?(name|id)?"),
    "opinion": ("opinions?", "advice"),
    "scale": ("scale", "question|measure|item"),
    "rating": ("rating", "value|score|response|answer"),
    "most_accurate": ("mostaccurate(source)?", "choiceaccurate"),
    "most_majority": ("most(often)?(in)?(the)?majority(source)?", "choicemajority"),
}
_PATTERNS = {role: [re.compile(names) for names in tiers] for role, tiers in _NAMES.items()}


def is_usual(header: str, roles: Iterable[str]) -> bool:
    key = name_key(header)
    return any(pattern.fullmatch(key) for role in roles for pattern in _PATTERNS.get(role, ()))


def given_roles(cells: Cells, reading: Reading) -> dict[str, str]:
    """The columns that the user has named."""
    options = reading.options
    roles: dict[str, str] = {}
    for role, name in options.columns.items():
        if name not in (None, ""):
            roles[role] = cells.find(name, options.how(columns={role: name}))
    return roles


def find_roles(cells: Cells, reading: Reading, wanted: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Columns for the roles that the user has not settled, among those that are not taken."""
    used = set(taken)
    keys = {column: name_key(header) for column, header in cells.headers.items() if column not in used}
    roles = {}
    for role in (role for role in wanted if role not in reading.options.columns):
        tiers = (
            [column for column, key in keys.items() if names.fullmatch(key)] for names in _PATTERNS[role]
        )
        candidates = next(filter(None, tiers), [])
        if len(candidates) > 1:
            hint = ""
            if role == "label":
                hint = (
                    f" If one says whether the label was shown, add {reading.options.how(visible='COLUMN')}."
                )
            raise InputError(
                f"{cells.name}: the columns {listed(candidates)} could each be the {role}. "
                f"Choose one, as in {reading.options.how(columns={role: candidates[0]})}.{hint}"
            )
        if candidates:
            roles[role] = candidates[0]
    return roles


def check_roles(cells: Cells, reading: Reading, roles: Mapping[str, str]) -> None:
    """Every file must have the columns that have a role. Notes those that go by another name."""
    for role, column in roles.items():
        if lacking := cells.lacking(column):
            raise InputError(
                f"{lacking[0]} has no column {quoted(column)}, which is the {role} in the other files. "
                "Give the files the same headers, or list only those that belong together."
            )
    renamed = [
        f"{role} from {'the file name' if column == FILE_COLUMN else quoted(column)}"
        for role, column in roles.items()
        if name_key(column) != name_key(role)
    ]
    if renamed:
        reading.notes.append(f"Took {', '.join(renamed)}.")


def missing_roles(cells: Cells, reading: Reading, hints: Mapping[str, str]) -> InputError:
    """The error for roles without a column. `hints` has further advice for each, which may be empty."""
    advice = " ".join(hint for hint in hints.values() if hint)
    return InputError(
        f"{cells.name} has no {' and no '.join(hints)} column. Its columns are {listed(cells.headers, 12)}. "
        f"{advice} If the header was not found, give {reading.options.how(header_row=2)}."
    )
