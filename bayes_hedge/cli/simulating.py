"""The `simulate` command, and the flags that describe a simulation, which `study` shares."""

import argparse
from typing import TYPE_CHECKING

from bayes_hedge.cli.shared_flags import (
    MODEL_HELP,
    Commands,
    Keywords,
    add_force,
    add_seed,
    assignments,
)
from bayes_hedge.cli.tables import print_table
from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.inference.posterior import Posterior
    from bayes_hedge.simulation.stimuli import DesignLike

WHO_ANSWERS = (
    "the model that the simulated people follow, or a saved fit (.nc) for people like the fitted ones "
    f"(default: the DESIGN if that is a fit, or else delusional). {MODEL_HELP}"
)
_NAMED_PARAMETERS = ("eta", "alpha", "lapse")


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        help="simulate participants, their ratings, or a schedule for running the experiment",
        description="Write a table of simulated trials, with the true parameters in columns true_NAME.",
    )
    add_design_arguments(parser)
    add_answer_arguments(parser)
    parser.add_argument("--model", help=WHO_ANSWERS)
    add_learner(parser)
    add_population_arguments(parser)
    parser.add_argument("--out", metavar="F.csv", help="the file for the trials (default: print them)")
    parser.add_argument(
        "--ratings",
        metavar="F.csv",
        help="also write simulated ratings and choices to this file (default: none)",
    )
    parser.add_argument(
        "--schedule",
        metavar="F.csv",
        help="write the trials to this file, counterbalanced and without answers, to run in your own "
        "software (default: none)",
    )
    parser.add_argument(
        "--faces",
        nargs="+",
        metavar="NAME",
        help="for the schedule: a face for each source; in probe, for each source in each block "
        "(default: face1, face2 and so on)",
    )
    parser.add_argument(
        "--words",
        nargs="+",
        metavar="WORD",
        help="for the schedule: the words for the answers (default: fresh jam, or the options)",
    )
    add_seed(parser)
    add_force(parser)
    parser.set_defaults(run=run)


def add_design_arguments(parser: argparse.ArgumentParser, *, several_sizes: bool = False) -> None:
    designs = (
        "the experiment: a built-in one (probe, exp1, exp2, advice, estimates, confidence or "
        "quiz), a .toml design file, or a trial file or saved fit whose trials to use again"
    )
    several: Keywords = {"nargs": "+", "help": f"{designs}; several are set side by side"}
    parser.add_argument("design", metavar="DESIGN", **(several if several_sizes else {"help": designs}))
    sizes: Keywords = {"type": int, "metavar": "N", "nargs": "+" if several_sizes else None}
    parser.add_argument(
        "--participants", help="how many people in each condition (default: the design's)", **sizes
    )
    parser.add_argument(
        "--trials", dest="n_trials", help="how many trials for each person (default: the design's)", **sizes
    )
    parser.add_argument(
        "--no-unanimous",
        dest="unanimous",
        action="store_false",
        default=None,
        help="show only trials on which the sources disagree (default: as in the design)",
    )


def add_answer_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("answers that are not binary")
    for name, metavar, text in (
        (
            "answers",
            "KIND",
            "what people answer: number, confidence or options (default: the design's, or binary)",
        ),
        ("bounds", "LOW,HIGH", "the ends of a trial file's scale (default: from the file)"),
        ("step", "SIZE", "the smallest step on that scale (default: from the file)"),
    ):
        group.add_argument(f"--{name}", dest=f"read_{name}", metavar=metavar, help=text)


def add_learner(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--learner",
        metavar="FILE",
        help="the .py file of your own learner, if a saved fit is of it (default: none)",
    )


def add_population_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "simulated participants", "A median is one number, or one per condition with commas between."
    )
    meanings = (
        "the typical person's learning rate (default: 0.4)",
        "how much the typical person learns without feedback, where 0 is nothing (default: 0.5)",
        "the typical person's share of random answers (default: 0.05)",
    )
    for name, meaning in zip(_NAMED_PARAMETERS, meanings, strict=True):
        group.add_argument(f"--{name}", metavar="MEDIAN", help=meaning)
    group.add_argument(
        "--set",
        action="append",
        metavar="NAME=MEDIAN",
        help="the typical person's value of any other parameter; repeat it for several (default: the "
        "model's typical value)",
    )
    group.add_argument(
        "--spread",
        type=float,
        metavar="SD",
        help="how much people differ: the standard deviation of their parameters, on the log scale for "
        "a positive one such as eta (default: 0.5)",
    )


def opened(given: str, arguments: argparse.Namespace) -> "str | Posterior":
    """The fit, if this names a saved one."""
    from bayes_hedge.reuse.given import is_saved_fit

    if not is_saved_fit(given):
        return given
    from bayes_hedge.inference.storage import read_posterior

    return read_posterior(given, arguments.learner)


def design_from(given: str, arguments: argparse.Namespace) -> "DesignLike":
    from bayes_hedge.reading.trials import read_trials
    from bayes_hedge.reuse.given import is_saved_fit
    from bayes_hedge.simulation.designs import Design, find_design

    answers, bounds, step = arguments.read_answers, arguments.read_bounds, arguments.read_step
    if not (answers or bounds or step):
        return opened(given, arguments)
    if is_saved_fit(given):
        raise InputError(
            f"{given} knows its answers and their scale: leave out --answers, --bounds and --step."
        )
    if not find_design(given):
        return read_trials(given, answers=answers, bounds=bounds and bounds.split(","), step=step)
    if bounds or step:
        raise InputError("--bounds and --step are for a trial file. A design file has span and step.")
    return Design.load(given, answers=answers)


def design_options(arguments: argparse.Namespace) -> Keywords:
    return {name: getattr(arguments, name) for name in ("participants", "n_trials", "unanimous")}


def population_options(arguments: argparse.Namespace) -> Keywords:
    named = [f"{name}={text}" for name in _NAMED_PARAMETERS if (text := getattr(arguments, name)) is not None]
    options: Keywords = {}
    for name, text in assignments([*named, *(arguments.set or [])], "The command").items():
        if name in vars(arguments) and name not in _NAMED_PARAMETERS:
            raise InputError(
                f"--set takes a parameter of the learner, and {name!r} is an option of the command."
            )
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            raise InputError(
                f"{name} takes a number, or one per condition as in 0.2,0.4; not {text!r}."
            ) from None
        options[name] = numbers if len(numbers) > 1 else numbers[0]
    return options if arguments.spread is None else {**options, "spread": arguments.spread}


def run(arguments: argparse.Namespace) -> None:
    from bayes_hedge.reuse.given import USUAL_MODEL, trials_and_model
    from bayes_hedge.simulation.designs import adjusted, check_size, find_design
    from bayes_hedge.simulation.participants import simulate
    from bayes_hedge.simulation.ratings import simulate_ratings
    from bayes_hedge.simulation.schedules import schedule
    from bayes_hedge.support.files import as_path, check_destination, csv_bytes, write_together

    screen = {name: value for name in ("faces", "words") if (value := getattr(arguments, name))}
    if screen and not arguments.schedule:
        raise InputError("--faces and --words describe a schedule: add --schedule F.csv.")
    paths = {
        flag: as_path(path) for flag in ("out", "ratings", "schedule") if (path := getattr(arguments, flag))
    }
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("--out, --ratings and --schedule each need a file of their own.")
    for path in paths.values():
        if path.suffix.lower() != ".csv":
            raise InputError(f"{path} would be written as CSV: give a name that ends in .csv.")
        check_destination(
            path, force=arguments.force, inputs=[arguments.design, arguments.model or USUAL_MODEL]
        )

    named = opened(arguments.model, arguments) if arguments.model else USUAL_MODEL
    design, model = trials_and_model(design_from(arguments.design, arguments), named)
    if planned := find_design(design):
        check_size(adjusted(planned, **design_options(arguments)), is_written=True)
    options = {**design_options(arguments), **population_options(arguments)}
    trials = simulate(design, model, seed=arguments.seed, **options)
    for note in trials.notes[1:]:  # about a fit
        tell(note)
    tables = {"out": (trials.frame, "simulated trials")}
    if arguments.ratings:
        ratings = simulate_ratings(trials, model, seed=arguments.seed)
        tables["ratings"] = (ratings, "rows of simulated ratings")
    if arguments.schedule:
        tables["schedule"] = (schedule(trials, **screen), "scheduled trials")
    write_together((path, csv_bytes(tables[flag][0])) for flag, path in paths.items())
    for flag, path in paths.items():
        table, what = tables[flag]
        tell(f"Wrote {len(table):,} {what} to {path}.")
    if not (arguments.out or arguments.schedule):
        from bayes_hedge.cli.views.rows import simulated

        print_table(trials.frame, simulated)
