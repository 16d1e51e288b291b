"""What a figure calls models, parameters and sources. A user's `labels` still go by the codes.

The `_name` functions give a whole text, such as a row's label. For part of one, pass theirs to `renamed`.
"""

from bayes_hedge.analysis.labels import NOT_IDENTIFIED
from bayes_hedge.analysis.names import model_title, parameter_title
from bayes_hedge.plots.style import is_narrow
from bayes_hedge.plots.wishes import current_wishes
from bayes_hedge.specification.model import Model
from bayes_hedge.trials.table import SELF

CANNOT_TELL = f"the trials cannot tell ({NOT_IDENTIFIED})"


def standing_for(code: str, words: str) -> str:
    """The words, which the user's label for the code will replace."""
    if wishes := current_wishes():
        wishes.codes[words] = code
    return words


def in_one_column() -> bool:
    wishes = current_wishes()
    return wishes is not None and is_narrow(wishes)


def model_name(code: str) -> str:
    return standing_for(code, model_title(code))


def model_and_code(code: str) -> str:
    """The code is what tables and commands use. It is left out where the name holds it, or room is short."""
    title = model_title(code)
    is_needless = code == title or code in title.split() or in_one_column()
    return standing_for(code, title if is_needless else f"{title} ({code})")


def parameter_name(code: str, model: Model) -> str:
    return standing_for(code, parameter_title(code, model))


def source_name(code: str) -> str:
    return standing_for(code, f"own first answer ({SELF})") if code == SELF else code
