"""Which column plays which role."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple, Self

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading, TrialReading
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS, Options
from bayes_hedge.reading.values import is_number, listed, missing_tokens, name_key, quoted, token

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
    "after_trial": ("aftertrial(nr|no|num|number|n)?",),
    "most_accurate": ("mostaccurate(source)?", "choiceaccurate"),
    "most_majority": ("most(often)?(in)?(the)?majority(source)?", "choicemajority"),
}
_PATTERNS = {role: [re.compile(names) for names in tiers] for role, tiers in _NAMES.items()}
WIDE = (
    re.compile(r"(?P<word>(?i:opinion))(?:_|[\s.:_-]+|(?=[0-9])|(?<=n)(?=[A-Z]))(?P<source>.+)", re.DOTALL),
    re.compile(r"(?P<word>(?i:advice))(?:[\s.:_-]+|(?=[0-9])|(?<=e)(?=[A-Z]))(?P<source>.+)"),
    re.compile(r"(?P<source>.+?)[\s._-]+(?P<word>(?i:opinion|advice))"),
)
EITHER = re.compile(r"feedback|outcome|correctresponse|correctanswer")  # the true answer, or correctness
CORRECTNESS = re.compile(r"(is|was)?(correct|acc|accuracy|reward(ed)?|win|won|points|result)|.+(corr|acc)")
_STAGE = re.compile(
    r"(exp|experiment|test|trial|block|task|event|screen|zone)?(phase|stage|task|part|section|screen|type|kind)(name)?"
    r"|block(name)?|trial|event|sender|display|routine|(procedure|running)(block|trial|subtrial)?"
)


def is_opinion(header: str) -> bool:
    return any(pattern.fullmatch(header) for pattern in WIDE)


def opinion_columns(headers: Mapping[str, str]) -> list[str]:
    """The columns headed in the likeliest of the forms that occur."""
    tiers = ([column for column, header in headers.items() if form.fullmatch(header)] for form in WIDE)
    return next(filter(None, tiers), [])


def is_stage(header: str) -> bool:
    """Whether a column of this name usually says which part of the experiment a row is from."""
    return _STAGE.fullmatch(name_key(header)) is not None


def is_usual(header: str, roles: Iterable[str]) -> bool:
    key = name_key(header)
    return any(pattern.fullmatch(key) for role in roles for pattern in _PATTERNS.get(role, ()))


def given_roles(cells: Cells, reading: Reading) -> dict[str, str]:
    """The columns that the user has named."""
    given = {role: name for role, name in reading.options.columns.items() if name not in (None, "")}
    return {role: cells.find(name, reading.options.how(columns={role: name})) for role, name in given.items()}


def _candidates(cells: Cells, role: str, taken: Collection[str | None] = ()) -> list[str]:
    keys = {column: name_key(header) for column, header in cells.headers.items() if column not in taken}
    tiers = ([column for column, key in keys.items() if names.fullmatch(key)] for names in _PATTERNS[role])
    return next(filter(None, tiers), [])


def find_roles(cells: Cells, reading: Reading, wanted: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Columns for the roles that the user has not settled, among those that are not taken."""
    roles, used, how = {}, set(taken), reading.options.how
    for role in (role for role in wanted if role not in reading.options.columns):
        candidates = _candidates(cells, role, used)
        if len(candidates) > 1:
            advice = f"Choose one with {how(columns={role: 'COLUMN'})}."
            if role == "label":
                advice += (
                    f" If one says whether the label was shown, add {how(visible='COLUMN')}. If people saw "
                    f"only whether they were right, give {how(columns={'correct': 'COLUMN'})} instead."
                )
            raise InputError(
                f"{cells.name}: the columns {listed(candidates)} could each be the {role}. {advice}"
            )
        if candidates:
            roles[role] = candidates[0]
    return roles


def likely_column(cells: Cells, reading: Reading, role: str) -> str | None:
    """The column of a role, for the steps that come before the roles are settled and checked."""
    given = reading.options.columns
    if role in given:
        return cells.lookup(given[role]) if given[role] else None
    return next(iter(_candidates(cells, role, [cells.lookup(name) for name in given.values() if name])), None)


class LikelyColumns(NamedTuple):
    opinions: list[str]
    participant: str | None
    trial: str | None
    source: str | None
    response: str | None
    label: str | None  # or whether the response was right

    @classmethod
    def of(cls, cells: Cells, reading: TrialReading) -> Self:
        def column(role: str) -> str | None:
            return likely_column(cells, reading, role)

        options = reading.options
        opinions = [found for name in options.opinion_names if (found := cells.lookup(name))]
        if not options.opinions:
            usual = [] if "opinion" in options.columns else opinion_columns(cells.headers)
            # With a row per source, a header such as opinion_rt is no source.
            opinions += usual if len(usual) > 1 else filter(None, [*usual, column("opinion")])
        label = column("correct" if options.columns.get("correct") else "label")
        keys = column("participant"), column("trial"), column("source")
        return cls(opinions, *keys, column("response"), label)

    @property
    def taken(self) -> set[str | None]:
        return {*self.opinions, self.participant, self.trial, self.response, self.label}


def if_parts(options: Options, column: str = "COLUMN") -> str:
    people = "ROLE is participant" if column in FILE_PARTS else "give each their own ID"
    return (
        f"say what the parts are with {options.how(columns={'ROLE': column})}, where ROLE is run if trust "
        f"carries on through them, and block if it starts afresh. If they are different people, {people}."
    )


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
    """The error for roles without a column. `hints` has further advice for each."""
    how, first = reading.options.how, cells.origins[0]
    written = [token(cells.headers[column]) for column in first.columns if column in cells.headers]
    values = [cell for text in written for cell in text.split()]
    is_data = sum(is_number(text) or text in missing_tokens() for text in values) > len(values) / 2
    again = [token(cells.headers[c]) in cells.tokens(c)[1] for c in first.columns[:50] if c in cells.headers]
    if reading.options.names is None and (is_data or sum(again) > len(again) / 2):
        return InputError(
            f"{first.name} seems to have no header: it starts with {listed(written)}. Name all its columns, "
            f"in order and as a header would, with {how(names=['A', 'B'])}."
        )
    advice = " ".join(hints.values())
    if len(hints) > 1:
        advice += f" If that is not the header, give its row with {how(header_row='N')}."
    return InputError(
        f"{cells.name} has no {' and no '.join(hints)} column. Its columns are {listed(cells.headers, 12)}. "
        + advice
    )
