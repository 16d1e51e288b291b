"""The researcher's wording file, checked and laid over the defaults."""

import hashlib
import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import TypeVar, cast

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.plain_data import PlainData, read_toml

T = TypeVar("T")

DEFAULTS = files("bayes_hedge.task").joinpath("wording.toml").read_text(encoding="utf-8")
NO_CONSENT = (
    "There is no consent text, so the page says that it is a preview. Put yours under [consent] in {file}, "
    "and build again with --force."
)
_PREVIEW = (
    "This is a preview. The researcher has not supplied a consent text yet, so please do not take part."
)
_DESIGNS = ("closed_box", "own_answer", "several_rounds")
_PICTURES = ("island", "box", "chef", "faces", "fruits", "none")
# What an entry of each list of tables has, if it does not say.
_ENTRIES: dict[str, PlainData] = {
    "instructions": {"heading": "", "text": "", "picture": "none", "only": ""},
    "check.questions": {"text": "", "options": [""], "correct": 0, "only": ""},
}
_KINDS = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table"}
_NOT_SHOWN = ("pictures", "words", "names", "keys", "id_parameters")  # so no placeholder is filled in them
_MAX_SCALES = 50


@dataclass(frozen=True)
class Wording:
    file: Path
    table: PlainData

    @property
    def words(self) -> list[str]:
        return list(self.table["words"])

    @property
    def questions(self) -> list[str]:
        return [name for name, text in self.table["choices"].items() if text.strip()]

    @property
    def scales(self) -> list[str]:
        return list(self.table["ratings"]["scales"])

    @property
    def confidence_levels(self) -> int:
        return len(self.table["trial"]["confidence"])

    @property
    def has_consent(self) -> bool:
        return bool(self.table["consent"]["text"].strip())

    def names(self, count: int) -> list[str]:
        """Past the end of the list, they come round again with a number."""
        given = self.table["names"]
        laps = (divmod(index, len(given)) for index in range(count))
        return [f"{given[place]} {lap + 1}" if lap else given[place] for lap, place in laps]

    def for_design(self, own_answer: bool, sources: int, trials: int, rounds: int) -> PlainData:
        """The text with this design's pages and numbers."""
        applies = {"", "own_answer" if own_answer else "closed_box", "several_rounds" * (rounds > 1)}
        values = {"sources": sources, "trials": trials, "rounds": rounds}
        values |= {f"word{place}": word for place, word in enumerate(self.table["words"], 1)}
        text = {key: v if key in _NOT_SHOWN else _filled(v, values) for key, v in self.table.items()}
        text["instructions"] = [page for page in text["instructions"] if page["only"] in applies]
        text["check"]["questions"] = [one for one in text["check"]["questions"] if one["only"] in applies]
        if not self.has_consent:
            text["consent"]["text"] = _PREVIEW
        return text


def read_wording(file: Path, exists: bool = True) -> Wording:
    given = read_toml(file, "wording") if exists else {}
    try:
        table = _laid_over(tomllib.loads(DEFAULTS), given, "")
        _check(table)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return Wording(file, table)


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


def _check(table: PlainData) -> None:
    for key, count in (("words", 2), ("keys", 2), ("names", max(len(table["names"]), 1))):
        given = table[key]
        if len(given) != count or len({one.strip().casefold() for one in given} - {""}) != count:
            raise InputError(f"{key} needs {count} different entries, none of them empty; not {given!r}.")
    if any(len(key) != 1 for key in table["keys"]):
        raise InputError(f"keys are single characters, such as 'f' and 'j'; not {table['keys']!r}.")
    if not 0 <= table["feedback_ms"] <= 60_000:
        raise InputError(f"feedback_ms is from 0 to 60000, not {table['feedback_ms']}.")
    if len(table["trial"]["confidence"]) == 1:
        raise InputError("trial.confidence needs two or more levels, or none.")
    if (link := table["end"]["link"]) and not re.fullmatch(r"https?://\S+", link):
        raise InputError(f"end.link is a web address that starts with https://, not {link!r}.")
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
