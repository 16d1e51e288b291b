"""A role that was filled by a guess, or left empty, while an unused column fits it as well or better."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading, numbered, repeats
from bayes_hedge.reading.misreadings.keys import CLEAR, Signs, agreement
from bayes_hedge.reading.options import PART
from bayes_hedge.reading.ordering import trial_numbers
from bayes_hedge.reading.roles import if_parts, is_opinion, is_stage
from bayes_hedge.reading.values import is_number, missing_tokens, name_key, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import TWO_SIDED

_ORDER = r"order|position|sequence|presentation|loop(nr|number)?$|this(trial)?n$"
# What a header suggests, as `name_key` spells it.
_SUGGESTS = {
    "person": r"^(participant|subj(ect)?|worker|prolific|mturk|sona|user|person|respondent|vp)"
    r"(p?id|code|name|n[rbo]|num|number)?$",
    "block": r"(?<!in)(bloc?k|blk)",
    "part": r"bloc?k|blk|session|game|round|episode",
    "order": _ORDER,
    "count": rf"{_ORDER}|trial|round|step",  # beside a trial column, these are likelier to number items
    "time": r"timestamp|elapsed|clock|starttime|^(trial)?onset$",
    "item": r"item|stim|image|picture|question|problem|word|card|thisindex",
    "response": r"resp|choice|chos|answer|decision|predict|guess|judg|pick|press|select|key",
    "own answer": r"final|second|revised|last|post|after|2$|participant|subj|human|user|predict|guess",
    "no response": r"corr|tru[et]|target|feedback|first|initial|prev|conf|chang|switch|model|^ai",
    "truth": r"tru[et]|correct",  # whether or not it was shown
    "label": r"label|tru[et]|actual|solution|feedback|outcome|correct",
}
_FEW = 5  # trials, which say too little
_ENOUGH = 50_000  # rows

Rival = tuple[str, str, bool]  # a column, why it fits, and whether it fits this role alone


def check_unused_columns(cells: Cells, reading: TrialReading, roles: Mapping[str, str], said: Signs) -> None:
    table, how = _Table(cells, reading, roles, said), reading.options.how
    is_two_sided = reading.options.answers in TWO_SIDED  # or no column of two values is a rival
    # The first two tell apart rows that would otherwise clash.
    for role, rivals, tell in (
        ("participant", table.people(), reading.suspect),
        ("block", table.parts(), reading.suspect),
        ("trial", table.orders(), reading.warnings.append),
        ("response", table.responses() if is_two_sided else iter(()), reading.warnings.append),
        ("label", table.labels() if is_two_sided else iter(()), reading.warnings.append),
    ):
        if role not in reading.options.columns and (rival := next(rivals, None)):
            column, reason, is_clear = rival
            taken = f"{quoted(roles[role])} was taken as the {role}" if role in roles else "is not used"
            keep = how(columns={role: "COLUMN"}) + ("" if role in roles else " with COLUMN empty")
            advice = f"give {how(columns={role: column})}." if is_clear else if_parts(reading.options, column)
            tell(
                f"{cells.where(column)}: this {reason}, but {taken}. To use it, {advice} If it is not "
                f"the {role}, give {keep}."
            )


def _suggests(column: str, kind: str) -> bool:
    return re.search(_SUGGESTS[kind], name_key(column)) is not None


def _same(first: Array, second: Array) -> bool:
    """Whether two columns of signs say the same where both speak, whichever way round they are coded."""
    return bool(abs((first * second).sum()) == np.count_nonzero(first * second))


def _counts(codes: Array, groups: Array) -> bool:
    """Whether each group goes through much the same values, once."""
    sizes = np.bincount(groups)
    return sizes.min() > 1 and codes.max() < 2 * sizes.max() and not repeats(numbered(groups, codes))


class _Table:
    """The first people's trials. Each role's method yields the columns that rival the one it has."""

    def __init__(self, cells: Cells, reading: TrialReading, roles: Mapping[str, str], said: Signs) -> None:
        person = cells.distinct(roles["participant"])[0]
        rows = np.flatnonzero(person <= _ENOUGH * (person.max() + 1) // len(cells))
        self.cells, self.said = cells.take(rows), Signs(*(part[rows] for part in said))
        self.options, self.roles = reading.options, roles
        used = {*roles.values(), *reading.answer_columns, *filter(is_opinion, cells.headers)}
        parts = [PART] if cells.has_parts else []
        self.unused = {c: self.cells.distinct(c) for c in (*cells.headers, *parts) if c not in used}
        self.unit = self._groups("participant", "condition", "block", "run")
        self.trial = self._numbers(roles["trial"]) if "trial" in roles else np.arange(len(rows))
        self.has_duplicates = "trial" in roles and repeats(numbered(self.unit, self._groups("trial")))
        self.order = np.lexsort((self.trial, self.unit))

    def _numbers(self, column: str) -> Array:
        codes, texts = self.cells.distinct(column)
        return np.asarray(trial_numbers(texts, self.cells.decimal_comma)[codes])

    def _groups(self, *roles: str) -> Array:
        return numbered(*(self.cells.distinct(self.roles[role])[0] for role in roles if role in self.roles))

    def people(self) -> Iterator[Rival]:
        person = self._groups("participant")
        is_item = name_key(self.roles["participant"]) == "id" and np.diff(person).all()
        for column, (codes, texts) in self.unused.items():
            is_another = 1 < len(texts) <= len(codes) / _FEW and "" not in texts and (codes != person).any()
            if is_another and (_suggests(column, "person") or (is_item and (np.diff(codes) >= 0).all())):
                yield column, "divides the rows into other people", True

    def parts(self) -> Iterator[Rival]:
        sitting = self._groups("participant", "block", "run")
        alternate = np.count_nonzero(np.diff(self.unit[np.argsort(sitting, kind="stable")])) > self.unit.max()
        # Trial numbers that run on speak for one block, unless conditions change inside it.
        is_open = "trial" not in self.roles or self.unit.max() > sitting.max()
        counters = [codes for codes, _ in self.unused.values() if repeats(numbered(self.unit, codes))]
        for column in sorted(self.unused, key=lambda column: not _suggests(column, "part")):
            (codes, texts), is_named = self.unused[column], _suggests(column, "part") or column == PART
            parts, is_block = numbered(sitting, codes), _suggests(column, "block") or alternate
            if "run" in self.roles or not self.unit.max() < numbered(self.unit, codes).max() == parts.max():
                continue  # it must divide people's trials further, and keep conditions apart
            is_whole = np.count_nonzero(np.diff(parts[self.order])) == parts.max() < len(parts) / 3
            reason = "counts pasted files or lists of trials" if column == PART else "marks parts of the task"
            if self.has_duplicates:
                if _counts(self._groups("trial"), parts):
                    yield column, f"{reason}, and trial numbers start again with it", is_block
            elif is_block or (is_open and column != "run"):
                is_own = codes.max() == parts.max() > 1  # no two people share a value
                fits = is_block or is_named or is_own or (all(map(is_number, texts)) and not is_stage(column))
                restarts = (is_whole or is_named) and any(_counts(counter, parts) for counter in counters)
                if restarts or (is_whole and fits):
                    yield column, reason, is_block

    def orders(self) -> Iterator[Rival]:
        """A column's merit is 2 if it holds times or is headed as an order, 0 as an item, and otherwise 1.

        The trial column's is 1.25. Any order gains 0.5 if the rows are in it.
        """
        unit, in_file, merits = self.unit, np.argsort(self.unit, kind="stable"), {}
        is_mixed = np.count_nonzero(np.diff(unit)) > unit.max()  # people's rows are not together
        own, inside = 0 if is_mixed else 0.5, np.diff(unit[in_file]) == 0
        if "trial" in self.roles:
            own = np.inf if self.has_duplicates else 1.25 + 0.5 * (self.order == in_file).all()
        for column, (codes, texts) in self.unused.items():
            if len(unit) - unit.max() <= _FEW or repeats(numbered(unit, codes)):
                continue
            if not np.isfinite(numbers := self._numbers(column)).all():
                continue
            order = np.lexsort((numbers, unit))
            steps = np.diff(numbers[order])[inside]
            is_time = _suggests(column, "time") or numbers.min() > 1e9 or ":" in texts[0]
            is_time |= is_mixed and name_key(column) == "time" and "trial" not in self.roles
            if is_time and 0 < (np.diff(numbers[self.order])[inside] < 0).sum() <= max(unit.max() / 2, 1):
                continue  # a clock that passed midnight
            is_named = _suggests(column, "order" if "trial" in self.roles else "count")
            is_count = np.median(steps) <= steps.min() * (_FEW if is_named else 1)
            if unit.max() and len(texts) == len(unit) == np.ptp(numbers) + 1:
                is_count = (order != in_file).any()  # the rows' own numbers say nothing for their order
            if steps.min() > 0 and (is_time or is_count):
                merit = 2 if is_time or is_named else 0 if _suggests(column, "item") else 1
                merits[column] = merit + 0.5 * (order == in_file).all()
                if (order == self.order).all():
                    own = max(own, merits.pop(column))
        if merits and merits[best := max(merits, key=merits.__getitem__)] >= own:
            yield best, "puts each person's trials in another order", True

    def _answers(self) -> Iterator[tuple[str, Array]]:
        """The columns of two values, as signs, that do not just repeat the response or the sources."""
        known = [self.said.response, self.said.majority, *self.said.opinions.T]
        for column in (column for column, (_, texts) in self.unused.items() if len(texts) <= _FEW):
            said = self.cells.meanings(column, self.options.missing)
            common = np.argsort(-np.bincount(said[said >= 0]))
            if len(common) in (2, 3):  # a third may mean no answer
                signs = np.select([said == common[0], said == common[1]], [1, -1])
                if not any(_same(signs, other) for other in known if (signs * other).any()):
                    yield column, signs

    def _follows(self, signs: Array) -> bool:
        """Whether it goes with the sources, as an answer does."""
        return bool(abs(agreement(signs, self.said.majority)[0]) > CLEAR)

    def responses(self) -> Iterator[Rival]:
        own, (_, label, response) = self.roles["response"], self.said
        # The true answer matches the label, or is the same for everyone on a trial.
        is_truth = np.count_nonzero(label * response) > 4 * _FEW and _same(label, response)
        trial = np.unique(self.trial, return_inverse=True)[1]
        is_truth |= numbered(trial, response + 1).max() == trial.max() < len(trial) / 3
        for column, signs in self._answers():
            if _suggests(column, "no response") or (label.any() and _same(signs, label)):
                continue
            is_named = _suggests(column, "response")
            is_later = is_named and _suggests(column, "own answer")
            is_alike = set(self.cells.tokens(own)[1]) <= {*self.cells.tokens(column)[1], *missing_tokens()}
            is_as_good = is_later or is_truth or name_key(own) in ("answer", "decision")
            if is_as_good and (self._follows(signs) or (is_named and is_alike)):
                yield column, "looks as much like people's answers, and has other values", True

    def labels(self) -> Iterator[Rival]:
        _, label, response = self.said
        if "label" not in self.roles or "visible" in self.roles:
            return
        is_weak = (
            name_key(self.roles["label"]) != "label" or _same(label, response) or not self._follows(label)
        )
        for column, signs in self._answers():
            is_named = _suggests(column, "label")
            if _same(signs, label):
                is_partial = (signs[(label != 0) | ~label.any()] == 0).mean() > 0.1
                is_label = is_named or np.count_nonzero(signs * label) > 2 * _FEW
                if is_partial and is_label and not _suggests(column, "truth"):
                    yield column, "has the true answer on only some trials, as what people saw would", True
            elif is_weak and is_named and self._follows(signs):
                yield column, "looks as much like the true answer, and has other values", True
