"""Flags that several commands share."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from bayes_hedge.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Keywords = dict[str, Any]  # from parsed flags, which argparse does not type

SAMPLER_FLAGS = ("method", "chains", "tune", "draws", "target_accept")
NOT_CONVERGED = 3  # the exit code with --strict

MODEL_HELP = (
    "delusional, standard, heuristic, majority, accuracy, consensus, agreement or bayesian; a .toml model "
    "file; or a .py learner file. Add controls as in consensus+controls or standard+sharpness+bias:SOURCE, "
    "and hold a parameter still as in delusional+fixed:alpha=0"
)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1, help="random seed (default: %(default)s)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace earlier results")


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict", action="store_true", help=f"exit with {NOT_CONVERGED} if a fit has not converged"
    )


def add_sampler_flags(group: "argparse._ActionsContainer") -> None:
    group.add_argument("--method", choices=("auto", "integrated", "joint"), default="auto")
    for flag in ("--chains", "--tune", "--draws"):
        group.add_argument(flag, type=int, metavar="N")
    group.add_argument("--target-accept", type=float, metavar="P", help="for the joint method")


def exit_code(arguments: argparse.Namespace, unconverged: Sequence[str]) -> int:
    """For a command that has written its results, given the fits among them that cannot be reported."""
    if not (arguments.strict and unconverged):
        return 0
    tell(f"error: not converged: {', '.join(unconverged)}. The results were written, and say so.")
    return NOT_CONVERGED


def lapse_value(text: str) -> float | str:
    try:
        return text if text == "free" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'free'") from None


def assignments(items: list[str] | None, flag: str) -> dict[str, str]:
    """Turn repeated NAME=VALUE flags into a mapping."""
    pairs: dict[str, str] = {}
    for name, equals, value in (item.partition("=") for item in items or []):
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {name!r}.")
        if name.strip() in pairs:
            raise InputError(f"{flag} gives {name!r} twice.")
        pairs[name.strip()] = value.strip()
    return pairs


def print_csv(table: "pd.DataFrame") -> None:
    """Write a table to standard output, in UTF-8 whatever the locale."""
    from bayes_hedge.support.files import csv_text

    sys.stdout.flush()
    sys.stdout.buffer.write(csv_text(table).encode("utf-8"))
    sys.stdout.buffer.flush()


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def add_pooled(parser: "argparse._ActionsContainer") -> None:
    for flag, meaning in (
        ("--pooled", "give these parameters, or all, a group mean and spread: 'sharpness,lapse'"),
        ("--shared", "pooled parameters with one group for all conditions; none frees the controls"),
    ):
        parser.add_argument(flag, type=_names, action="extend", metavar="A,B", help=meaning)


def add_fixed(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--fixed",
        type=_names,
        action="extend",
        metavar="NAME=VALUE",
        help="repeatable: hold a parameter at a value, in every model that has it. To do so in one model "
        "only, put it in the name: --model delusional+fixed:alpha=0",
    )


def fixed_from(arguments: argparse.Namespace) -> dict[str, float] | None:
    from bayes_hedge.specification.fixed_values import checked_fixed

    return checked_fixed(arguments.fixed) if arguments.fixed else None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
