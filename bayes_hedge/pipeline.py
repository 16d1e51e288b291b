"""The main job: fit the models, analyse them, and write a folder of results."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Unpack, cast

from bayes_hedge.analysis.ratings.anova import choose_sources
from bayes_hedge.fits import Fit
from bayes_hedge.inference.fitting import choose_method, sample_posterior
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, SamplerSettings, Sampling
from bayes_hedge.learners import PAPER_MODELS
from bayes_hedge.reading.loading import TableSource, table_files
from bayes_hedge.reading.ratings import read_ratings
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.report.folder import ReportFolder
from bayes_hedge.results import Results, add_tables
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.model import ModelLike, ModelSettings
from bayes_hedge.specification.model_lists import configure
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.trials.ratings import Ratings

log = logging.getLogger("bayes_hedge")


class AnalysisSettings(ModelSettings, SamplerSettings):
    """The further keywords of `analyze`."""


def analyze(
    trials: TrialsLike,
    out: PathLike,
    models: ModelLike | Sequence[ModelLike] = PAPER_MODELS,
    *,
    ratings: TableSource | Ratings | None = None,
    rating_sources: Sequence[str] | None = None,
    seed: int = 1,
    method: str = "auto",
    force: bool = False,
    cores: int | None = None,
    progress: bool = True,
    inputs: Iterable[PathLike] = (),
    **settings: Unpack[AnalysisSettings],
) -> Results:
    """Fit and compare `models`, and write the fits, tables, figures and `report.html` to the folder `out`.

    `settings` are those of `fit`, and apply to every model that has them. A fit already in the folder is
    reused if it has the same data and settings. Nothing else is replaced without `force`, and the files
    that were read, or are listed in `inputs`, never are. Earlier results stay until the new ones are whole.
    """
    folder = ReportFolder(as_path(out), force, [*inputs, *_paths(trials), *_paths(ratings)])
    trials = read_trials(trials)
    ratings = None if ratings is None else read_ratings(ratings, trials)
    sources = None if rating_sources is None else tuple(choose_sources(trials.sources, rating_sources))
    sampling = Sampling.checked(seed, settings, method, cores, progress)
    of_models = cast(ModelSettings, {n: v for n, v in settings.items() if n not in SAMPLER_SETTINGS})
    hierarchies = [build_hierarchy(trials, item) for item in configure(models, of_models)]
    for hierarchy in hierarchies:
        choose_method(hierarchy.model, sampling.method)

    finished, fits = folder.claim(hierarchies, sampling), {}
    for hierarchy in hierarchies:
        name = hierarchy.model.name
        log.info("Reusing the finished fit of %s." if name in finished else "Fitting %s.", name)
        fits[name] = fit = finished.get(name) or Fit.of(sample_posterior(hierarchy, sampling))
        if name not in finished:
            folder.keep(fit)
        log.info("  %s Method: %s.", fit.verdict, fit.settings["method"])
    log.info("Comparing and checking the models.")
    results = Results(fits, ratings, sampling.seed, sources)
    add_tables(results, progress)
    log.info("Writing the tables, figures and report.")
    folder.publish(results, progress)
    return results


def _paths(source: object) -> list[Path]:
    items = source if isinstance(source, list | tuple) else [source]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    return table_files(paths, []) if len(paths) == len(items) else []
