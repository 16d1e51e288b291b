"""The command that says what people did, with no model."""

import argparse
from functools import partial

from bayes_hedge.cli.data_flags import add_data_arguments, add_scored, scored_from, trials_from
from bayes_hedge.cli.shared_flags import Commands
from bayes_hedge.cli.tables import print_table


def add_commands(commands: Commands) -> None:
    summary = "what people did, such as how often they followed each source, with intervals and tests"
    parser = commands.add_parser(
        "behaviour", aliases=["behavior"], help=summary, description=f"Print {summary}."
    )
    parser.add_argument(
        "--by",
        action="append",
        metavar="COLUMN",
        help="give a row to each value of this column, or to each participant or source. Repeat it to split "
        "further; the tests compare the values of the first (default: condition)",
    )
    parser.add_argument(
        "--pairs",
        action="store_true",
        help="print a t-test for each pair of values (default: the means, and one test of them all)",
    )
    add_scored(parser)
    add_data_arguments(parser)
    parser.set_defaults(run=run_behaviour)


def run_behaviour(arguments: argparse.Namespace) -> None:
    from bayes_hedge.analysis.behaviour.summary import behaviour
    from bayes_hedge.cli.views.behaviour import means, pairs
    from bayes_hedge.cli.views.cautions import of_trials
    from bayes_hedge.reading.scoring import with_scored

    trials, names = with_scored(trials_from(arguments), scored_from(arguments)), []
    for given in arguments.by or ["condition"]:
        names += [given] if given in trials.frame else [name.strip() for name in given.split(",")]
    view = partial(pairs if arguments.pairs else means, by=list(dict.fromkeys(names)))
    print_table(behaviour(trials, names, pairs=arguments.pairs), view, of_trials(trials))
