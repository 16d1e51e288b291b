"""A likelihood and its slopes from one pass forward, in double precision, as NUTS needs them.

Like the scan, it carries the state's slopes along with the state. The way back in `derivatives.py` is cheaper
with many parameters, but overflows where sources stay tied and ηα is large.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial

from bayes_hedge.engine.compiled.derivatives import FLAT, RULES, rewritten
from bayes_hedge.engine.compiled.emitter import SEEN, STATE, VALUE, Graph
from bayes_hedge.engine.compiled.expressions import Node, Scalar, Untraceable, apply, choose, in_order
from bayes_hedge.engine.compiled.loop import MOST_OPERATIONS, Loop, trace
from bayes_hedge.engine.compiled.programs import Likelihood, SummedLikelihood
from bayes_hedge.engine.learner import Learner

Seeds = Mapping[tuple[str, Scalar], Scalar]  # the slope of an input, by its kind and its index

_add, _times, _over = (partial(apply, name) for name in ("add", "multiply", "divide"))
_PASSED_ON = {"add", "subtract", "where", "maximum", "minimum"}  # these multiply no slope
_ERF = 2 / math.sqrt(math.pi)
# Where the way back makes do with differences.
_DERIVATIVES: dict[str, Callable[[Scalar], Scalar]] = {
    "sin": partial(apply, "cos"),
    "cos": lambda x: _times(-1.0, apply("sin", x)),
    "arctan": lambda x: _over(1.0, _add(1.0, _times(x, x))),
    "erf": lambda x: _times(_ERF, apply("exp", _times(-1.0, _times(x, x)))),
    "erfc": lambda x: _times(-1.0, _DERIVATIVES["erf"](x)),
}


@lru_cache(maxsize=64)
def sloped_likelihood(learner: Learner, values: tuple[int, ...], fields: tuple[int, ...]) -> Graph:
    """`with_slopes` of this learner's likelihood. `Untraceable` says why, if there is none."""
    loop = Loop(Likelihood(learner), warns=False)  # which checks the recording against NumPy
    if not loop.is_compiled:
        raise Untraceable(loop.obstacle)
    graph = with_slopes(trace(SummedLikelihood(learner)), values, fields)
    if len(graph.nodes) > MOST_OPERATIONS:
        raise Untraceable(f"one trial's slopes take {len(graph.nodes):,} operations")
    return graph


def with_slopes(graph: Graph, values: Sequence[int], fields: Sequence[int]) -> Graph:
    """At the end: the result, and its slope in these values. On each step: its slope in these fields.

    The last state must be the sum that the result is made from, and the only one that those fields change.
    """
    size = len(graph.first_state)
    *parts, result = rewritten([*graph.first_state, *graph.next_state, *graph.at_end], {})
    first, following = parts[:size], parts[size:]
    starts, steps, slopes = list(first), list(following), []
    for value in values:
        seeds: dict[tuple[str, Scalar], Scalar] = {(VALUE, value): 1.0}
        at_start = moved = _pushed(first, seeds)
        carried: list[int] = []
        while True:  # only the states that this value can reach get a slope
            for index in (index for index in range(size) if moved[index] != 0 and index not in carried):
                seeds[STATE, index] = Node(STATE, (len(starts) + len(carried),))
                carried.append(index)
            moved = _pushed(following, seeds)
            if all(slope == 0 or index in carried for index, slope in enumerate(moved)):
                break
        starts += [at_start[index] for index in carried]
        steps += [moved[index] for index in carried]
        slopes += _pushed([result], seeds)
    of_sum = [_pushed(following[-1:], {(SEEN, field): 1.0})[0] for field in fields]
    each_step = [_pushed([result], {(STATE, size - 1): slope})[0] for slope in of_sum]
    merged = iter(rewritten([*starts, *steps, *each_step, result, *slopes], {}))
    lists = ([next(merged) for _ in part] for part in (starts, steps, each_step, [result, *slopes]))
    return Graph(graph.n_values, graph.n_fields, next(lists), next(lists), next(lists), next(lists))


def _pushed(results: list[Scalar], seeds: Seeds) -> list[Scalar]:
    """The chain rule: from the slopes of some inputs to those of the results."""
    slopes: dict[Scalar, Scalar] = {}
    for node in in_order(results):
        if node.operation in (VALUE, STATE, SEEN):
            slopes[node] = seeds.get((node.operation, node.operands[0]), 0.0)
        elif not node.is_truth and node.operation not in FLAT:
            slopes[node] = _slope_of(node, [slopes.get(operand, 0.0) for operand in node.operands])
    return [slopes.get(result, 0.0) for result in results]


def _slope_of(node: Node, of_operands: list[Scalar]) -> Scalar:
    if node.operation == "where" and any(slope != 0 for slope in of_operands):
        return choose(node.operands[0], *of_operands[1:])
    total: Scalar = 0.0
    for place, slope in enumerate(of_operands):
        if slope != 0:
            total = _add(total, _share(node, place, slope))
    return total


def _share(node: Node, place: int, slope: Scalar) -> Scalar:
    if node.operation in _PASSED_ON:
        return RULES[node.operation](node, place, slope)
    if node.operation == "divide" and place:  # in this order, neither factor overflows before the share does
        share = _times(_times(slope, _over(-1.0, node.operands[1])), node)
    elif node.operation in RULES:
        share = _times(slope, RULES[node.operation](node, place, 1.0))
    elif node.operation in _DERIVATIVES:
        share = _times(slope, _DERIVATIVES[node.operation](*node.operands))
    else:
        raise Untraceable(f"it uses {node.operation}, which has no exact compiled slope")
    # A sure answer's odds are infinite or nearly so. Their slope can overflow, though it has no effect.
    return choose(apply("isfinite", share), share, 0.0)
