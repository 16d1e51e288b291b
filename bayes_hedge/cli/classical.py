"""The commands that need no sampler: `mle` and `trace`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, cast

from bayes_hedge.cli.data_flags import (
    add_data_arguments,
    add_ratings_arguments,
    add_scored,
    data_paths,
    ratings_from,
    scored_from,
    trials_from,
)
from bayes_hedge.cli.shared_flags import (
    MODEL_HELP,
    Commands,
    add_fixed,
    add_force,
    assignments,
    fixed_from,
    lapse_value,
)
from bayes_hedge.cli.simulating import add_learner, opened
from bayes_hedge.cli.tables import print_table
from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    from bayes_hedge.trials.table import Trials


def add_commands(commands: Commands) -> None:
    summary = "each person's best-fitting parameter values (maximum likelihood)"
    parser = commands.add_parser("mle", help=summary, description=f"Give {summary}.")
    _add_model(parser)
    parser.add_argument("--out", metavar="F.csv", help="the file for the table (default: print it)")
    parser.add_argument(
        "--lapse",
        type=lapse_value,
        metavar="L",
        help="the share of random answers: a number (0 is the paper's model), or free to estimate it "
        "(default: the model's, which is usually free)",
    )
    add_fixed(parser)
    add_scored(parser)
    add_force(parser)
    add_data_arguments(
        parser,
        bounds=(
            "[NAME=]LOW,HIGH",
            "with a parameter's name, the range to search, as in eta=0,50; without, the ends of the "
            "answer scale (default: 0,20 for eta and alpha, and the scale from the data)",
        ),
    )
    add_ratings_arguments(parser)
    parser.set_defaults(run=run_mle)

    summary = "beliefs, predictions and trust on every trial, at chosen values or from a saved fit"
    parser = commands.add_parser("trace", help=summary, description=f"Print {summary}.")
    _add_model(parser)
    parser.set_defaults(model=None)  # so that a fit in place of DATA is the model too
    parser.add_argument(
        "--eta", type=float, metavar="E", help="the learning rate (no default: give it if the model has one)"
    )
    parser.add_argument(
        "--alpha",
        type=float,
        metavar="A",
        help="how much a trial without feedback teaches, where 0 is nothing (no default: give it if "
        "the model has it)",
    )
    parser.add_argument(
        "--lapse", type=float, metavar="L", help="the share of random answers (default: the model's, or 0)"
    )
    parser.add_argument(
        "--set",
        action="append",
        metavar="NAME=VALUE",
        help="the value of any other parameter; repeat it for several (no default: give each one that "
        "the model has)",
    )
    parser.add_argument(
        "--original-order",
        action="store_true",
        help="keep the rows in the order of the file (default: sorted by participant and trial)",
    )
    group = parser.add_argument_group("with a saved fit (.nc), as the model or in place of DATA")
    group.add_argument(
        "--same-people",
        action=argparse.BooleanOptionalAction,
        help=(
            "whether an ID that is also in the fit is the same person (default: stop and ask, unless the "
            "trials repeat the fitted ones)"
        ),
    )
    add_learner(group)
    add_data_arguments(parser)
    parser.set_defaults(run=run_trace)


def _add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        default="delusional",
        metavar="M",
        help=f"the model to use (default: delusional). {MODEL_HELP}",
    )


def run_mle(arguments: argparse.Namespace) -> None:
    from bayes_hedge.cli.views import cautions, rows
    from bayes_hedge.inference.mle.estimates import describe_estimates, fit_mle
    from bayes_hedge.specification.model import model
    from bayes_hedge.support.files import check_destination, write_csv

    bounds, given = {}, arguments.read_bounds or []
    is_binary = arguments.read_answers is None and arguments.recipe is None
    ranges = [text for text in given if "=" in text or is_binary]
    arguments.read_bounds = [text for text in given if text not in ranges] or None
    for name, text in assignments(ranges, "--bounds").items():
        low, _, high = text.partition(",")
        try:
            bounds[name] = (float(low), float(high))
        except ValueError:
            raise InputError(f"--bounds takes two numbers, as in {name}=0,50; not {text!r}.") from None
    if arguments.out:
        if Path(arguments.out).suffix.lower() != ".csv":
            raise InputError(f"{arguments.out} would be written as CSV: give a name that ends in .csv.")
        check_destination(
            arguments.out, force=arguments.force, inputs=[*data_paths(arguments), arguments.model]
        )

    trials = trials_from(arguments)
    table = fit_mle(
        trials,
        arguments.model,
        ratings=ratings_from(arguments, trials),
        scored=scored_from(arguments),
        fixed=fixed_from(arguments),
        lapse=arguments.lapse,
        bounds=bounds,
    )
    for sentence in describe_estimates(table):
        tell(sentence)
    if arguments.out:
        write_csv(table, arguments.out)
        tell(f"Wrote {len(table):,} row(s) to {arguments.out}.")
    else:
        print_table(
            table, lambda found: rows.estimates(found, model(arguments.model)), cautions.of_trials(trials)
        )


def run_trace(arguments: argparse.Namespace) -> None:
    from bayes_hedge.cli.views import cautions, rows
    from bayes_hedge.reuse.given import USUAL_MODEL, fit_in, is_saved_fit, trials_in
    from bayes_hedge.simulation.tracing import trace

    values = {name: v for name in ("eta", "alpha", "lapse") if (v := getattr(arguments, name)) is not None}
    for name, text in assignments(arguments.set, "--set").items():
        if name in values:
            raise InputError(f"{name} is given both by --{name} and by --set; keep one.")
        if name in ("trials", "model", "same_people", "original_order"):
            raise InputError(f"--set takes a parameter of the learner, and {name!r} is not one.")
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"--set {name} takes a number, not {text!r}.") from None
    first, *more = arguments.data
    trials = opened(first, arguments) if is_saved_fit(first) and not more else trials_from(arguments)
    model = opened(arguments.model, arguments) if arguments.model else USUAL_MODEL
    options = {name: getattr(arguments, name) for name in ("same_people", "original_order")}
    table, read = trace(trials, model, **options, **values), cast("Trials", trials_in(trials))
    fit = fit_in(model) or fit_in(trials)
    warnings = cautions.of_fits({fit.model.name: fit}, read) if fit else cautions.of_trials(read)
    print_table(table, lambda found: rows.trace(found, read), warnings)
