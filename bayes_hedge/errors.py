"""The errors and warnings that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in the user's data, model or options. The message says where, and what to do."""


class DataWarning(UserWarning):
    """The data could be used, but something in it deserves a look."""


class FitWarning(UserWarning):
    """A result should not be reported as it stands."""


def unknown(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    names = list(known)
    nearest = get_close_matches(str(name), names, n=1)
    place = f" in {where}" if where else ""
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}{place}.{hint} Choose from: {', '.join(names) or 'none'}.")
