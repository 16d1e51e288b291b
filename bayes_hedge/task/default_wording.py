"""The wording file that a new study gets. Each kind of answer replaces some parts of the binary one."""

import json
from string import ascii_lowercase

import jinja2

from bayes_hedge.trials.scales import Scale

_FILES = jinja2.Environment(
    loader=jinja2.PackageLoader("bayes_hedge.task", "wordings"),
    trim_blocks=True,
    keep_trailing_newline=True,
    autoescape=False,  # it is TOML
)
_LEVELS = (
    ["Guessing", "Certain"],
    ["Guessing", "Fairly sure", "Certain"],
    ["Guessing", "Unsure", "Fairly sure", "Certain"],
    ["Guessing", "Unsure", "Fairly sure", "Very sure", "Certain"],
    ["Guessing", "Very unsure", "Unsure", "Fairly sure", "Very sure", "Certain"],
    ["Guessing", "Very unsure", "Unsure", "Fairly sure", "Very sure", "Almost certain", "Certain"],
)


def default_wording(scale: Scale) -> str:
    levels = next((labels for labels in _LEVELS if len(labels) == scale.size), _LEVELS[0])
    lists = {"options": scale.options, "keys": _keys(scale.options), "levels": levels}
    return _FILES.get_template(f"{scale.kind}.toml").render(
        {name: json.dumps(texts, ensure_ascii=False) for name, texts in lists.items()},
        has_buttons=len(levels) == scale.size,
    )


def _keys(options: tuple[str, ...]) -> list[str]:
    """Their own names if those are letters or digits, and none if there are too many."""
    for keys in ([name.lower() for name in options], list("123456789"), list(ascii_lowercase)):
        if len({key for key in keys if len(key) == 1}) >= len(options):
            return keys[: len(options)]
    return []
