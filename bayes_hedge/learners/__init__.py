"""The built-in rules, one in each module, and the names by which users ask for them."""

from collections.abc import Callable
from functools import partial

from bayes_hedge.engine.learner import Learner
from bayes_hedge.learners.accuracy import Accuracy
from bayes_hedge.learners.agreement import Agreement
from bayes_hedge.learners.bayesian import Bayesian
from bayes_hedge.learners.consensus import Consensus
from bayes_hedge.learners.hedge import Hedge
from bayes_hedge.learners.heuristic import Heuristic
from bayes_hedge.learners.majority import Majority
from bayes_hedge.learners.precision import Precision

PAPER_MODELS = ("delusional", "standard", "heuristic")
BUILT_IN: dict[str, Callable[..., Learner]] = {
    "delusional": partial(Hedge, True),
    "standard": partial(Hedge, False),
    "heuristic": Heuristic,
    "majority": Majority,
    "accuracy": Accuracy,
    "consensus": Consensus,
    "agreement": Agreement,
    "bayesian": Bayesian,
    "precision": Precision,
}
