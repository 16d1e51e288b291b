"""The `task` commands: build, serve, export, resume and erase."""

import argparse
from contextlib import suppress

from bayes_hedge.cli.shared_flags import Commands, add_force, add_seed
from bayes_hedge.cli.simulating import add_design_arguments, design_options
from bayes_hedge.cli.tables import print_table
from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "task",
        help="run the experiment in a browser: build, serve, export, resume or erase",
        description="Build the experiment's page, collect people's answers, and export them for analyze.",
    )
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    build = actions.add_parser(
        "build",
        help="write the page and the schedules for a design",
        description="Write the experiment to a folder. Its index.html works without a server.",
    )
    add_design_arguments(build)
    build.add_argument("--out", required=True, metavar="DIR", help="the task's folder")
    build.add_argument(
        "--wording",
        metavar="F.toml",
        help="the consent text, all other wording, and the pictures "
        "(default: DIR/wording.toml, which is written once for you to edit)",
    )
    build.add_argument(
        "--bundle",
        action="store_true",
        help="copy the jsPsych library into the folder, so that the page needs no internet; this needs "
        "npm (default: the page loads it from the internet)",
    )
    scale = build.add_argument_group("for a trial file whose answers are not binary")
    scale.add_argument(
        "--answers",
        metavar="KIND",
        help="what people answer: number, confidence or options (default: binary)",
    )
    scale.add_argument("--bounds", metavar="LOW,HIGH", help="the ends of the scale (default: from the file)")
    scale.add_argument(
        "--step", metavar="SIZE", help="the smallest step on that scale (default: from the file)"
    )
    add_seed(build)
    build.add_argument(
        "--force",
        action="store_true",
        help="replace an earlier build; people's answers are kept (default: never overwrite it)",
    )
    build.set_defaults(run=_build)

    serve = actions.add_parser(
        "serve",
        help="serve the page and store the answers",
        description="Assign conditions in balance, and store each answer in DIR/private.",
    )
    serve.add_argument("folder", metavar="DIR", help="the task's folder")
    serve.add_argument(
        "--host",
        default="127.0.0.1",
        help="the network address to serve on (default: %(default)s, which only this computer can reach)",
    )
    serve.add_argument(
        "--port",
        type=int,
        default=8000,
        help="the port in the page's address; 0 picks a free one (default: %(default)s)",
    )
    serve.add_argument(
        "--idle-minutes",
        type=float,
        default=30,
        metavar="M",
        help="after so long without an answer, a person's schedule goes to another (default: %(default)s)",
    )
    serve.set_defaults(run=_serve)

    export = actions.add_parser(
        "export",
        help="write the trial and rating tables, and say who has finished",
        description="Write trials.csv, ratings.csv and participants.csv. It is safe while the study runs.",
    )
    export.add_argument("folder", metavar="DIR", help="the task's folder")
    export.add_argument("--out", metavar="FOLDER", help="the folder for the tables (default: DIR/data)")
    add_force(export)
    export.set_defaults(run=_export)

    resume = actions.add_parser(
        "resume",
        help="make a link with which someone who is locked out can go on",
        description="Print the end of a private link that opens one person's record in any browser. "
        "Their earlier browser stops working.",
    )
    erase = actions.add_parser(
        "erase",
        help="remove one person's ID and answers for good",
        description="Remove one person from the database and its write-ahead log. It cannot be undone. "
        "It is safe while the study runs.",
    )
    for action, run in ((resume, _resume), (erase, _erase)):
        action.add_argument("folder", metavar="DIR", help="the task's folder")
        action.add_argument("participant", metavar="ID", help="the person's ID, as in participants.csv")
        action.set_defaults(run=run)


def _build(arguments: argparse.Namespace) -> None:
    from bayes_hedge.reading.trials import read_trials
    from bayes_hedge.simulation.designs import find_design
    from bayes_hedge.task.building import build

    design = arguments.design
    if arguments.answers or arguments.bounds or arguments.step:
        if find_design(design):
            raise InputError(
                "--answers, --bounds and --step are for a trial file. For a design, put answers, span and "
                'step in a .toml file, which can start with based_on = "probe".'
            )
        bounds = arguments.bounds and arguments.bounds.split(",")
        design = read_trials(design, answers=arguments.answers, bounds=bounds, step=arguments.step)
    options = {name: getattr(arguments, name) for name in ("wording", "seed", "bundle", "force")}
    build(design, arguments.out, **design_options(arguments), **options)
    tell("Open it in a browser to try it. To collect data, run `bayes-hedge task serve` on its folder.")


def _serve(arguments: argparse.Namespace) -> None:
    from bayes_hedge.task.serving import serve

    with suppress(KeyboardInterrupt):  # the usual way to stop it
        serve(arguments.folder, host=arguments.host, port=arguments.port, idle_minutes=arguments.idle_minutes)


def _export(arguments: argparse.Namespace) -> None:
    from bayes_hedge.cli.views.rows import progress
    from bayes_hedge.support.wording import listed
    from bayes_hedge.task.exporting import export

    tables = export(arguments.folder, arguments.out, force=arguments.force)
    print_table(tables["progress"], progress, whole="participants.csv has a row for each person.")
    people = tables["participants"]
    if people.empty:
        tell("Nobody has begun through the server. Files that index.html saved go straight to `analyze`.")
        return
    if len(withdrawn := people["participant"][people["withdrew"]]):
        tell(f"Withdrew: {listed(withdrawn)}. Their answers are gone; delete older exports that have them.")
    if len(unfinished := people["participant"][~people["finished"] & ~people["withdrew"]]):
        tell(
            f"Not finished, and marked in the column `finished`: {listed(unfinished)}. To analyse without "
            "them, add `--keep finished=true --ratings-keep finished=true`."
        )


def _resume(arguments: argparse.Namespace) -> None:
    from bayes_hedge.task.people import resume

    print(resume(arguments.folder, arguments.participant), flush=True)
    tell(
        "Put the study's address before that line, as in https://study.example.org/#resume=..., and send the "
        f"link to {arguments.participant!r} alone. Whoever has it can answer in their name."
    )


def _erase(arguments: argparse.Namespace) -> None:
    from bayes_hedge.task.people import erase

    erase(arguments.folder, arguments.participant)
