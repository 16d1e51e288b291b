"""How a message names an option: as a flag on the command line, and as a keyword in Python."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_uses_flags = False  # for the whole process, so that it holds in every thread, whoever started it


@contextmanager
def using_flags(is_so: bool = True) -> Iterator[None]:
    global _uses_flags
    before, _uses_flags = _uses_flags, is_so
    try:
        yield
    finally:
        _uses_flags = before


def either(python: str, command_line: str) -> str:
    """Call it when the message is made. A module's constant would keep the form that it had on import."""
    return command_line if _uses_flags else python


def option(keyword: str, flag: str = "") -> str:
    """Such as target_accept or --target-accept."""
    return either(keyword, flag or "--" + keyword.replace("_", "-"))


def setting(keyword: str, value: object) -> str:
    """Such as chains=4 or `--chains 4`, where the marks keep a full stop out of what is pasted."""
    flag = option(keyword)
    return either(f"{keyword}={value!r}", flag if value is True else f"`{flag} {value}`")


def command(words: str) -> str:
    """Such as `bh.task.build` or `task build`."""
    return either(f"`bh.{words.replace(' ', '.')}`", f"`{words}`")


def spelling_as_here(work: Callable[P, R]) -> Callable[P, R]:
    """The same work, to be sent to another process."""
    return partial(_call, _uses_flags, work)


def _call(uses_flags: bool, work: Callable[P, R], /, *args: P.args, **keywords: P.kwargs) -> R:
    with using_flags(uses_flags):
        return work(*args, **keywords)
