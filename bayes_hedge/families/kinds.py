"""The family for each kind of answer."""

from bayes_hedge.families import confidence, number
from bayes_hedge.families.binary import BINARY
from bayes_hedge.families.family import Family
from bayes_hedge.families.graded import Graded
from bayes_hedge.families.options import Options
from bayes_hedge.trials.scales import Scale

_GRADED: dict[str, type[Graded]] = {one.kind: one for one in (number.Number, confidence.Confidence, Options)}
# All that a family can add to a model, which a user may name before there are trials.
ANSWER_PARAMETERS = (number.ADOPT, *confidence.ALWAYS, *confidence.WITH_FIRST)


def family_for(scale: Scale, sources: tuple[str, ...]) -> Family:
    return _GRADED[scale.kind](scale, sources) if scale.kind in _GRADED else BINARY
