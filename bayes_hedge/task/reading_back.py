"""The recipe with which `read_trials` gets a task's kind of answer and its whole scale, used or not."""

from pathlib import Path

from bayes_hedge.reading.recipes import recipe_text
from bayes_hedge.trials.scales import BINARY, OPTIONS, Scale


def recipe_file(scale: Scale, path: Path) -> dict[Path, bytes]:
    """No file for binary answers, which are read without one."""
    if scale.kind == BINARY:
        return {}
    points = {"bounds": [scale.low, scale.high], "step": scale.step}
    options = {"answers": scale.kind, **({"coding": scale.options} if scale.kind == OPTIONS else points)}
    return {path: recipe_text(options, {}, path.parent).encode()}
