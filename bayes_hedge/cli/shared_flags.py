"""Flags that several commands share."""

import argparse
from collections.abc import Sequence
from typing import Any, TypeAlias

from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Keywords = dict[str, Any]  # from parsed flags, which argparse does not type

SAMPLER_FLAGS = ("method", "chains", "tune", "draws", "target_accept")
NOT_CONVERGED = 3  # the exit code with --strict

MODEL_HELP = (
    "The models are: standard (loses trust in a source when feedback shows that it was wrong); delusional "
    "(the same, but also learns from its own guesses); heuristic (follows the best source so far); "
    "majority (trust never changes); accuracy (keeps each source's score from feedback); consensus (the "
    "same, but also trusts those who fit its own guess); agreement (the same, but also trusts those who "
    "agree with its first answer); bayesian (counts rights and wrongs); and precision (for numbers: "
    "trusts those who made small errors). You can also give a .toml model file, or your own learner's .py "
    "file. Add +controls to allow for people's habits, such as following the majority, or name some "
    "habits, as in standard+sharpness+bias:SOURCE. Hold a parameter at one value as in "
    "delusional+fixed:alpha=0"
)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=int,
        default=1,
        help="where the random numbers start; the same seed gives the same results (default: %(default)s)",
    )


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="replace earlier results (default: never overwrite them)"
    )


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict",
        action="store_true",
        help=f"for scripts: end with exit code {NOT_CONVERGED} if a fit has not converged, which means "
        "that its numbers cannot be trusted (default: only warn)",
    )


def add_sampler_flags(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--method",
        choices=("auto", "integrated", "joint"),
        default="auto",
        help="how to fit: integrated is our own sampler, and joint is PyMC's general one, which is "
        "much slower (default: auto, which means integrated)",
    )
    for flag, meaning in (
        ("--chains", "how many separate runs of the sampler to make and compare (default: 4)"),
        ("--tune", "warm-up steps in each chain, thrown away (default: 200, or 1000 if joint)"),
        ("--draws", "steps to keep from each chain (default: 1000, or 500 for a large model)"),
    ):
        group.add_argument(flag, type=int, metavar="N", help=meaning)
    group.add_argument(
        "--target-accept",
        type=float,
        metavar="P",
        help="for the joint method: a value nearer 1 makes its steps smaller and safer (default: 0.9)",
    )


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


def add_pooled(parser: "argparse._ActionsContainer") -> None:
    for flag, meaning in (
        (
            "--pooled",
            "also estimate a group mean and spread for these parameters, as in sharpness,lapse, or "
            "for all (default: those that the model chooses)",
        ),
        (
            "--shared",
            "parameters whose group mean is the same in every condition; none lets them all differ "
            "(default: mainly the habits of a +controls model)",
        ),
    ):
        parser.add_argument(flag, type=_names, action="extend", metavar="A,B", help=meaning)


def add_fixed(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--fixed",
        type=_names,
        action="extend",
        metavar="NAME=VALUE",
        help="repeatable: hold a parameter at a value, in every model that has it. To do so in one model "
        "only, put it in the name, as in delusional+fixed:alpha=0 (default: none)",
    )


def fixed_from(arguments: argparse.Namespace) -> dict[str, float] | None:
    from bayes_hedge.specification.fixed_values import checked_fixed

    return checked_fixed(arguments.fixed) if arguments.fixed else None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
