"""Numbers and lists as they read in a sentence or a cell."""

import math
from collections.abc import Iterable


def number(value: float) -> str:
    """Three significant digits, and every digit of a larger number."""
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif abs(value) < 1e-12:  # rounding error
        text = "0"
    elif 99.95 <= abs(value) < 1e9:
        text = f"{value:,.0f}"
    else:
        text = f"{value:#.3g}" if 1e-3 <= abs(value) < 1e9 else f"{value:.1e}"
    return text.replace("-", "−")


def chance(probability: float) -> str:
    """A probability, which a finite sample never shows to be 0 or 1."""
    if probability < 0.001:
        return "< 0.001"
    return "> 0.999" if probability > 0.999 else f"{probability:.3f}"


def p_is(probability: float) -> str:
    text = chance(probability)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def listed(items: Iterable[object], most: int = 6) -> str:
    names = list(dict.fromkeys(map(str, items)))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
