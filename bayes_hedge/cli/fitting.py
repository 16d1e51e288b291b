"""The commands that make or compare hierarchical fits: analyze, unlabelled, demo, fit and compare."""

import argparse
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from bayes_hedge.cli import data_flags
from bayes_hedge.cli.shared_flags import (
    MODEL_HELP,
    SAMPLER_FLAGS,
    Commands,
    Keywords,
    add_fixed,
    add_force,
    add_pooled,
    add_sampler_flags,
    add_seed,
    add_strict,
    assignments,
    exit_code,
    fixed_from,
    lapse_value,
)
from bayes_hedge.cli.tables import print_table
from bayes_hedge.cli.terminal import say, tell
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.fits import Fit
    from bayes_hedge.results import Results


def add_commands(commands: Commands) -> None:
    def command(name: str, run: Callable[[argparse.Namespace], int], summary: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        parser.set_defaults(run=run)
        add_strict(parser)
        return parser

    parser = command("analyze", run_analyze, "fit and compare models, and write tables, figures and a report")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument(
        "--model",
        action="append",
        metavar="MODEL",
        help=f"a model to fit; repeat it for several (default: those of --lineup). {MODEL_HELP}",
    )
    _add_lineup(parser)
    _add_quick(parser)
    add_force(parser)
    _add_fit_arguments(parser)
    data_flags.add_data_arguments(parser)
    data_flags.add_ratings_arguments(parser)
    _add_not_randomised(parser)
    parser.add_argument(
        "--test-sources",
        metavar="A,B",
        help="test ratings, choices and final trust on these sources only (default: all)",
    )

    parser = command("unlabelled", run_unlabelled, "say whether people learn from trials without feedback")
    parser.add_argument(
        "--model",
        action="append",
        metavar="FILE",
        help="also test a learner of your own, which must name its unlabelled_parameter; repeat it for "
        "several (default: only the built-in models)",
    )
    _add_quick(parser)
    _add_fit_arguments(parser)
    data_flags.add_data_arguments(parser)
    data_flags.add_ratings_arguments(parser)
    _add_not_randomised(parser)

    parser = command("demo", run_demo, "run analyze on a simulated copy of the paper's first experiment")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument(
        "--participants",
        type=int,
        metavar="N",
        help="how many people in each condition (default: as in the paper)",
    )
    _add_lineup(parser)
    _add_quick(parser)
    add_seed(parser)
    add_force(parser)

    parser = command("fit", run_fit, "fit one model, save it, and print its summary")
    parser.add_argument("--out", required=True, metavar="F.nc", help="the file for the fit")
    parser.add_argument(
        "--model", default="delusional", help=f"the model to fit (default: %(default)s). {MODEL_HELP}"
    )
    add_force(parser)
    _add_fit_arguments(parser)
    data_flags.add_data_arguments(parser)
    data_flags.add_ratings_arguments(parser)

    parser = command("compare", run_compare, "compare saved fits of the same data")
    parser.add_argument(
        "fits", nargs="+", metavar="F.nc", help="the files of the fits, as fit or analyze saved them"
    )
    parser.add_argument(
        "--by",
        choices=("participant", "trial", "bayes-factor", "frequency", "yardstick"),
        default="participant",
        help="what to ask: which model best predicts a new person (participant) or another answer of "
        "the same person (trial); under which the data were most probable (bayes-factor); which "
        "most people follow (frequency); or whether each does as well as a predictor with no "
        "theory (yardstick) (default: participant)",
    )
    parser.add_argument(
        "--per-condition",
        action="store_true",
        help="compare within each condition, with --by participant or trial (default: all together)",
    )
    parser.add_argument(
        "--learner",
        action="append",
        metavar="FILE",
        help="the .py file of your own learner, if one of the fits is of it (default: none)",
    )
    add_seed(parser)
    _add_cores(parser)


def _add_cores(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--cores", type=int, metavar="N", help="how many of the processor's cores to use (default: all)"
    )


def _add_quick(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick",
        action="store_true",
        help="a first look from short runs, marked as provisional (default: full runs)",
    )


def _add_not_randomised(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--not-randomised",
        "--not-randomized",
        dest="randomised",
        action="store_false",
        help="say that people were not given their conditions at random, so that differences between "
        "conditions do not count as evidence of learning without feedback (default: taken as "
        "random)",
    )


def _add_lineup(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lineup",
        choices=("paper", "full"),
        help="which models to fit: paper is the original paper's three; full adds rival models and "
        "people's habits, and takes several times as long (default: full)",
    )


def _add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    add_seed(parser)
    data_flags.add_scored(parser)
    group = parser.add_argument_group("model settings, which override a model file's")
    group.add_argument(
        "--prior",
        action="append",
        metavar="NAME=DIST",
        help="what to assume about a parameter before seeing the data, as in 'log_eta_mean=Normal(0, "
        "1)'; repeat it for several (default: the model's own priors)",
    )
    group.add_argument(
        "--lapse",
        type=lapse_value,
        help="the share of random answers: a number (0 is the paper's model), or free to estimate it "
        "(default: the model's, which is usually free)",
    )
    group.add_argument(
        "--pooling",
        choices=("condition", "all", "separate"),
        help="how conditions may differ: in their means (condition), not at all (all), or in their "
        "means and spreads (separate) (default: condition)",
    )
    add_fixed(group)
    add_pooled(group)
    group.add_argument(
        "--covariates",
        metavar="FORMULA",
        help="columns that may predict people's parameters, as in 'age + sex' (default: none)",
    )
    group = parser.add_argument_group("sampling; the defaults need no tuning")
    add_sampler_flags(group)
    _add_cores(group)


def _fit_options(arguments: argparse.Namespace) -> Keywords:
    names = ("seed", "cores", *SAMPLER_FLAGS, "lapse", "pooling", "pooled", "shared", "covariates")
    options = {name: getattr(arguments, name) for name in names}
    options |= {"scored": data_flags.scored_from(arguments), "fixed": fixed_from(arguments)}
    return options | {"priors": assignments(arguments.prior, "--prior")}


def run_analyze(arguments: argparse.Namespace) -> int:
    trials = data_flags.trials_from(arguments)
    ratings, options = data_flags.ratings_from(arguments, trials), _fit_options(arguments)
    for note in trials.notes:
        if not note.startswith("Warning: "):
            tell(note)
    options |= {"models": arguments.model, "lineup": arguments.lineup, "command": _command(arguments)}
    options |= {"quick": arguments.quick, "randomised": arguments.randomised}
    if arguments.test_sources:
        options["rating_sources"] = [name.strip() for name in arguments.test_sources.split(",")]
    from bayes_hedge.pipeline import analyze

    inputs = data_flags.data_paths(arguments)
    results = analyze(trials, arguments.out, ratings=ratings, force=arguments.force, inputs=inputs, **options)
    return _conclude(results, arguments)


def run_unlabelled(arguments: argparse.Namespace) -> int:
    trials = data_flags.trials_from(arguments)
    ratings = data_flags.ratings_from(arguments, trials)
    from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, randomised_contrasts
    from bayes_hedge.cli.views import cautions, fits
    from bayes_hedge.report.conclusions.verdict import Verdict
    from bayes_hedge.report.wording.verdict import long
    from bayes_hedge.unlabelled import unlabelled_learning

    options = _fit_options(arguments) | {"quick": arguments.quick, "randomised": arguments.randomised}
    table = unlabelled_learning(trials, models=arguments.model, ratings=ratings, **options)
    contrasts = randomised_contrasts(trials, StudyFacts(ratings, arguments.randomised), arguments.seed)
    for sentence in long(Verdict(table, contrasts)):
        tell(f"\n{sentence}" if sys.stderr.isatty() else sentence)
    print_table(table, fits.verdict, cautions.of_verdict(table, trials))
    return exit_code(arguments, [] if table["converged"].all() else ["a fit behind the verdict"])


def run_demo(arguments: argparse.Namespace) -> int:
    from bayes_hedge.pipeline import analyze
    from bayes_hedge.simulation.designs import EXPERIMENTS, adjusted, check_size
    from bayes_hedge.simulation.participants import simulate
    from bayes_hedge.simulation.ratings import simulate_ratings

    check_size(adjusted(EXPERIMENTS["exp1"], arguments.participants), is_written=True)
    trials = simulate("exp1", seed=arguments.seed, participants=arguments.participants)
    tell(f"Experiment 1 with {len(trials.participants)} simulated people who follow the delusional hedge.")
    ratings = simulate_ratings(trials, "delusional", seed=arguments.seed)
    options = {name: getattr(arguments, name) for name in ("lineup", "quick", "seed", "force")}
    results = analyze(trials, arguments.out, ratings=ratings, command=_command(arguments), **options)
    return _conclude(results, arguments)


def _command(arguments: argparse.Namespace) -> str:
    from bayes_hedge.report.reproduction import shell_command

    return shell_command(arguments.typed_words, arguments.out, arguments.seed)


def _conclude(results: "Results", arguments: argparse.Namespace) -> int:
    from bayes_hedge.report.wording.doubts import cautions
    from bayes_hedge.report.wording.topics import QUESTIONS
    from bayes_hedge.support.files import as_path

    on_terminal, report = sys.stdout.isatty(), as_path(arguments.out) / "report.html"
    for caution in cautions(results):
        say(f"\n{caution}" if on_terminal else f"- {caution}")
    for one in QUESTIONS:
        answer = one.answer(results)
        say(f"\n{one.text}\n    {answer}" if on_terminal else f"- {one.text} {answer}")
    say(f"\nOpen the report in your browser:\n    {report}" if on_terminal else f"\nReport: {report}")
    return exit_code(arguments, [name for name, fit in results.fits.items() if not fit.converged])


def run_fit(arguments: argparse.Namespace) -> int:
    from bayes_hedge.support.files import check_destination

    trials = data_flags.trials_from(arguments)
    ratings = data_flags.ratings_from(arguments, trials)
    inputs = [*data_flags.data_paths(arguments), arguments.model]
    check_destination(arguments.out, force=arguments.force, inputs=inputs)
    from bayes_hedge.fits import fit
    from bayes_hedge.inference.rescue import save_or_rescue

    result = fit(trials, arguments.model, ratings=ratings, **_fit_options(arguments))
    try:
        save_or_rescue(result, arguments.out, force=arguments.force)
    except InputError:
        with suppress(OSError):  # the estimates are worth having, but must not hide where the fit went
            _show(result)
        raise
    _show(result)
    return exit_code(arguments, [] if result.converged else [result.model.name])


def _show(result: "Fit") -> None:
    from bayes_hedge.cli.views import cautions, fits

    if not sys.stdout.isatty():  # there, the title and the cautions say it
        tell(repr(result))
    elif result.converged:
        tell(str(result.convergence))
    warned = cautions.of_fits({result.model.name: result})
    whole = "For the whole table, fit again with `--force > table.csv` added to the command."
    print_table(result.summary(), lambda table: fits.estimates(table, result.model), warned, whole)


def run_compare(arguments: argparse.Namespace) -> int:
    from bayes_hedge.analysis.comparison.bayes_factors import bayes_factors
    from bayes_hedge.analysis.comparison.loo import compare
    from bayes_hedge.analysis.comparison.model_frequencies import model_frequencies
    from bayes_hedge.analysis.comparison.yardstick import yardstick
    from bayes_hedge.cli.views import cautions
    from bayes_hedge.cli.views import fits as views
    from bayes_hedge.fits import load
    from bayes_hedge.specification.model import model
    from bayes_hedge.support.run import Run

    if arguments.per_condition and arguments.by not in ("participant", "trial"):
        raise InputError("--per-condition goes with --by participant or --by trial.")
    run = Run.checked(arguments.seed, arguments.cores)
    learners = {given.learner.name: given for given in map(model, arguments.learner or [])}
    loaded = {path: load(path) for path in arguments.fits}
    for path, found in loaded.items():
        if found.model.learner.name in learners:
            loaded[path] = load(path, learner=learners[found.model.learner.name])
    names = [found.model.name for found in loaded.values()]
    fits = dict(zip(names, loaded.values(), strict=True)) if len(set(names)) == len(names) else loaded
    with run.active():
        if arguments.by == "bayes-factor":
            table, view = bayes_factors(fits, run.seed), views.bayes_factors
        elif arguments.by == "yardstick":
            table, view = yardstick(fits, run.seed), views.yardstick
        elif arguments.by == "frequency":
            table, view = model_frequencies(fits), views.frequencies
        else:
            table, view = compare(fits, arguments.by, arguments.per_condition), views.scores
    print_table(table, view, cautions.of_fits(fits))
    return exit_code(arguments, [name for name, fit in fits.items() if not fit.converged])
