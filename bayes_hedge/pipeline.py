"""The main job: fit the models, analyse them, and write a folder of results."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bayes_hedge.analysis.ratings.anova import choose_sources
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.fits import Fit, load
from bayes_hedge.inference.fitting import choose_method, describe_request, sample_posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.plots.style import figure_files
from bayes_hedge.reading.loading import table_files
from bayes_hedge.reading.ratings import read_ratings
from bayes_hedge.reading.trials import read_trials
from bayes_hedge.report.figures import FIGURE_NAMES, draw_all
from bayes_hedge.report.page import render
from bayes_hedge.results import TABLE_NAMES, Results, collect
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.identifiability import behaviour
from bayes_hedge.specification.model import Model, ModelLike, model
from bayes_hedge.support.files import (
    Content,
    PathLike,
    as_path,
    check_destination,
    csv_bytes,
    write_text,
    write_together,
)
from bayes_hedge.support.progress import track
from bayes_hedge.trials.ratings import Ratings

DEFAULT_MODELS = ("delusional", "standard", "heuristic")
_UNFINISHED = ".unfinished"  # marks a folder whose tables and figures a later run may complete
_SAMPLER_SETTINGS = ("chains", "tune", "draws", "target_accept")

log = logging.getLogger("bayes_hedge")


def analyze(
    trials: Any,
    out: PathLike,
    models: Sequence[ModelLike] = DEFAULT_MODELS,
    *,
    ratings: Any = None,
    rating_sources: Sequence[str] | None = None,
    seed: int = 1,
    method: str = "auto",
    force: bool = False,
    cores: int | None = None,
    progress: bool = True,
    inputs: Iterable[PathLike] = (),
    **settings: Any,
) -> Results:
    """Fit and compare `models`, and write the fits, tables, figures and `report.html` to the folder `out`.

    `settings` are those of `fit`, and apply to every model that has them. A fit already in the folder is
    reused if it has the same data and settings. Nothing else is replaced without `force`, and the files
    that were read, or are listed in `inputs`, never are. Earlier results stay until the new ones are whole.
    """
    out, inputs = as_path(out), [*inputs, *_paths(trials), *_paths(ratings)]
    trials = read_trials(trials)
    if not (ratings is None or isinstance(ratings, Ratings)):
        ratings = read_ratings(ratings, trials)
    if rating_sources is not None:
        choose_sources(trials.sources, rating_sources)
    sampling = Sampling.checked(
        seed, cores, progress, **{n: settings.pop(n, None) for n in _SAMPLER_SETTINGS}
    )
    hierarchies = [build_hierarchy(trials, item) for item in _configure(models, settings)]
    for hierarchy in hierarchies:
        choose_method(hierarchy.model, method)
    paths = _fit_paths(out, hierarchies)

    outputs = [out / "report.html", *(out / f"{stem}.csv" for stem in TABLE_NAMES)]
    outputs += [out / "figures" / f"{stem}.{kind}" for stem in FIGURE_NAMES for kind in ("png", "pdf")]
    for path in outputs:
        check_destination(path, force=force or (out / _UNFINISHED).exists(), inputs=inputs)
    request = describe_request(method, sampling)
    saved = [_reusable(*pair, request) for pair in zip(paths, hierarchies, strict=True)]
    for path, found in zip(paths, saved, strict=True):
        if found is None and path.is_file() and not force:
            raise InputError(
                f"{path} is not a fit of these data with these settings. "
                "Use --force (force=True) to replace it."
            )
        check_destination(path, force=True, inputs=inputs)

    fits, replacements = {}, {}
    for path, hierarchy, found in zip(paths, hierarchies, saved, strict=True):
        name, kept_at = hierarchy.model.name, path
        if found is None and path.is_file():
            replacements[path] = kept_at = _pending(path)
            found = _reusable(kept_at, hierarchy, request)
        log.info("Fitting %s." if found is None else "Reusing the finished fit of %s.", name)
        fits[name] = found or Fit.of(sample_posterior(hierarchy, method, sampling))
        if found is None:
            fits[name].save(kept_at, force=True)
        log.info("  %s Method: %s.", fits[name].verdict, fits[name].settings["method"])
    log.info("Comparing and checking the models.")
    results = collect(fits, ratings, seed=sampling.seed, rating_sources=rating_sources, progress=progress)
    log.info("Writing the tables, figures and report.")
    # What this run does not make is removed, so that no earlier table can pass for one of its own.
    files: dict[Path, Content] = dict.fromkeys(outputs)
    _publish(out, files | replacements | dict(_rendered(results, out, progress)))
    for path in paths:
        _pending(path).unlink(missing_ok=True)
    return results


def _pending(path: Path) -> Path:
    """Where a new fit waits while the earlier results, of which the fit at `path` is one, still stand."""
    return path.with_name(f".{path.name}.pending")


def _rendered(results: Results, out: Path, progress: bool) -> Iterator[tuple[Path, bytes]]:
    for stem, table in results.tables.items():
        yield out / f"{stem}.csv", csv_bytes(table)
    images = {}
    for stem, figure in track(draw_all(results), "Drawing", show=progress):
        files = figure_files(figure, out / "figures" / stem)
        images[stem] = files[out / "figures" / f"{stem}.png"]
        yield from files.items()
    yield out / "report.html", render(results, images).encode("utf-8")


def _publish(out: Path, files: Mapping[Path, Content]) -> None:
    """Only a kill can leave old and new files side by side. The mark then lets the next run finish."""
    mark = out / _UNFINISHED
    was_whole = not mark.exists()
    write_text("", mark)
    try:
        write_together(files.items())
    except BaseException:
        if was_whole:
            mark.unlink()
        raise
    mark.unlink()


def _paths(source: Any) -> list[Path]:
    items = source if isinstance(source, list | tuple) else [source]
    return table_files(items, []) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _configure(specs: Any, settings: dict[str, Any]) -> list[Model]:
    """The models with the shared settings; each takes only the priors of its own variables."""
    priors = settings.pop("priors", None) or {}
    if not isinstance(priors, Mapping):
        raise InputError("priors maps variables to text, such as {'log_eta_mean': 'Normal(0, 1)'}.")
    models = [model(spec, **settings) for spec in (specs if isinstance(specs, list | tuple) else [specs])]
    if not models:
        raise InputError("Give at least one model.")
    known = dict.fromkeys(name for item in models for name in item.prior_names)
    priors = by_plain_name(priors, known)
    for name in priors:
        if name not in known:
            raise unknown("variable", name, known, "the priors")
    return [
        model(item, priors={n: text for n, text in priors.items() if n in item.prior_names})
        for item in models
    ]


def _fit_paths(out: Path, hierarchies: list[Hierarchy]) -> list[Path]:
    stems = [re.sub(r"[^\w+-]", "_", hierarchy.model.name) for hierarchy in hierarchies]
    folded = [stem.casefold() for stem in stems]
    for stem in stems:
        if folded.count(stem.casefold()) > 1:
            raise InputError(f"Two models would both be saved as {stem}.nc. Give each a name of its own.")
    return [out / f"{stem}.nc" for stem in stems]


def _reusable(path: Path, hierarchy: Hierarchy, request: dict[str, object]) -> Fit | None:
    """The fit at `path`, if it is the one that would be made now."""
    try:
        saved = load(path)
    except InputError:
        return None
    trials, wanted = hierarchy.trials, hierarchy.model

    def terms(of: Hierarchy) -> object:
        return {name: (item.matrix.tolist(), item.scale.tolist()) for name, item in of.covariates.items()}

    same = (
        (saved.trials.fingerprint, saved.settings["requested"]) == (trials.fingerprint, request)
        and (saved.model.describe(), terms(saved.hierarchy)) == (wanted.describe(), terms(hierarchy))
        and np.allclose(saved.settings["behaviour"], behaviour(trials, wanted), rtol=0, atol=1e-7)
    )
    return replace(saved, hierarchy=hierarchy) if same else None
