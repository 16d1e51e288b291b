"""What a learner is given at the end of a trial."""

from typing import NamedTuple

from bayes_hedge.support.arrays import Tensor


class Trial(NamedTuple):
    """The comments are for two answers. Numbers and options come as positions from 1, with the same 0."""

    opinions: Tensor  # per source: −1, 1, or 0 when silent
    label: Tensor  # −1, 1, or 0 when not shown
    log_odds: Tensor  # the learner's own prediction of +1; for numbers and options, its belief
    response: Tensor  # −1, 1, or 0 when missed; None unless the learner sets `uses_responses`
