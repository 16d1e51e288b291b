"""Why the answers are not just two values, and what would make them so."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.coding import SIGNS, Spelt, counts
from bayes_hedge.reading.misreadings.feedback import FAINT, LEANS, evidence_for_correctness
from bayes_hedge.reading.misreadings.keys import CLEAR, Signs, agreement, find_key_map
from bayes_hedge.reading.options import ALL_OPINIONS
from bayes_hedge.reading.roles import EITHER
from bayes_hedge.reading.values import is_number, listed, name_key, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, OPTIONS

_MANY = 10  # distinct numbers, which are then no options
_THIRD_OPTION = 0.03  # of the responses; a rarer third answer is likelier a slip
NO_ANSWER = re.compile(
    r"time(d)?[ _-]?out|miss(ed|ing)?|too[ _]?(slow|late)|late|silent|skip(ped)?|absent|hidden|abstain|nr"
    r"|no[ _-]?(resp|response|answer|advice|opinion|feedback|label)|[?\-–—]+|\[\]"
)


def unknown_signs(cells: Cells, reading: TrialReading, spelt: Spelt) -> InputError:
    """Some columns are −1 and 1 while the others are words, and nothing says which word is which."""
    names, role = list(spelt.coding or {}), next(iter(spelt.signed))
    coded = {name: np.nan_to_num(values) for name, values in spelt.coded(spelt.coding or {}).items()}
    ours, theirs = (np.sign(sum(coded[name] for name in part)) for part in (spelt.signed, spelt.shared))
    z = agreement(ours, theirs)[0]
    order = names[:: int(np.sign(z))] if abs(z) > CLEAR else ["MINUS", "PLUS"]
    return InputError(
        f"{cells.where(spelt.signed[role].column)}: it is recoded to -1 and 1, but the other columns say "
        f"{listed(names)}. Say which is -1 with {reading.options.how(coding=order)}."
    )


def _in_order(values: list[str]) -> list[str]:
    return sorted(values, key=float) if all(map(is_number, values)) else sorted(values)


class ThirdAnswer:
    def __init__(self, cells: Cells, reading: TrialReading, spelt: Spelt, participant: str) -> None:
        self.cells, self.spelt, self.how, self.misfits = cells, spelt, reading.options.how, spelt.misfits
        self.is_label_named = "label" in reading.options.columns
        self.person, self.taken = cells.distinct(participant)[0], [*reading.answer_columns, participant]
        # How often each role says each thing. The label comes last, since it is judged by the others.
        roles = sorted(self.misfits, key=lambda role: role == "label")
        self.own = {role: counts({role: self.misfits[role]}) for role in roles}
        self.main = self._main()
        self.example = dict(zip("AB", self.main, strict=False))
        # What can be coded as things stand, with 0 for the rest.
        main = dict(zip(self.main, (-1.0, 1.0), strict=False))
        coding = spelt.coding if self.misfits is spelt.signed else main
        coded = {role: np.nan_to_num(values) for role, values in spelt.coded(coding or {}).items()}
        opinions = np.column_stack([values for role, values in coded.items() if role.startswith("opinion")])
        self.said = Signs(
            opinions, *(coded.get(role, np.zeros(len(cells))) for role in ("label", "response"))
        )

    def _main(self) -> list[str]:
        """The two values that the rest should be brought to, −1 first."""
        given = SIGNS if self.misfits is self.spelt.signed else self.spelt.given
        if given:
            return sorted(given, key=given.__getitem__)
        found = [value for value, _ in counts(self.misfits).most_common()]
        for pair in (["-1", "1"], ["1", "2"]):
            if set(found) == {*pair, "0"} and set(self.own.get("response", pair)) != {"0", "1"}:
                return pair
        pairs = [[value for value, _ in said.most_common(2)] for said in self.own.values() if len(said) > 1]

        def support(pair: list[str]) -> float:
            """How many columns keep to it. The sources count for more, since keys are the likelier oddity."""
            return sum(
                (1.5 if role.startswith("opinion") else 1) * (sum(said[v] for v in pair) / said.total()) ** 4
                for role, said in self.own.items()
                if said
            )

        return _in_order(max([found[:2], *pairs], key=support))

    def error(self) -> InputError:
        found = list(counts(self.misfits))
        if len(found) <= 2 and not self.spelt.given and self.misfits is self.spelt.shared:
            order = ["MINUS", "PLUS"] if self.spelt.signed else [*_in_order(found), "OTHER"][:2]
            cause = f"the answers are {listed(found)}, which is no usual coding. "
            cause += f"Give the value for -1 and then that for +1, as in {self.how(coding=order)}."
            return self._at(next(role for role, said in self.own.items() if said), found, cause)
        odd = {role: [v for v in said if v not in self.main] for role, said in self.own.items()}
        # `missing` acts on every column, so those with a coding of their own are settled first.
        for explain in (self._graded, self._own_coding, self._stray):
            for role, values in odd.items():
                if values and (reason := explain(role, values)):
                    return self._at(role, values, reason + self._other_kind())
        raise AssertionError("_stray explains any column")

    def _other_kind(self) -> str:
        """Where the sources and the responses share more than two answers, that is no slip."""
        said = counts({role: item for role, item in self.misfits.items() if role.startswith("opinion")})
        answered = self.own.get("response", Counter())
        if len(answered) > 3 and all(map(is_number, answered)) and len(said) == 2:
            return (
                " If its size is the person's confidence, keep that too: add "
                f"{self.how(answers=CONFIDENCE, columns={CONFIDENCE: self.spelt.raw['response'].column})}."
            )
        common = [v for v in said if answered[v] and not NO_ANSWER.fullmatch(v)]
        is_graded = all(self._numbers(role) for role in self.own if role != "label" and self.own[role])
        if is_graded and len({*said, *answered}) > _MANY:
            return f" To model the numbers themselves, give {self.how(answers=NUMBER)} instead."
        if len(common) < 3 or sorted(answered[v] for v in common)[-3] < _THIRD_OPTION * answered.total():
            return ""
        number = f", or {self.how(answers=NUMBER)} if they are amounts" if all(map(is_number, common)) else ""
        return (
            f" If people chose among {len(common)} options, give {self.how(answers=OPTIONS)} instead{number}."
        )

    def _at(self, role: str, values: list[str], cause: str) -> InputError:
        item = self.misfits[role]
        return self.cells.error(np.isin(item.texts, values)[item.codes], item.column, cause)

    def _name(self, role: str, alike: Mapping[str, bool]) -> str:
        """What an option should name: the role's column, or all the opinions if they are `alike`."""
        sources = [other for other in self.spelt.raw if other.startswith("opinion")]
        together = role in sources and len(sources) > 1 and all(alike.get(other, False) for other in sources)
        return ALL_OPINIONS if together else self.spelt.raw[role].column

    def _numbers(self, role: str) -> list[float]:
        """The values of a column of graded numbers, and nothing for any other."""
        said = self.own[role]
        numbers = {value: count for value, count in said.items() if is_number(value)}
        odd = [count for value, count in numbers.items() if value not in self.main]
        is_graded = len(numbers) > 3 and len(odd) > 1 and 3 * sum(odd) > said.total()
        return sorted(map(float, numbers)) if is_graded else []

    def _graded(self, role: str, odd: list[str]) -> str | None:
        if role == "label" or not (numbers := self._numbers(role)):
            return None
        name = self._name(role, {other: bool(self._numbers(other)) for other in self.own})
        # One far-off number is likelier a mark for no answer than the other side of the scale.
        is_signed = numbers[1] < 0 < numbers[-2]
        hint = self.how(threshold={name: 0 if is_signed else "N"})
        return (
            f"this holds graded numbers, from {numbers[0]:g} to {numbers[-1]:g}, where one of two answers "
            f"was expected. Say where one ends and the other begins with {hint}: above is +1, below is -1, "
            "and the number itself is no answer."
        )

    def _own_coding(self, role: str, odd: list[str]) -> str | None:
        said, how = self.own[role], self.how
        pair = _in_order([value for value, _ in said.most_common(2)])
        are_numbers = all(map(is_number, said))
        signs = {value: float(np.sign(float(value))) for value in said if are_numbers}
        if role == "label" and {-1, 1} <= set(signs.values()) and not set(self.main) <= set(said):
            return self._label(signs, _in_order([value for value in said if value != "0"]))
        is_apart = len(odd) == len(said) > 1
        is_either = role == "label" and self._is_either()
        if not (is_apart or (len(said) == 2 and are_numbers and (is_either or min(said.values()) > 2))):
            return None
        signs = dict(zip(pair, (-1.0, 1.0), strict=True))
        if role == "label":
            return self._label(signs, pair)
        start = f"this has a coding of its own, {listed(said)}, where the others say {listed(self.main)}."
        if role == "response":
            return f"{start} {self._mapping(role, signs)}"
        others = [own for other, own in self.own.items() if other.startswith("opinion") and other != role]
        if any(set(own) == {*self.main, *odd} for own in others):
            return None  # the other sources use this value beside both answers
        name = self._name(role, {other: set(own) <= set(pair) for other, own in self.own.items()})
        # A source may lie, so its agreement with the rest cannot tell which way round it is coded.
        is_ordered = are_numbers and len(said) == 2 and all(map(is_number, self.main))
        mapping = dict(zip(pair, self.main if is_ordered else ["ANSWER", "OTHER"], strict=False))
        return (
            f"{start} Map it onto those, as in {how(recode={name: mapping})}. If one of its values means "
            f"silence, give that to {how(missing=['VALUE'])}. If it is no source, list those that are with "
            f"{how(opinions=['A', 'B'])}."
        )

    def _signs(self, role: str, signs: Mapping[str, float]) -> Array:
        item = self.misfits[role]
        return np.asarray(np.array([signs.get(text, 0.0) for text in item.texts])[item.codes])

    def _is_either(self) -> bool:
        return "label" in self.spelt.raw and bool(EITHER.fullmatch(name_key(self.spelt.raw["label"].column)))

    def _label(self, signs: Mapping[str, float], values: list[str]) -> str:
        how, column, is_either = self.how, self.spelt.raw["label"].column, self._is_either()
        evidence = evidence_for_correctness(
            self._signs("label", signs), self.said.response, self.said.opinions
        )
        start = f"this holds {listed(self.own['label'])}, where the other columns say {listed(self.main)}."
        if evidence > (FAINT if is_either else LEANS):
            return (
                f"{start} It looks like whether the response was right, and not like the true answer. To "
                f"derive the label from it, give "
                f"{how(columns={'correct': 'COLUMN' if self.is_label_named else column})} instead."
            )
        if len(values) == 2 and (evidence < -LEANS or not (is_either or all(map(is_number, values)))):
            return f"{start} {self._mapping('label', {value: signs[value] for value in values})}"
        return (
            f"{start} If it says whether the response was right, name it with "
            f"{how(columns={'correct': 'COLUMN'})}. If it is the true answer, map it, as in "
            f"{how(recode={column: self.example})}."
        )

    def _mapping(self, role: str, signs: Mapping[str, float]) -> str:
        """The recoding under which this column goes with the others, where the data show one."""
        how, column = self.how, self.spelt.raw[role].column
        other, witness = ("response", self.said.response) if role == "label" else ("label", self.said.label)
        # A label that does not fit yet may be correctness, which says nothing about the keys.
        fits = set(self.own.get(other, ())) <= set(self.main) and (role == "label" or not self._is_either())
        said = Signs(self.said.opinions, witness * fits, self._signs(role, signs))
        key_map = find_key_map(self.cells, said, self.person, self.taken)
        if key_map and key_map.is_sure:
            first = self.cells.distinct(key_map.column)[1][0]
            step, flipped = (1, key_map.against) if first in key_map.along else (-1, key_map.along)
            mapping = dict(zip(signs, self.main[::step], strict=False))
            return (
                f"Its meaning changes with {quoted(key_map.column)}, as with counterbalanced keys: give "
                f"{how(recode={column: mapping}, flip={column: {key_map.column: flipped}})}."
            )
        z = said.direction(self.person * 0)[0]
        if key_map or abs(z) < 2 or (said.direction(self.person) * np.sign(z) < -CLEAR).any():
            hint = how(recode={column: dict(zip(signs, ("ANSWER", "OTHER"), strict=True))})
            return (
                f"Say which is which, as in {hint}. If that differs between people or trials, add "
                f"{how(flip={column: {'COLUMN': 'VALUE'}})}."
            )
        mapping = dict(zip(signs, self.main[:: int(np.sign(z))], strict=False))
        return f"It goes with them if it is mapped by {how(recode={column: mapping})}."

    def _stray(self, role: str, odd: list[str]) -> str:
        how, raw, item = self.how, self.spelt.raw[role], self.misfits[role]
        text = raw.texts[raw.codes[np.isin(item.texts, odd)[item.codes].argmax()]]
        is_beside_both = any(set(self.main) < set(said) for said in self.own.values())
        is_mark = NO_ANSWER.fullmatch(odd[0]) or (is_number(odd[0]) and len(odd) == 1 and is_beside_both)
        cause = (
            f"{quoted(text)} is a third answer beside {listed(self.main)}; the column holds "
            f"{listed(sorted(self.own[role]))}. If it means silent, unlabelled or missed, give "
            f"{how(missing=[text if is_mark else 'VALUE'])}. If it is one of the two, map it, as in "
            f"{how(recode={item.column: self.example})}."
        )
        if role.startswith("opinion") and not set(self.own[role]) & set(self.main):
            cause += f" If it is no source, list those that are with {how(opinions=['A', 'B'])}."
        return cause
