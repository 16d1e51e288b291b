"""The `study` commands: recovery, models, calibration and power."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_hedge.cli.shared_flags import (
    MODEL_HELP,
    SAMPLER_FLAGS,
    Commands,
    Keywords,
    add_pooled,
    add_sampler_flags,
    add_seed,
    add_strict,
    exit_code,
)
from bayes_hedge.cli.simulating import (
    WHO_ANSWERS,
    add_answer_arguments,
    add_design_arguments,
    add_learner,
    add_population_arguments,
    design_from,
    design_options,
    opened,
    population_options,
)
from bayes_hedge.cli.tables import show
from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.simulation.stimuli import DesignLike

_PASSED_ON = (
    *("model", "models", "replicates", "seed", "out", "workers", "client", *SAMPLER_FLAGS),
    *("from_prior", "estimators", "criteria", "simulate_with", "against", "contrast", "outcome", "truths"),
    *("effect", "wanted_power"),
)


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "study",
        help="plan an experiment by simulation: recovery, models, calibration or power",
        description="Simulate many experiments and analyse each. Repeat a command to resume or extend it.",
    )
    studies = parser.add_subparsers(title="studies", dest="study", metavar="STUDY", required=True)

    recovery = _add_study(studies, "recovery", "how close the estimates come to the true parameters", 20)
    recovery.add_argument(
        "--from-prior",
        action="store_true",
        help="draw the true values from the model's priors (default: use the medians below)",
    )
    recovery.add_argument(
        "--estimators",
        nargs="+",
        metavar="NAME",
        help="how to estimate: hierarchical fits everyone together, and mle each person alone "
        "(default: both)",
    )

    models = _add_study(studies, "models", "how often each criterion picks the model that made the data", 20)
    models.add_argument(
        "--criteria",
        nargs="+",
        metavar="NAME",
        help="how to pick a model: loo (best at predicting a new person), loo_clear (only if clearly "
        "so), bayes_factor, aic, bic, loo_trial (best at predicting another answer), frequency "
        "(followed by most people) or unlabelled (the answer on learning without feedback) "
        "(default: the first five)",
    )
    models.add_argument(
        "--truths",
        nargs="+",
        metavar="MODEL",
        help="the models that make the data, such as standard+sharpness, whose habit can look like "
        "learning (default: each of --models)",
    )

    calibration = _add_study(
        studies, "calibration", "whether the estimates and their intervals are computed correctly", 200
    )
    calibration.add_argument(
        "--simulate-with",
        metavar="MODEL",
        help="let another model give the answers, which should fail the check (default: the same model)",
    )

    power = _add_study(
        studies,
        "power",
        "the chance of telling two models or conditions apart, or of a right verdict",
        50,
    )
    finding = power.add_mutually_exclusive_group()
    finding.add_argument("--against", metavar="MODEL", help="the model to beat (default: standard)")
    finding.add_argument(
        "--contrast",
        nargs=3,
        metavar=("PARAMETER", "A", "B"),
        help="the power to find that a parameter differs between conditions A and B (default: compare "
        "two models instead)",
    )
    finding.add_argument(
        "--outcome",
        choices=("unlabelled", "ratings"),
        help="the power to answer rightly whether people learn without feedback (unlabelled), or to "
        "get a yes from their ratings alone (ratings) (default: compare two models instead)",
    )
    power.add_argument(
        "--effect",
        type=float,
        metavar="SDS",
        help="how far the source that agreed more is rated above an otherwise equal one, in standard "
        "deviations of the gap between their ratings (default: no ratings)",
    )
    power.add_argument(
        "--wanted-power",
        type=float,
        metavar="SHARE",
        help="find the number of people that gives this power, as in 0.8 (default: only try the given sizes)",
    )


def _add_study(studies: Commands, name: str, purpose: str, replicates: int) -> argparse.ArgumentParser:
    parser = studies.add_parser(name, help=purpose, description=f"Find out {purpose}.")
    add_design_arguments(parser, several_sizes=name == "power")
    add_answer_arguments(parser)
    if name == "models":
        usual = "those of the paper's three that serve the kind of answer"
        parser.add_argument(
            "--models",
            nargs="+",
            metavar="MODEL",
            help=f"the models to fit, or saved fits (default: {usual}). {MODEL_HELP}",
        )
    else:
        parser.add_argument("--model", help=WHO_ANSWERS)
    add_learner(parser)
    add_pooled(parser)
    each = {"models": " for each model", "power": " for each size"}.get(name, "")
    parser.add_argument(
        "--replicates",
        type=int,
        metavar="N",
        help=f"how many experiments to simulate{each} (default: {replicates})",
    )
    parser.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        help="the folder for the tables, the figure and each experiment's results",
    )
    add_seed(parser)
    add_strict(parser)
    if name != "calibration":
        add_population_arguments(parser)

    where = parser.add_argument_group("where to run").add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="how many experiments to analyse at once on this computer (default: one per core)",
    )
    where.add_argument(
        "--scheduler",
        dest="client",
        metavar="ADDRESS",
        help="run on a cluster, through the Dask scheduler at tcp://HOST:PORT (default: on this computer)",
    )
    add_sampler_flags(parser.add_argument_group("the sampler", "The defaults are those of the fit command."))
    parser.set_defaults(run=run)
    return parser


def run(arguments: argparse.Namespace) -> int:
    from bayes_hedge import study
    from bayes_hedge.study.replicates import OK

    options: Keywords = {n: v for n in _PASSED_ON if (v := getattr(arguments, n, None)) is not None}
    options |= design_options(arguments)
    names = arguments.design if arguments.study == "power" else [arguments.design]
    designs = {name: design_from(name, arguments) for name in names}
    if arguments.pooled or arguments.shared:
        options |= _pooled_models(arguments, designs)
    else:
        options |= _with_fits_opened(options, arguments)
    if arguments.study != "calibration":
        options |= population_options(arguments)
    if arguments.client:
        tell(f"Sending the replicates to {arguments.client}; they wait there until it has workers.")
    design = designs if len(names) > 1 else designs[names[0]]
    finished = getattr(study, arguments.study)(design, **options)
    if sys.stdout.isatty():
        from bayes_hedge.cli.views.studies import VIEWS

        whole = f"The whole table is in {Path(arguments.out, arguments.study)}.csv."
        show(VIEWS[arguments.study](finished.table), [*finished.notes, finished.tally], whole)
    else:
        print(finished)
    if finished.preregistration:
        tell("preregistration.txt has a paragraph on the sample size.")
    tell(f"Wrote {arguments.study}.csv, its figure, results.csv and replicates.csv to {arguments.out}.")
    troubled = int((finished.replicates["status"] != OK).sum())
    return exit_code(arguments, [f"{troubled} replicate(s), counting any that failed"] if troubled else [])


def _with_fits_opened(options: Keywords, arguments: argparse.Namespace) -> Keywords:
    single: Keywords = {
        n: opened(options[n], arguments) for n in ("model", "against", "simulate_with") if n in options
    }
    lists: Keywords = {
        n: [opened(one, arguments) for one in options[n]] for n in ("models", "truths") if n in options
    }
    return single | lists


def _pooled_models(arguments: argparse.Namespace, designs: "dict[str, DesignLike]") -> Keywords:
    from bayes_hedge.learners import PAPER_MODELS
    from bayes_hedge.reuse.given import is_saved_fit
    from bayes_hedge.specification.lineup import serving
    from bayes_hedge.specification.model import ModelSettings
    from bayes_hedge.specification.model_lists import configure
    from bayes_hedge.study.setting import Setting

    given, names = vars(arguments), list(designs)
    named = given.get("models") or ([given["model"]] if given.get("model") else names)
    for path in filter(is_saved_fit, [*named, *(given.get("truths") or ()), given.get("against")]):
        raise InputError(f"{path} is pooled as it was fitted: leave out --pooled and --shared, or fit again.")
    settings = ModelSettings(pooled=arguments.pooled, shared=arguments.shared)
    if arguments.study == "models":
        fitted = arguments.models or serving(Setting.split(designs[names[0]], {})[0].example(), PAPER_MODELS)
        both = configure([*fitted, *(arguments.truths or ())], settings)
        return {"models": both[: len(fitted)], "truths": both[len(fitted) :] or None}
    specs = [arguments.model or "delusional"]
    if arguments.study == "power" and not (arguments.contrast or arguments.outcome):
        specs.append(arguments.against or "standard")
    return dict(zip(("model", "against"), configure(specs, settings), strict=False))
