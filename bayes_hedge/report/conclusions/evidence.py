"""How strong the evidence for a difference is, given how many kinds of difference the report looks for."""

import math
from collections.abc import Hashable, Mapping
from enum import IntEnum
from typing import Any

from scipy.special import ndtri

from bayes_hedge.analysis.intervals import SIMULTANEOUS

Row = Mapping[Hashable, Any]  # of a table, as pandas gives it

USUAL_LEVEL = 0.05
# Each kind gets a part of that chance of a false finding. They overlap, so the parts may add up to more.
BEHAVIOUR_LEVEL, RATINGS_LEVEL, TRUST_LEVEL, PARAMETERS_LEVEL = 0.02, 0.01, 0.01, 0.02


class Strength(IntEnum):
    UNCLEAR = 0
    BORDERLINE = 1  # it would count if the report looked for nothing else
    CLEAR = 2

    @classmethod
    def of_p(cls, p: float, level: float) -> "Strength":
        return cls(int(p < USUAL_LEVEL) + int(p < level))

    @classmethod
    def of_interval(cls, row: Row, column: str, level: float) -> "Strength":
        """By the simultaneous 95% interval of that column, and by the same widened to suit the level."""
        estimate, ends = _additive(row[column], column), [_additive(row[end], column) for end in SIMULTANEOUS]

        def excludes_zero(stretch: float) -> bool:
            lower, upper = (estimate + stretch * (end - estimate) for end in ends)
            return bool(lower > 0 or upper < 0)

        return cls(excludes_zero(1) + excludes_zero(ndtri(level / 2) / ndtri(USUAL_LEVEL / 2)))


def _additive(value: float, column: str) -> float:
    return math.log(max(value, 1e-300)) if column == "ratio" else value
