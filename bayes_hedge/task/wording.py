"""The researcher's wording file, checked and laid over the defaults."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.plain_data import PlainData, read_toml
from bayes_hedge.task.default_wording import default_wording
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, IN_WORDS, NUMBER, OPTIONS, Scale

T = TypeVar("T")

_PREVIEW = (
    "This is a preview. The researcher has not supplied a consent text yet, so please do not take part."
)
_DESIGNS = ("closed_box", "own_answer", "several_rounds", "fruit_shape", "confidence", "silence")
_PICTURES = ("island", "box", "chef", "faces", "fruits", "none")
# What an entry of each list of tables has, if it does not say.
_ENTRIES: dict[str, PlainData] = {
    "instructions": {"heading": "", "text": "", "picture": "none", "only": ""},
    "check.questions": {"text": "", "options": [""], "correct": 0, "only": ""},
}
_KINDS = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table"}
# No placeholder is filled in these.
_NOT_SHOWN = ("pictures", "words", "names", "keys", "id_parameters", "entry", "keep_key", "decimal_mark")
_ENTRY = ("slider", "box")
_MAX_SCALES = 50
_TIMINGS = {"feedback_ms": 60_000, "too_soon_ms": 5000, "double_press_ms": 5000}  # the most that each can be
# Languages, and then scripts, as a language tag names them.
_RIGHT_TO_LEFT = {
    *("ar", "arz", "ckb", "dv", "fa", "he", "iw", "ks", "prs", "ps", "sd", "syr", "ug", "ur", "yi"),
    *("adlm", "arab", "hebr", "nkoo", "rohg", "syrc", "thaa"),
}


@dataclass(frozen=True)
class Wording:
    file: Path
    table: PlainData
    given: PlainData  # without the defaults
    scale: Scale

    @property
    def words(self) -> list[str]:
        return list(self.table.get("words", []))

    @property
    def points(self) -> list[str]:
        """Each number or confidence on the scale, as it is shown."""
        if self.scale.kind not in (NUMBER, CONFIDENCE):
            return []
        return [self._shown(number) for number in self.scale.numbers(np.arange(self.scale.size) + 1)]

    def _shown(self, number: float) -> str:
        digits = np.format_float_positional(number + 0.0, trim="-")  # adding 0 takes the sign off −0
        return digits.replace("-", "−").replace(".", self.table["decimal_mark"])

    @property
    def questions(self) -> list[str]:
        return [name for name, text in self.table["choices"].items() if text.strip()]

    @property
    def scales(self) -> list[str]:
        return list(self.table["ratings"]["scales"])

    @property
    def confidence_levels(self) -> int:
        return self.scale.size if self.scale.kind == CONFIDENCE else len(self.table["trial"]["confidence"])

    @property
    def has_consent(self) -> bool:
        return bool(self.table["consent"]["text"].strip())

    @property
    def links(self) -> dict[str, str]:
        return _links(self.table)

    @property
    def direction(self) -> str:
        language, *rest = self._language_tag
        script = rest[0] if rest and len(rest[0]) == 4 else None
        return "rtl" if (script or language) in _RIGHT_TO_LEFT else "ltr"

    @property
    def _language_tag(self) -> list[str]:
        return re.split("[-_]", self.table["language"].strip().lower())

    def untranslated(self) -> list[str]:
        """The keys of the texts that a file in another language leaves in English."""
        if self._language_tag[0] in ("en", ""):
            return []
        shown = {key: value for key, value in self.table.items() if key not in _NOT_SHOWN}
        return list(_left_out(shown, self.given))

    def names(self, count: int) -> list[str]:
        """Past the end of the list, they come round again with a number."""
        given = self.table["names"]
        laps = (divmod(index, len(given)) for index in range(count))
        return [f"{given[place]} {lap + 1}" if lap else given[place] for lap, place in laps]

    def for_design(
        self, own_answer: bool, sources: int, speakers: int, trials: int, rounds: int
    ) -> PlainData:
        """The text with this design's pages and numbers."""
        applies = {
            "": True,
            "closed_box": not own_answer,
            "own_answer": own_answer,
            "several_rounds": rounds > 1,
            "fruit_shape": own_answer and not self.table["pictures"]["fruits"],
            "confidence": own_answer and self.confidence_levels > 0,
            "silence": speakers < sources,
        }
        values: PlainData = {"sources": sources, "trials": trials, "rounds": rounds}
        values |= {f"word{place}": word for place, word in enumerate(self.words, 1)}
        if self.scale.kind == OPTIONS:
            values["words"] = ", ".join(self.words)
        if points := self.points:
            values |= {"low": points[0], "high": points[-1], "step": self._shown(self.scale.step)}
        text = {key: v if key in _NOT_SHOWN else _filled(v, values) for key, v in self.table.items()}
        text["instructions"] = [page for page in text["instructions"] if applies[page["only"]]]
        text["check"]["questions"] = [one for one in text["check"]["questions"] if applies[one["only"]]]
        if not self.has_consent:
            text["consent"]["text"] = _PREVIEW
        return text | {"direction": self.direction}


def read_wording(file: Path, scale: Scale, exists: bool = True) -> Wording:
    given = read_toml(file, "wording") if exists else {}
    try:
        defaults = tomllib.loads(default_wording(scale))
        _check_kind(given, defaults, scale)
        table = _laid_over(defaults, given, "")
        _check_answers(table, scale)
        _check(table)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return Wording(file, table, given, scale)


def file_hash(file: Path) -> str:
    """Whatever its line ends, which a copy to another machine can change."""
    return text_hash(file.read_text(encoding="utf-8-sig", errors="replace"))


def text_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _laid_over(default: T, given: object, key: str) -> T:
    if type(given) is not type(default):
        raise InputError(f"{key} takes {_KINDS[type(default)]}, not {given!r}.")
    if isinstance(given, list):
        entry = _ENTRIES.get(key, "")
        return cast(T, [_laid_over(entry, item, f"{key}[{place}]") for place, item in enumerate(given, 1)])
    if isinstance(given, dict) and isinstance(default, dict):
        known = dict.fromkeys(given, "") if key == "ratings.scales" else default
        for name in given.keys() - known.keys():
            raise unknown("key", name, known, f"[{key}]" if key else "")
        inner = {name: _laid_over(known[name], v, f"{key}.{name}".lstrip(".")) for name, v in given.items()}
        return cast(T, known | inner)
    return cast(T, given)


def _left_out(table: PlainData, given: PlainData, prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _left_out(value, given.get(key, {}), f"{prefix}{key}.")
        elif key not in given and not isinstance(value, int) and value not in ("", "{id}"):
            yield prefix + key


def _links(table: PlainData) -> dict[str, str]:
    return {"end.link": table["end"]["link"], "consent.decline_link": table["consent"]["decline_link"]}


def _check_kind(given: PlainData, defaults: PlainData, scale: Scale) -> None:
    """A folder keeps its wording when it is built again with another design."""
    for key in ("words", "entry", "keep_key"):
        if key in given and key not in defaults:
            raise InputError(
                f"{key} is for another kind of answer, and here people give {IN_WORDS[scale.kind]}. "
                "Build in a new folder to get a wording file for that."
            )


def _check_answers(table: PlainData, scale: Scale) -> None:
    if scale.kind != NUMBER:
        count = scale.size if scale.kind == OPTIONS else 2
        _check_different(table, "words", count)
        if table["keys"] or scale.kind != OPTIONS:
            _check_different(table, "keys", count)
        if any(len(key) != 1 for key in table["keys"]):
            raise InputError(f"keys are single characters, such as 'f' and 'j'; not {table['keys']!r}.")
    if scale.kind in (BINARY, OPTIONS):
        return
    if scale.kind == NUMBER and table["entry"] not in _ENTRY:
        raise unknown("value", table["entry"], _ENTRY, "entry")
    if not (len(key := table["keep_key"]) == 1 and key.isalpha()):
        raise InputError(f"keep_key is a single letter, not {key!r}.")
    if table["decimal_mark"] not in (".", ","):
        raise InputError(f"decimal_mark is '.' or ',', not {table['decimal_mark']!r}.")
    if scale.kind == CONFIDENCE and (count := len(table["trial"]["confidence"])) not in (2, scale.size):
        raise InputError(
            f"trial.confidence has {count} labels, and the design has {scale.size} levels of confidence. "
            "Give a label for each, or two for the ends of a slider."
        )


def _check_different(table: PlainData, key: str, count: int) -> None:
    given = table[key]
    if len(given) != count or len({one.strip().casefold() for one in given} - {""}) != count:
        raise InputError(f"{key} needs {count} different entries, none of them empty; not {given!r}.")


def _check(table: PlainData) -> None:
    _check_different(table, "names", max(len(table["names"]), 1))
    for key, most in _TIMINGS.items():
        if not 0 <= table[key] <= most:
            raise InputError(f"{key} is from 0 to {most}, not {table[key]}.")
    if len(table["trial"]["confidence"]) == 1:
        raise InputError("trial.confidence needs two or more levels, or none.")
    for key, link in _links(table).items():
        if link and not re.fullmatch(r"https?://\S+", link):
            raise InputError(f"{key} is a web address that starts with https://, not {link!r}.")
    _check_scales(list(table["ratings"]["scales"]))
    for key, entries in (
        ("instructions", table["instructions"]),
        ("check.questions", table["check"]["questions"]),
    ):
        for place, entry in enumerate(entries, 1):
            _check_entry(entry, f"{key}[{place}]")


def _check_scales(scales: list[str]) -> None:
    if len(scales) > _MAX_SCALES:
        raise InputError(f"ratings.scales has {len(scales)} scales, and can have {_MAX_SCALES}.")
    for scale in scales:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", scale):
            raise InputError(
                f"The scale {scale!r} heads a column: name it with a-z, 0-9 and _, starting with a letter."
            )


def _check_entry(entry: PlainData, where: str) -> None:
    if not (entry["text"] + entry.get("heading", "")).strip():
        raise InputError(f"{where} has no text.")
    if entry.setdefault("only", "") not in ("", *_DESIGNS):
        raise unknown("value of only", entry["only"], _DESIGNS, where)
    if entry.get("picture", "none") not in _PICTURES:
        raise unknown("picture", entry["picture"], _PICTURES, where)
    if "options" in entry and not (
        len(entry["options"]) > 1 and 0 < entry["correct"] <= len(entry["options"])
    ):
        raise InputError(
            f"{where} needs two or more options, and correct: the place of the right one, from 1."
        )


def _filled(value: T, values: PlainData) -> T:
    """Any other braces are the researcher's text, or are filled in by the page."""
    if isinstance(value, str):
        return cast(T, re.sub(r"\{(\w+)\}", lambda found: str(values.get(found[1], found[0])), value))
    if isinstance(value, list):
        return cast(T, [_filled(item, values) for item in value])
    if isinstance(value, dict):
        return cast(T, {key: _filled(item, values) for key, item in value.items()})
    return value
