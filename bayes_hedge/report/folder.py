"""The folder that `analyze` writes. Earlier results in it stay until the new ones are whole."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit, load
from bayes_hedge.inference.rescue import save_or_rescue
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.reading.recipes import HEADING
from bayes_hedge.report.export.main_tables import PATHS, main_tables
from bayes_hedge.report.figures import FIGURE_FORMATS
from bayes_hedge.report.index import INDEX_MARK, File, files_of
from bayes_hedge.report.page import render, render_index
from bayes_hedge.report.registry import REGISTRY
from bayes_hedge.results import FigureFiles, Results
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour
from bayes_hedge.specification.rated import reports_of
from bayes_hedge.support.files import (
    Content,
    PathLike,
    check_destination,
    csv_bytes,
    write_text,
    write_together,
    writing,
)
from bayes_hedge.support.locks import sole_use_of
from bayes_hedge.support.spelling import setting
from bayes_hedge.trials.table import Trials

_SUBFOLDERS = ("figures", "tables")


@dataclass(frozen=True)
class ReportFolder:
    path: Path
    force: bool  # earlier results may be replaced
    inputs: Sequence[PathLike]  # files that never may be
    recipe: str | None = None  # how the data were read, if that took options
    _superseded: set[Path] = field(default_factory=set)  # fits that stay until the new results are whole
    _replacing: dict[Path, Path] = field(default_factory=dict)  # where their successors wait

    def locked(self) -> AbstractContextManager[None]:
        """From `claim` to `publish`, so that no other run mixes its files with these."""
        return sole_use_of(self.path, *_SUBFOLDERS)

    def claim(self, hierarchies: Sequence[Hierarchy], sampling: Sampling) -> dict[str, Fit]:
        """Refuse what could not be written, before any long work. Returns the fits that are already here."""
        paths = [self.fit_path(hierarchy.model.name) for hierarchy in hierarchies]
        folded = [path.stem.casefold() for path in paths]
        for path in paths:
            if folded.count(path.stem.casefold()) > 1:
                raise InputError(
                    f"Two models would both be saved as {path.name}. Give each a name of its own."
                )
        may_replace = self.force or self._unfinished.exists() or self._is_provisional(hierarchies[0].trials)
        for path in (*self._outputs, *self._recipe_file()):
            check_destination(path, force=may_replace, inputs=self.inputs)
        finished = {}
        for path, hierarchy in zip(paths, hierarchies, strict=True):
            check_destination(path, force=True, inputs=self.inputs)
            if not path.is_file():
                continue
            name = hierarchy.model.name
            try:
                finished[name] = _reused(path, hierarchy, sampling)
            except InputError as error:
                if not self.force:
                    raise InputError(f"{error} Use {setting('force', True)} to replace it.") from error
            if name not in finished or finished[name].is_provisional:
                self._superseded.add(path)
                with suppress(InputError):
                    finished[name] = _reused(_pending(path), hierarchy, sampling)
                    self._replacing[path] = _pending(path)
        return finished

    def keep(self, fit: Fit) -> None:
        """Save a new fit at once, so that an interrupted run loses none."""
        path = self.fit_path(fit.model.name)
        if path in self._superseded:
            self._replacing[path] = _pending(path)
        save_or_rescue(fit, self._replacing.get(path, path), force=True)

    def publish(self, results: Results, figures: Mapping[str, FigureFiles]) -> None:
        """Only a kill can leave old and new files side by side. A mark then lets the next run finish."""
        # What this run does not make is removed, so that no earlier table can pass for one of its own.
        files: dict[Path, Content] = dict.fromkeys(self._outputs)
        files |= self._replacing
        files |= self._recipe_file()
        files[self._provisional] = results.trials.fingerprint.encode() if results.provisional else None
        files |= self._rendered(results, figures)
        was_whole = not self._unfinished.exists()
        write_text("", self._unfinished)
        for subfolder in (self.path / name for name in _SUBFOLDERS):
            with writing(subfolder):
                subfolder.mkdir(exist_ok=True)
        try:
            write_together(files.items())
        except BaseException:
            if was_whole:
                self._unfinished.unlink()
            raise
        self._unfinished.unlink()
        for name in results.fits:
            _pending(self.fit_path(name)).unlink(missing_ok=True)

    def _rendered(self, results: Results, figures: Mapping[str, FigureFiles]) -> Iterator[tuple[Path, bytes]]:
        for stem, table in results.tables.items():
            yield self.path / f"{stem}.csv", csv_bytes(table)
        for stem, files in figures.items():
            yield from (
                (self.path / "figures" / f"{stem}.{kind}", content) for kind, content in files.items()
            )
        images = {stem: files["png"] for stem, files in figures.items()}
        fit_files = {self.fit_path(name).name: name for name in results.fits}
        exported = list(main_tables(results))
        yield from ((self.path / one.path, one.content) for one in exported)
        for_papers = [File(one.path, one.holds) for one in exported]
        listing = files_of(results, images, fit_files, self.recipe is not None, for_papers)
        yield self.path / "report.html", render(results, images, listing).encode("utf-8")
        for path in self._index_file():
            yield path, render_index(results, listing).encode("utf-8")

    def _index_file(self) -> list[Path]:
        """Nothing if another page has its name, such as the task's. The report lists the files too."""
        path = self.path / "index.html"
        with suppress(OSError):
            if INDEX_MARK.encode() in path.read_bytes()[:1000]:
                return [path]
        return [] if os.path.lexists(path) else [path]

    def _recipe_file(self) -> dict[Path, Content]:
        """A recipe that is already here stays if it says the same, or if it is the user's and none is due."""
        path, old = self.path / "recipe.toml", ""
        with suppress(OSError, ValueError):
            old = path.read_text(encoding="utf-8-sig")
            if self.recipe and tomllib.loads(old) == tomllib.loads(self.recipe):
                return {}
        if self.recipe:
            return {path: self.recipe.encode("utf-8")}
        return {path: None} if old.startswith(HEADING) else {}

    @property
    def _outputs(self) -> list[Path]:
        figures = (f"figures/{stem}.{kind}" for stem in REGISTRY.figures for kind in FIGURE_FORMATS)
        tables = (f"{stem}.csv" for stem in REGISTRY.tables)
        return [self.path / name for name in ("report.html", *tables, *figures, *PATHS)]

    @property
    def _unfinished(self) -> Path:
        return self.path / ".unfinished"

    @property
    def _provisional(self) -> Path:
        """It says which trials the provisional results here are of."""
        return self.path / ".provisional"

    def _is_provisional(self, trials: Trials) -> bool:
        with suppress(OSError):
            return self._provisional.read_bytes() == trials.fingerprint.encode()
        return False

    def fit_path(self, model: str) -> Path:
        return self.path / (re.sub(r"[^\w+-]", "_", model) + ".nc")


def _pending(path: Path) -> Path:
    """Where a new fit waits while the earlier results, of which the fit at `path` is one, still stand."""
    return path.with_name(f".{path.name}.pending")


def _reused(path: Path, hierarchy: Hierarchy, sampling: Sampling) -> Fit:
    """The fit at `path`, if these settings would make it, short or in full. If not, the error says why."""
    saved, trials, wanted = load(path), hierarchy.trials, hierarchy.model

    def terms(of: Hierarchy) -> object:
        return {name: (item.matrix.tolist(), item.scale.tolist()) for name, item in of.covariates.items()}

    same = (
        saved.trials.fingerprint == trials.fingerprint
        and saved.settings["requested"] == replace(sampling, is_short=saved.is_provisional).request
        and (saved.model.describe(), terms(saved.hierarchy)) == (wanted.describe(), terms(hierarchy))
        and reports_of(saved.trials, saved.model) == reports_of(trials, wanted)
        and np.allclose(saved.settings["behaviour"], behaviour(trials, wanted), rtol=0, atol=1e-7)
    )
    if not same:
        raise InputError(f"{path} is not a fit of these data with these settings.")
    return replace(saved, hierarchy=hierarchy)
