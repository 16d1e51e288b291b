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


def nats(value: float) -> str:
    """A log score or a difference of two, which is seldom known to better than a tenth."""
    if math.isinf(value):
        return number(value)
    return f"{value:z,.{0 if abs(value) >= 99.95 else 1}f}".replace("-", "−")


def plus_minus(score: float, error: float) -> str:
    """A score with its standard error, if it has one. One participant gives none."""
    return f"{nats(score)} ± {nats(error)}" if error > 0 else nats(score)


def percent(ratio: float) -> str:
    return f"{ratio:z.0%}".replace("-", "−")


def portion(share: float) -> str:
    """A percentage of some count, which says none or all only if it is so."""
    text = percent(share)
    if 0 < share < 1 and text in ("0%", "100%"):
        return "<1%" if text == "0%" else ">99%"
    return text


def chance(probability: float) -> str:
    """A probability, which a finite sample never shows to be 0 or 1."""
    if probability < 0.001:
        return "< 0.001"
    return "> 0.999" if probability > 0.999 else f"{probability:.3f}"


def p_is(probability: float) -> str:
    text = chance(probability)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def listed(items: Iterable[object], most: int = 6, last: str = "and") -> str:
    names = list(dict.fromkeys(map(str, items)))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
