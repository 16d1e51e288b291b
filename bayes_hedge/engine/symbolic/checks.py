"""What the scan asks of a learner."""

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from bayes_hedge.engine.learner import Learner, decide, ended, inputs_of, with_fixed
from bayes_hedge.engine.replay import replay
from bayes_hedge.engine.symbolic.scan import PYTENSOR, scan_log_odds
from bayes_hedge.errors import InputError
from bayes_hedge.trials.sequences import Sequences


def check_scan(learner: Learner, sequences: Sequences) -> None:
    """A user's rule can run in both array libraries and yet mean different things in them."""
    sequences = sequences.take_units(slice(0, 1)).take_rows(slice(0, 40))
    values = {parameter.name: np.array([parameter.typical_value]) for parameter in learner.parameters}
    advice = "Write the rule with xp's functions: xp.equal(a, b) for a == b, and xp.where for if."
    try:
        graph = scan_log_odds(learner, sequences, {name: pt.as_tensor(v) for name, v in values.items()})
        scanned = pytensor.function([], graph, mode="FAST_COMPILE")()
    except Exception as error:
        raise InputError(
            f"The learner {learner.name!r} does not run in PyTensor: {error!r}. {advice}"
        ) from error
    replayed = replay(learner, sequences, {name: value[None] for name, value in values.items()})
    if not np.allclose(np.tanh(scanned), np.tanh(replayed[:, 0])):
        raise InputError(f"The learner {learner.name!r} predicts differently in PyTensor and NumPy. {advice}")


def shaping_trust(learner: Learner) -> set[str]:
    """The parameters on which the state or the trust depends. Any other shapes only a trial's answer."""
    names = [parameter.name for parameter in learner.parameters]
    p = {name: pt.vector() for name in (*names, *(item.key for item in inputs_of(learner)))}
    said, label = pt.matrix(shape=(len(learner.sources), None)), pt.vector()
    p = with_fixed(learner, p, pt.vector())
    state = tuple(part + said for part in learner.start(PYTENSOR, p, said))
    belief, _ = decide(PYTENSOR, learner, p, state, said)
    after = learner.update(PYTENSOR, p, state, ended(PYTENSOR, learner, said, label, belief, label))
    used = set(ancestors([*state, *map(pt.as_tensor, after), learner.reported_trust(PYTENSOR, p, state)]))
    return {name for name in names if p[name] in used}
