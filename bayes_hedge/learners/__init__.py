"""The built-in rules, one in each module, and the names by which users ask for them."""

from collections.abc import Callable
from functools import partial

from bayes_hedge.engine.learner import Learner
from bayes_hedge.learners.hedge import Hedge
from bayes_hedge.learners.heuristic import Heuristic

PAPER_MODELS = ("delusional", "standard", "heuristic")  # what is compared by default
BUILT_IN: dict[str, Callable[..., Learner]] = {
    "delusional": partial(Hedge, True),
    "standard": partial(Hedge, False),
    "heuristic": Heuristic,
}
