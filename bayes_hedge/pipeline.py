"""The main job: fit the models, analyse them, and write a folder of results."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Unpack, cast

from bayes_hedge.analysis.close_calls import behind_a_close_verdict, behind_other_close_answers
from bayes_hedge.analysis.ratings.anova import choose_sources
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts
from bayes_hedge.batch import Batch
from bayes_hedge.errors import InputError
from bayes_hedge.families.reports import with_reports
from bayes_hedge.fits import Fit
from bayes_hedge.inference.fitting import check_fit_size, choose_method
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import SAMPLER_SETTINGS, SamplerSettings, Sampling
from bayes_hedge.plots.style import styled
from bayes_hedge.reading.paths import TableSource, table_files
from bayes_hedge.reading.ratings import read_ratings
from bayes_hedge.reading.recipes import recipe_text
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.report.folder import ReportFolder
from bayes_hedge.report.registry import REGISTRY, TABLES, Stage, work_ahead
from bayes_hedge.report.reproduction import python_call
from bayes_hedge.results import FigureFiles, Results
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.lineup import Lineup, choose_lineup
from bayes_hedge.specification.model import ModelLike, ModelSettings
from bayes_hedge.specification.model_lists import configure
from bayes_hedge.specification.partners import missing_partners
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.interpreter import set_for_long_work
from bayes_hedge.support.progress import track
from bayes_hedge.support.run import Run
from bayes_hedge.support.spelling import option
from bayes_hedge.support.threads import no_library_threads, side_by_side
from bayes_hedge.trials.ratings import Ratings
from bayes_hedge.trials.table import Trials

log = logging.getLogger("bayes_hedge")


class AnalysisSettings(ModelSettings, SamplerSettings):
    """The further keywords of `analyze`."""


def analyze(
    trials: TrialsLike,
    out: PathLike,
    models: ModelLike | Sequence[ModelLike] | None = None,
    *,
    lineup: str | None = None,
    recipe: PathLike | None = None,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    rating_sources: Sequence[str] | None = None,
    randomised: bool = True,
    seed: int = 1,
    method: str = "auto",
    quick: bool = False,
    force: bool = False,
    cores: int | None = None,
    progress: bool = True,
    inputs: Iterable[PathLike] = (),
    command: str | None = None,
    **settings: Unpack[AnalysisSettings],
) -> Results:
    """Fit and compare `models`, and write the fits, tables, figures and `report.html` to the folder `out`.

    Without `models` it fits a `lineup`: "paper" is the paper's three, and "full", the default, adds both
    hedges and the rivals, with controls. A `recipe` says how to read the files, and any reading options are
    kept as `recipe.toml`.

    `ratings` are evidence for the verdict, as in `unlabelled_learning`, which also explains `randomised`. A
    model is fitted to them only if its name asks for that, as in "delusional+ratings".

    A model's name can hold a parameter still, so `["delusional", "delusional+fixed:alpha=0"]` sets a model
    against its fixed form. Your own learner with `+controls` and an `unlabelled_parameter` is also fitted
    with that fixed at 0, for the verdict.

    `scored` is as in `fit`, and holds for every comparison and check of the models, and for the verdict.

    `settings` are those of `fit`, and apply to every model that has them. A fit already in the folder is
    reused if it has the same data and settings. Nothing else is replaced without `force`, and the files
    that were read, or are listed in `inputs`, never are. Earlier results stay until the new ones are whole.
    While one run has the folder, another is refused.

    `quick` gives a first look from short runs, marked as provisional, and leaves out the slower tables. A
    later call without it goes on from those runs, and replaces their results without `force`.

    The folder's `index.html` says what each file holds. The report gives `command` as the way to reproduce
    it; by default, that is this call. Returns the `fits` by name, and the `tables` by file stem.
    """
    given: dict[str, object] = {"models": models, "lineup": lineup, "recipe": recipe, "ratings": ratings}
    given |= {"rating_sources": rating_sources, "method": None if method == "auto" else method, **settings}
    given |= {"quick": quick or None, "randomised": None if randomised else False}
    source = trials
    inputs = [*inputs, *_paths(trials), *_paths(ratings), *_paths(recipe)]
    trials = read_trials(
        trials, recipe=None if isinstance(trials, Trials) and ratings is not None else recipe
    )
    trials = with_scored(trials, scored)
    given["scored"] = trials.scored or None
    ratings = None if ratings is None else read_ratings(ratings, trials, recipe=recipe)
    facts = StudyFacts.checked(ratings, randomised)
    options = (trials._read_as.options, ratings._options if ratings else {})
    inputs += _paths(options[0].get("participants"))
    folder = ReportFolder(
        as_path(out), force, inputs, recipe_text(*options, as_path(out)) if any(options) else None
    )
    sources = None if rating_sources is None else tuple(choose_sources(trials.sources, rating_sources))
    run = Run.checked(seed, cores, progress)
    sampling = Sampling.checked(run.seed, settings, method, quick)
    chosen = Lineup((), {})
    if models is None:
        chosen = choose_lineup(trials, "full" if lineup is None else lineup)
        models = chosen.names
    elif lineup is not None:
        raise InputError(f"Give {option('models', '--model')} or {option('lineup')}, not both.")
    if ratings is not None and any(item.learner.trust_reports for item in configure(models, {})):
        trials, _ = with_reports(trials, ratings)
    hierarchies = hierarchies_of(trials, models, settings, sampling)

    # What is fixed changes a model's name.
    extras = tuple(item.model.name for item in hierarchies[len(chosen.papers) :]) if chosen.extras else ()
    for name, reason in chosen.left_out.items():
        log.info("Leaving out %s: %s.", name, reason)
    if command is None:
        first = folder.fit_path(hierarchies[0].model.name)
        command = python_call(source, first, out, given | {"seed": sampling.seed})
    with folder.locked(), run.active(), set_for_long_work():
        fits = _fit_all(folder, hierarchies, sampling, facts)
        log.info("Comparing and checking the models.")
        results = Results(fits, ratings, run, sources, extras, chosen.left_out, command, REGISTRY, randomised)
        figures = complete(results)
        log.info("Writing the tables, figures and report.")
        folder.publish(results, figures)
    return results


def complete(results: Results) -> dict[str, FigureFiles]:
    """Ask for every table and figure, in an order that keeps the cores busy. Returns the figures."""

    def tables(label: str, *stages: Stage) -> Iterator[object]:
        stems = [stem for stage in stages for stem, item in TABLES.items() if item.stage is stage]
        return map(results.table, track(stems, label))

    list(tables("Comparing", Stage.COMPARING))
    # Drawing and the smaller tables would leave all cores but one idle. The long work stays in this thread,
    # which Ctrl-C reaches, and so does the setting of matplotlib's style, which is the whole process's.
    small = chain(tables("Checking", Stage.CHECKING), map(results.figure, track(REGISTRY.figures, "Drawing")))
    long = tables("Refitting", Stage.MIXING, Stage.REFITTING)
    with no_library_threads():
        styled(side_by_side)(lambda: list(long), small, results.run.cores)
    return {stem: files for stem in REGISTRY.figures if (files := results.figure(stem))}


def hierarchies_of(
    trials: Trials, models: ModelLike | Sequence[ModelLike], settings: AnalysisSettings, sampling: Sampling
) -> list[Hierarchy]:
    """Each model with the settings that apply to it, and then any partner that one lacks; all checked."""
    of_models = cast(ModelSettings, {n: v for n, v in settings.items() if n not in SAMPLER_SETTINGS})
    wanted = configure(models, of_models, trials)
    hierarchies = [build_hierarchy(trials, item) for item in (*wanted, *missing_partners(wanted, trials))]
    for hierarchy in hierarchies:
        choose_method(hierarchy.model, sampling.method)
    check_fit_size(hierarchies, sampling)
    return hierarchies


def _fit_all(
    folder: ReportFolder, hierarchies: list[Hierarchy], sampling: Sampling, facts: StudyFacts
) -> dict[str, Fit]:
    """Each fit is saved as soon as it is made, and one that is already there is reused or gone on from."""
    earlier = folder.claim(hierarchies, sampling)
    for name, fit in earlier.items():
        if fit.is_provisional:
            log.info("Going on from the short run of %s.", name)
        else:
            log.info(
                "Reusing the finished fit of %s.\n  %s Method: %s.",
                name,
                fit.convergence,
                fit.settings["method"],
            )

    def close_calls(fits: Mapping[str, Posterior]) -> Iterable[str]:
        return chain(behind_a_close_verdict(fits, sampling.seed, facts), behind_other_close_answers(fits))

    def keep(fit: Fit) -> None:
        folder.keep(fit)
        work_ahead(fit, sampling.seed)

    fits = Batch(hierarchies, keep, makes_report=True).fit(sampling, earlier, close_calls)
    return {item.model.name: cast(Fit, fits[item.model.name]) for item in hierarchies}


def _paths(source: object) -> list[Path]:
    items = source if isinstance(source, list | tuple) else [source]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    return table_files(paths) if len(paths) == len(items) else []
