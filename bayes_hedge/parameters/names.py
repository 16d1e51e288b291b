"""A name's two spellings: plain in tables, and with %2F for a slash in draws and saved files."""

from collections.abc import Collection, Mapping
from typing import TypeVar

T = TypeVar("T")


def variable_name(name: str) -> str:
    """A name as it stands in draws and saved files, where a slash would start a path."""
    return name.replace("/", "%2F")


def plain_name(name: str, known: Collection[str]) -> str:
    """The one of the `known` names that is meant, in either spelling; failing that, `name` itself."""
    return name if name in known else next((one for one in known if variable_name(one) == name), name)


def by_plain_name(given: Mapping[str, T], known: Collection[str]) -> dict[str, T]:
    return {plain_name(name, known): value for name, value in given.items()}


def by_variable_name(given: Mapping[str, T]) -> dict[str, T]:
    return {variable_name(name): value for name, value in given.items()}
