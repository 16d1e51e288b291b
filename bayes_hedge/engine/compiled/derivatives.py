"""The gradient of a loop's one result in its values, as a loop that runs forward and then back."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from bayes_hedge.engine.compiled.emitter import BACK, STATE, TAPED, VALUE, Graph, invariant
from bayes_hedge.engine.compiled.expressions import FROM_C, Node, Scalar, apply, choose, in_order

_add, _times, _over = (partial(apply, name) for name in ("add", "multiply", "divide"))
_UNBOUNDED = {
    "divide",
    "exp",
    "finite_exp",
    "expm1",
    "log",
    "sqrt",
    *FROM_C,
}  # or with an unbounded slope; all are costly
FLAT = {"floor", "rint", "held"}
_NUDGE = 2.0**-8


def differentiated(graph: Graph, is_guarded: bool = True) -> Graph:
    """The first state and the result may depend on the values. Of the last state, only a sum may count.

    Guards keep an infinity that has no effect from spoiling the slopes. They take a sixth of the time.
    """
    size = len(graph.first_state)
    *parts, result = rewritten([*graph.first_state, *graph.next_state, *graph.at_end], {})
    first, following = parts[:size], parts[size:]
    nodes = in_order([*parts, result])
    inputs = {(node.operation, node.operands[0]): node for node in nodes if node.operation in (VALUE, STATE)}
    states = {index: inputs[STATE, index] for index in _needed([result], following)}
    fixed, varying = set(invariant(nodes)), set(inputs.values())
    for node in nodes:
        if not node.is_truth and node.operation not in FLAT and not varying.isdisjoint(node.operands):
            varying.add(node)

    # A step hands back a slope for each state, and adds to one for each of its inputs that never changes.
    ending = _pulled_back([(result, 1.0)], varying)
    later = [Node(BACK, (index,)) for index in range(len(states))]
    seeds = zip((following[index] for index in states), later, strict=True)
    slopes = _pulled_back(seeds, varying, fixed, is_guarded)
    sums = {
        node: Node(BACK, (len(states) + at,)) for at, node in enumerate(filter(fixed.__contains__, slopes))
    }
    back = [slopes.get(state, 0.0) for state in states.values()]
    back += [_add(total, slopes[node]) for node, total in sums.items()]
    at_start = zip((first[index] for index in states), later, strict=True)
    overall = _pulled_back([(result, 1.0), *at_start, *sums.items()], varying)

    kept = _needed(back, following)
    forward = [following[index] if index in kept else 0.0 for index in range(size)]
    costly = [node for node in in_order(forward) if node.operation in _UNBOUNDED and node not in fixed]
    places = {node: Node(TAPED, (at,)) for at, node in enumerate([*(states[i] for i in kept), *costly])}
    return Graph(
        graph.n_values,
        graph.n_fields,
        first,
        forward,
        [],
        [overall.get(inputs.get((VALUE, index), 0.0), 0.0) for index in range(graph.n_values)],
        list(places),
        [ending.get(state, 0.0) for state in states.values()] + [0.0] * len(sums),
        rewritten(back, places),
    )


def _needed(results: list[Scalar], following: list[Scalar]) -> list[int]:
    """The states that the results depend on, over any number of steps."""
    found: set[int] = set()
    while new := {i for n in in_order(results) if n.operation == STATE for i in _index(n)} - found:
        found, results = found | new, [following[index] for index in new]
    return sorted(found)


def _index(node: Node) -> list[int]:
    return [index for index in node.operands if isinstance(index, int)]


def rewritten(results: list[Scalar], replacements: Mapping[Node, Node]) -> list[Scalar]:
    """With these nodes replaced, and those of the same meaning merged."""
    new: dict[Node, Node] = {}
    by_meaning: dict[tuple[object, ...], Node] = {}
    for node in in_order(results):
        operands = tuple(new[part] if isinstance(part, Node) else part for part in node.operands)
        key = (node.operation, *(part if isinstance(part, Node) else repr(part) for part in operands))
        merged = by_meaning.setdefault(key, Node(node.operation, operands, node.is_truth))
        new[node] = replacements.get(node, merged)
    return [new[result] if isinstance(result, Node) else result for result in results]


def _pulled_back(
    seeds: Iterable[tuple[Scalar, Scalar]],
    varying: set[Node],
    ends: Iterable[Scalar] = (),
    is_guarded: bool = True,
) -> dict[Scalar, Scalar]:
    """The chain rule: from the slopes in some nodes to those in all that they depend on, as far as `ends`."""
    slopes: dict[Scalar, Scalar] = {}
    for node, slope in seeds:
        if node in varying:
            slopes[node] = _add(slopes.get(node, 0.0), slope)
    nodes, ends = in_order(slopes), set(ends)
    wild: set[Scalar] = set()
    for node in nodes:
        if node not in ends and (node.operation in _UNBOUNDED or not wild.isdisjoint(node.operands)):
            wild.add(node)
    for node in reversed(nodes):
        if node in ends or node not in slopes:
            continue
        for place, operand in enumerate(node.operands):
            if operand in varying:
                share = RULES.get(node.operation, _by_differences)(node, place, slopes[node])
                # What has no effect passes nothing on, even through an infinity, as on a unanimous trial.
                by_wild = node.operation == "multiply" and node.operands[1 - place] in wild
                if is_guarded and (node.operation in _UNBOUNDED or by_wild):
                    share = choose(apply("equal", slopes[node], 0.0), 0.0, share)
                slopes[operand] = _add(slopes.get(operand, 0.0), share)
    return slopes


def _by_differences(node: Node, place: int, slope: Scalar) -> Scalar:
    above, below = (
        apply(node.operation, *(_add(x, step) if at == place else x for at, x in enumerate(node.operands)))
        for step in (_NUDGE, -_NUDGE)
    )
    return _times(slope, _over(apply("subtract", above, below), 2 * _NUDGE))


def _if(condition: Scalar, wanted: bool, slope: Scalar) -> Scalar:
    return choose(condition, slope, 0.0) if wanted else choose(condition, 0.0, slope)


def _quotient(node: Node, place: int, slope: Scalar) -> Scalar:
    top, bottom = node.operands
    share = _times(slope, node) if top == 1 else _over(slope, bottom)
    return _times(-1.0, _times(share, node)) if place else share


# Each gives an operand's share of the slope in a node.
RULES: dict[str, Callable[[Node, int, Scalar], Scalar]] = {
    "add": lambda node, place, slope: slope,
    "subtract": lambda node, place, slope: _times(-1.0, slope) if place else slope,
    "multiply": lambda node, place, slope: _times(slope, node.operands[1 - place]),
    "divide": _quotient,
    "where": lambda node, place, slope: _if(node.operands[0], place == 1, slope),
    "maximum": lambda node, place, slope: _if(apply("less", *node.operands), place == 1, slope),
    "minimum": lambda node, place, slope: _if(apply("greater", *node.operands), place == 1, slope),
    "absolute": lambda node, place, slope: _times(apply("sign", *node.operands), slope),
    "sqrt": lambda node, place, slope: _over(slope, _times(2.0, node)),
    "exp": lambda node, place, slope: _times(slope, node),
    "finite_exp": lambda node, place, slope: _times(slope, node),
    "expm1": lambda node, place, slope: _times(slope, _add(node, 1.0)),
    "log": lambda node, place, slope: _over(slope, *node.operands),
}
