"""The files that paths, wildcards and folders stand for, and what their names say."""

import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.formats.detection import SUFFIXES, unpacked_name
from bayes_hedge.reading.options import FILE_COLUMN, FOLDER, SESSION, SUBJECT, TASK, as_list
from bayes_hedge.reading.values import listed, natural_order, quoted
from bayes_hedge.support.files import as_path

TableSource: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | pd.DataFrame

BIDS_NAME = re.compile(r"(sub-[A-Za-z0-9]+)(_[a-z]+-[A-Za-z0-9+]+)*_(events|beh)")
_SITTING = re.compile(r"(?i)(?<![a-z])(?:run|part|block|(?P<session>ses|sess|session|day|visit))[-_ ]?[0-9]+")
_NOTES = re.compile(r"(?i)(readme|licen[cs]e|changes|notes?|codebook)\b.*\.txt")


@dataclass
class Files:
    tables: list[Path] = field(default_factory=list)
    gathered: bool = False  # from a folder or a wildcard, so even one file is one of a kind
    in_bids_folder: bool = False
    participants: Path | None = None  # a BIDS folder's table of them
    notes: list[str] = field(default_factory=list)


def find_files(source: TableSource, leave_out: Path | None = None) -> Files:
    """`leave_out` is a file with another purpose, which may lie among the tables."""
    given = [] if isinstance(source, dict) or hasattr(source, "read") else as_list(source)
    paths = [as_path(item) for item in given if isinstance(item, str | os.PathLike) and os.fspath(item)]
    if not given or len(paths) < len(given):
        raise InputError(f"Give a file, several files, a folder or a DataFrame, not {quoted(source)}.")
    found = Files()
    for path in paths:
        try:
            matches = _matching(path)
            found.gathered |= matches != [path] or path.is_dir()
            for match in matches:
                if match.is_dir():
                    _add_folder(found, match, leave_out)
                elif len(given) == len(matches) == 1 or not _is(match, leave_out):
                    found.tables.append(match)
        except OSError as error:
            raise InputError(f"Cannot read {quoted(path)}: {error.strerror}.") from error
    if not found.tables:
        raise InputError(f"{leave_out} is the table of participants, and there is no other.")
    return found


def table_files(source: TableSource) -> list[Path]:
    """Every file that reading `source` would open."""
    found = find_files(source)
    return [*found.tables, *filter(None, [found.participants])]


def _is(path: Path, other: Path | None) -> bool:
    return other is not None and path.resolve() == other.resolve()


def _matching(path: Path) -> list[Path]:
    """Neither Windows nor Python expands wildcards. A name that exists is never taken for a pattern."""
    pattern = str(path)
    if os.path.lexists(path) or not re.search(r"[*?\[]", pattern):
        return [path]
    for form in (pattern.replace("[", "[[]"), pattern):
        names = [name for name in glob.glob(form, recursive=True) if not Path(name).name.startswith("~$")]
        if names:
            return [Path(name) for name in sorted(names, key=natural_order)]
    raise InputError(f"No file matches {pattern}.")


def _add_folder(found: Files, folder: Path, leave_out: Path | None) -> None:
    entries = [p for p in folder.iterdir() if not p.name.startswith((".", "~$")) and not _is(p, leave_out)]
    entries.sort(key=lambda path: natural_order(path.name))
    kinds = [[p for p in entries if p.suffix.lower() in suffixes and not p.is_dir()] for suffixes in SUFFIXES]
    if kinds[2] or kinds[3]:
        kinds[1] = [path for path in kinds[1] if not _NOTES.fullmatch(path.name)]
    files = next(filter(None, kinds), [])
    if events := _bids_events(folder, kinds[0]):
        found.tables += events
        found.in_bids_folder = True
        near = [folder, folder.parent] if folder.name.startswith("sub-") else [folder]
        found.participants = next((p for at in near if (p := at / "participants.tsv").is_file()), None)
    elif files:
        found.tables += files
        if others := [path.name for path in entries if path not in files]:
            found.notes.append(f"Passed over {len(others)} item(s) in {folder}: {listed(others)}.")
    else:
        raise InputError(
            f"The folder {folder} has no table ({' '.join(sum(SUFFIXES, ()))}). To reach the "
            f"folders in it, give a pattern such as {folder / '*' / '*.csv'}."
        )


def _bids_events(folder: Path, tables: list[Path]) -> list[Path]:
    """The events and behaviour files, if the folder is laid out as BIDS."""
    about = [p for p in tables if p.suffix == ".json" or p.name == "participants.tsv"]
    own = [path for path in tables if is_bids(path)]
    if len(about) + len(own) < len(tables) and not (folder / "dataset_description.json").is_file():
        return []
    below = folder.glob("*/**/sub-*.tsv*" if folder.name.startswith("sub-") else "sub-*/**/sub-*.tsv*")
    events = [path for path in below if is_bids(path)] or (own if about else [])
    return sorted(events, key=lambda path: natural_order(path.name))


def is_bids(path: Path) -> bool:
    plain = unpacked_name(path)
    return plain.suffix == ".tsv" and BIDS_NAME.fullmatch(plain.stem) is not None


def name_parts(paths: list[Path]) -> list[dict[str, str]]:
    """For each file, what `@file`, `@folder`, `@subject`, `@session` and `@task` stand for."""
    stems = [unpacked_name(path).stem for path in paths]
    # A date may follow the run, so the subject is what precedes it, unless that cannot tell the files apart.
    subjects = [_SITTING.split(stem)[0] for stem in stems]
    sittings = [tuple(match[0] for match in _SITTING.finditer(stem)) for stem in stems]
    if not all(subjects) or len(set(zip(subjects, sittings, strict=True))) < len(stems):
        subjects = [_SITTING.sub("", stem) for stem in stems]
    parts = []
    for path, stem, subject in zip(paths, stems, subjects, strict=True):
        session = next((match[0] for match in _SITTING.finditer(stem) if match["session"]), "")
        own = {SUBJECT: re.sub(r"([-_. ])[-_. ]+", r"\1", subject).strip("-_. ") or stem, SESSION: session}
        if bids := BIDS_NAME.fullmatch(stem):
            entities = dict(re.findall(r"([a-z]+)-([A-Za-z0-9+]+)", stem))
            own = {SUBJECT: bids[1], SESSION: entities.get("ses", ""), TASK: entities.get("task", "")}
        parts.append({FILE_COLUMN: stem, FOLDER: path.absolute().parent.name, TASK: "", **own})
    return parts
