"""A traced program as an LLVM function that runs tiles of lanes through their trials.

    void loop(number *seen, int64 *tiles, int64 n_tiles, double *values, double *out, int64 stride)

`seen` is (steps, fields, LANES) and `values` is (tiles, values, LANES). A row of `tiles` holds the tile's
first step, its stop, and its first place in `out`. A tile's results follow each other `stride` apart: those
of each step, and then the last ones. A step can read what its first result is about to replace.

A loop may then run back through its steps. It keeps what it needs for that in `out`, after the last results.
That, and `seen`, are numbers of the graph's precision.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property

from llvmlite import ir

from bayes_hedge.engine.compiled.expressions import Node, Scalar, in_order
from bayes_hedge.engine.compiled.lanes import DOUBLE, EXACT, INTEGER, Lanes, Precision

LANES = 32
NAME = "loop"
VALUE, SEEN, STATE, REPLACED, TAPED, BACK = "value", "seen", "state", "replaced", "taped", "back"
_INTERLEAVED = 4
_FLUSH_TO_ZERO = 0x8040  # bits of the MXCSR register


@dataclass(frozen=True, eq=False)
class Graph:
    n_values: int
    n_fields: int
    first_state: list[Scalar]
    next_state: list[Scalar]
    each_step: list[Scalar]
    at_end: list[Scalar]
    taped: list[Scalar] = field(default_factory=list)  # at each step, for the way back
    first_back: list[Scalar] = field(default_factory=list)  # the state on the way back
    next_back: list[Scalar] = field(default_factory=list)
    precision: Precision = EXACT

    @property
    def parts(self) -> list[list[Scalar]]:
        forward = [self.first_state, self.next_state, self.each_step, self.at_end]
        return [*forward, self.taped, self.first_back, self.next_back]

    @cached_property
    def nodes(self) -> list[Node]:
        return in_order(result for part in self.parts for result in part)

    def listing(self) -> str:
        """All that the code depends on, as text."""
        places = {node: f"%{index}" for index, node in enumerate(self.nodes)}

        def shown(items: list[Scalar] | tuple[Scalar, ...]) -> str:
            return " ".join(places[item] if isinstance(item, Node) else repr(item) for item in items)

        results = map(shown, self.parts)
        lines = [f"{node.operation} {shown(node.operands)}" for node in self.nodes]
        return "\n".join([f"{self.n_values} {self.n_fields} {self.precision.size}", *lines, *results])


def emit(graph: Graph, vector_bits: int, is_x86: bool) -> ir.Module:
    module, number, width = ir.Module(), graph.precision.number, vector_bits // graph.precision.size
    doubles, parts = DOUBLE.as_pointer(), min(_INTERLEAVED, LANES // width)
    arguments = [number.as_pointer(), INTEGER.as_pointer(), INTEGER, doubles, doubles, INTEGER]
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), NAME)
    function.attributes.alignstack = 64  # or vectors that wait on the stack straddle cache lines
    seen, tiles, n_tiles, values, out, stride = function.args
    builder = ir.IRBuilder(function.append_basic_block())
    blank, at_once = Lanes(builder, (None,) * parts, width, graph.precision), width * parts

    def offset(pointer: ir.Value, index: ir.Value | int, size: ir.Value | int = 1) -> ir.Value:
        index, size = (INTEGER(one) if isinstance(one, int) else one for one in (index, size))
        return builder.gep(pointer, [builder.mul(index, size)])

    def vectors(pointer: ir.Value) -> list[ir.Value]:
        kind = blank.type_of(pointer.type.pointee).as_pointer()
        return [builder.bitcast(offset(pointer, part, width), kind) for part in range(parts)]

    def load(pointer: ir.Value) -> Lanes:
        loaded = tuple(builder.load(place, align=1) for place in vectors(pointer))
        return replace(blank, parts=loaded).converted(number)

    def store(results: list[Lanes], pointer: ir.Value, gap: ir.Value | int = stride) -> None:
        for index, result in enumerate(results):
            stored = result.converted(pointer.type.pointee).parts
            for part, place in zip(stored, vectors(offset(pointer, index, gap)), strict=True):
                builder.store(part, place, align=1)

    with (
        _without_subnormals(builder) if is_x86 and number != DOUBLE else nullcontext(),
        _counting(builder, INTEGER(0), n_tiles) as (tile, _),
        _counting(builder, INTEGER(0), INTEGER(LANES // at_once)) as (run, _),
    ):
        first, stop, place = (builder.load(offset(offset(tiles, tile, 3), column)) for column in range(3))
        own_seen, own_values, own_out = (
            offset(pointer, run, at_once)
            for pointer in (seen, offset(values, tile, graph.n_values * LANES), offset(out, place))
        )
        fixed = _Scope(blank)
        fixed.add(VALUE, [load(offset(own_values, index, LANES)) for index in range(graph.n_values)])
        fixed.evaluate(invariant(graph.nodes))
        step_size = builder.mul(INTEGER(len(graph.each_step)), stride)

        def enter(step: ir.Value) -> tuple[_Scope, ir.Value]:
            """What a step sees, and its place on the tape."""
            now, fields = fixed.copy(), offset(own_seen, step, graph.n_fields * LANES)
            now.add(SEEN, [load(offset(fields, index, LANES)) for index in range(graph.n_fields)])
            tape = builder.bitcast(offset(out, len(graph.at_end), stride), seen.type)
            return now, offset(tape, builder.sub(step, first), len(graph.taped) * at_once)

        with _counting(builder, first, stop, fixed.evaluate(graph.first_state)) as (step, state):
            (now, tape), before = enter(step), list(state)
            results = offset(own_out, builder.sub(step, first), step_size)
            now.add(STATE, before)
            now.add(REPLACED, [load(results)] if graph.each_step else [])
            state[:] = now.evaluate(graph.next_state)
            store(now.evaluate(graph.each_step), results)
            store(now.evaluate(graph.taped), tape, at_once)
        fixed.add(STATE, before)
        if graph.next_back:
            with _counting(
                builder, INTEGER(0), builder.sub(stop, first), fixed.evaluate(graph.first_back)
            ) as (done, state):
                (now, tape), before = enter(builder.sub(builder.sub(stop, INTEGER(1)), done)), list(state)
                now.add(BACK, before)
                now.add(TAPED, [load(offset(tape, index, at_once)) for index in range(len(graph.taped))])
                state[:] = now.evaluate(graph.next_back)
            fixed.add(BACK, before)
        store(fixed.evaluate(graph.at_end), offset(own_out, builder.sub(stop, first), step_size))
    builder.ret_void()
    return module


class _Scope:
    """What has been computed so far, by operation and operands, so that nothing is computed twice."""

    def __init__(self, blank: Lanes) -> None:
        self.blank = blank
        self.by_node: dict[Node, Lanes] = {}
        self.by_meaning: dict[tuple[object, ...], Lanes] = {}

    def copy(self) -> "_Scope":
        other = _Scope(self.blank)
        other.by_node, other.by_meaning = dict(self.by_node), dict(self.by_meaning)
        return other

    def add(self, name: str, inputs: list[Lanes]) -> None:
        self.by_meaning |= {(name, repr(index)): lanes for index, lanes in enumerate(inputs)}

    def evaluate(self, results: list[Scalar]) -> list[Lanes]:
        for node in in_order(results):
            key = (
                node.operation,
                *(id(self.by_node[x]) if isinstance(x, Node) else repr(x) for x in node.operands),
            )
            if key not in self.by_meaning:
                first, *others = map(self._lanes, node.operands)
                self.by_meaning[key] = first.apply(node.operation, *others)
            self.by_node[node] = self.by_meaning[key]
        return list(map(self._lanes, results))

    def _lanes(self, value: Scalar) -> Lanes:
        return self.by_node[value] if isinstance(value, Node) else self.blank.constant(value)


def invariant(nodes: list[Node]) -> list[Scalar]:
    """The nodes that are the same on every trial."""
    changing: set[Scalar] = set()
    for node in nodes:
        if node.operation in (SEEN, STATE, REPLACED, TAPED, BACK) or not changing.isdisjoint(node.operands):
            changing.add(node)
    return [node for node in nodes if node not in changing]


@contextmanager
def _without_subnormals(builder: ir.IRBuilder) -> Iterator[None]:
    """Single precision soon underflows, and some processors then take a hundred times as long."""
    word, address = ir.IntType(32), ir.IntType(8).as_pointer()
    signature = ir.FunctionType(ir.VoidType(), [address])
    read, write = (ir.Function(builder.module, signature, f"llvm.x86.sse.{way}mxcsr") for way in ("st", "ld"))
    before, during = builder.alloca(word), builder.alloca(word)
    builder.call(read, [builder.bitcast(before, address)])
    builder.store(builder.or_(builder.load(before), word(_FLUSH_TO_ZERO)), during)
    builder.call(write, [builder.bitcast(during, address)])
    yield
    builder.call(write, [builder.bitcast(before, address)])


@contextmanager
def _counting(
    builder: ir.IRBuilder, start: ir.Value, stop: ir.Value, carried: list[Lanes] | None = None
) -> Iterator[tuple[ir.Value, list[Lanes]]]:
    """A for loop. The body puts the next values into the list of those that it carries."""
    entry = builder.block
    head, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)
    builder.position_at_end(head)

    def merged(value: ir.Value) -> ir.Value:
        phi = builder.phi(value.type)
        phi.add_incoming(value, entry)
        return phi

    index = merged(start)
    current = [replace(one, parts=tuple(map(merged, one.parts))) for one in carried or []]
    builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
    builder.position_at_end(body)
    following = list(current)
    yield index, following
    index.add_incoming(builder.add(index, INTEGER(1)), builder.block)
    for old, new in zip(current, following, strict=True):
        for phi, value in zip(old.parts, new.parts, strict=True):
            phi.add_incoming(value, builder.block)
    builder.branch(head)
    builder.position_at_end(after)
