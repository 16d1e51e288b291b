"""Tables that came from our own `schedule` or task."""

from bayes_hedge.reading.cells import Cells
from bayes_hedge.trials.table import OPINION


def seating_columns(cells: Cells) -> list[str]:
    """Each source's counterbalanced place and face, which say nothing of whose opinion or which key."""
    if "word_minus" not in cells.headers:
        return []
    sources = [name.removeprefix(OPINION) for name in cells.headers if name.startswith(OPINION)]
    pairs = ([f"position_{source}", f"face_{source}"] for source in sources)
    return [name for pair in pairs if all(name in cells.headers for name in pair) for name in pair]
