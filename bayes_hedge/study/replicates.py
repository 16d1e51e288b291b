"""One replicate: its randomness, its record, and the folder that keeps finished ones."""

import hashlib
import json
import pickle
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayes_hedge.controls.definitions import Control
from bayes_hedge.errors import InputError
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.support.files import PathLike, as_path, check_destination, write_text
from bayes_hedge.support.locks import sole_use_of
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.run import Run
from bayes_hedge.support.version import __version__

OK, UNCONVERGED, FAILED = "ok", "unconverged", "failed"
Row = PlainData

# Warning filters and thread limits belong to the whole process, and a Dask worker may have many threads.
_ONE_AT_A_TIME = threading.Lock()


class Outcome(NamedTuple):
    rows: list[Row]
    converged: bool


Task = Callable[[Row, np.random.Generator], Outcome]


@dataclass(frozen=True)
class Replicate:
    seed: int
    case: Row  # what sets it apart from other cells of the study, such as its size
    number: int

    @property
    def digest(self) -> int:
        return int(hashlib.sha256(json.dumps(self.case, sort_keys=True).encode()).hexdigest()[:8], 16)

    @property
    def name(self) -> str:
        return f"{self.digest:08x}-{self.number:05d}"


@dataclass(frozen=True)
class Record:
    status: str
    message: str = ""
    seconds: float = 0.0  # of processor time
    rows: list[Row] = field(default_factory=list)

    def to_json(self) -> str:
        return json.dumps(vars(self), default=lambda value: value.item())


def run_replicate(packed_task: bytes, replicate: Replicate, version: str) -> str:
    """Run one replicate, wherever this process is, and return its record as JSON."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        started = time.process_time()
        try:
            if version != __version__:
                raise InputError(f"The worker has bayes-hedge {__version__}, and the study needs {version}.")
            rng = np.random.default_rng([replicate.seed, replicate.digest, replicate.number])
            task = pickle.loads(packed_task)  # first, since it loads the libraries whose threads are held
            with Run(replicate.seed, cores=1, progress=False).active():
                rows, converged = task(replicate.case, rng)
        except Exception as error:
            return Record(FAILED, f"{type(error).__name__}: {error}", time.process_time() - started).to_json()
        seconds = time.process_time() - started
    said = [str(item.message) for item in caught if issubclass(item.category, UserWarning | RuntimeWarning)]
    return Record(OK if converged else UNCONVERGED, " ".join(dict.fromkeys(said)), seconds, rows).to_json()


class Folder:
    """Where a study keeps its settings and a file for each finished replicate."""

    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path)
        self._settings_file = self.path / "settings.json"

    def locked(self) -> AbstractContextManager[None]:
        return sole_use_of(self.path, "replicates")

    def saved_settings(self) -> Row | None:
        try:
            if self._settings_file.exists():
                saved = json.loads(self._settings_file.read_text(encoding="utf-8"))
                if isinstance(saved, dict) and {"study", "seed"} <= saved.keys():
                    return saved
            elif not self.path.exists() or all(item.name.startswith(".") for item in self.path.iterdir()):
                return None
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot use {self.path} as a study's folder: {error}.") from error
        raise InputError(f"{self.path} holds other files. Give a new or empty folder for the study.")

    def claim(self, settings: PlainData) -> None:
        """Start a study here, or confirm that the one here is the same."""
        text = json.dumps(settings, indent=1, default=lambda value: np.asarray(value).tolist())
        saved = self.saved_settings()
        if saved is None:
            write_text(text + "\n", check_destination(self._settings_file))
        elif changes := _changes(saved, json.loads(text)):
            raise InputError(
                f"{self.path} holds a study with other settings: {'; '.join(changes[:3])}. "
                "Repeat its settings to resume it, or give another folder."
            )
        check_destination(self.path / "replicates" / "any.json", force=True)

    def load(self, replicate: Replicate, settings: PlainData) -> Record | None:
        """A finished replicate. One that failed or cannot be read is run again."""
        try:
            record = Record(**json.loads(self._file(replicate).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None
        _respell(record.rows, settings)
        return record if record.status in (OK, UNCONVERGED) else None

    def save(self, replicate: Replicate, record: Record) -> None:
        write_text(record.to_json(), self._file(replicate))

    def _file(self, replicate: Replicate) -> Path:
        return self.path / "replicates" / f"{replicate.name}.json"


def _respell(rows: list[Row], settings: PlainData) -> None:
    """A replicate that an earlier release saved can name a bias as its variable, with %2F for a slash."""
    for described in settings.get("models", {}).values():
        for source in described["learner"].get("options", {}).get("bias", ()):
            name = Control("bias", source).name
            for row in rows:
                for column in row.keys() & {"parameter", "quantity"}:
                    row[column] = row[column].replace(variable_name(name), name)


def _changes(old: object, new: object, name: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        return [line for key in old | new for line in _changes(old.get(key), new.get(key), f"{name}.{key}")]
    return [] if old == new else [f"{name[1:]} was {old!r:.60} and is now {new!r:.60}"]
