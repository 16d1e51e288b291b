"""Text from a user's file, made safe for a terminal."""

import re

# Control characters, line separators, and the marks that reverse the direction of writing.
_ACTIVE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """What a terminal would obey is spelled out instead. Newlines and tabs stay."""
    return _ACTIVE.sub(lambda found: ascii(found[0])[1:-1], text)
