"""Letting PyTensor swap the sum of an observed variable's log-probabilities for a quicker form of it.

The variable stays what it was, so whatever draws from it, or wants a term for each row, runs the scan. PyMC
and nutpie both canonicalise a log density before they differentiate it, so the swap gives the gradient too.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.tensor.math import Sum
from pytensor.tensor.rewriting.basic import register_canonicalize, register_specialize

from bayes_hedge.engine.symbolic.custom_gradients import held, with_slope
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import importing_arviz

with importing_arviz():
    from pymc.logprob.abstract import _logprob


class Term(Protocol):
    """One observed variable's log-likelihood, as a function of some values."""

    def is_possible(self, values: Sequence[Tensor]) -> Tensor: ...

    @property
    def obstacle(self) -> str:
        """Why it has no compiled form, or nothing."""

    def scanned(self, values: Sequence[Tensor]) -> Tensor:
        """Its sum, by the definition."""

    def compiled(self, values: Sequence[Tensor]) -> list[Tensor]:
        """The same sum, and then its slopes in each of the values."""


class _Tag(Op):
    """The identity on its first input. The others only ride along, for a rewrite to find."""

    view_map = {0: [0]}  # noqa: RUF012

    def __init__(self, term: Term, observed: Array) -> None:
        self.term, self.observed = term, observed

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [inputs[0].type()])

    def perform(self, node: Apply, inputs: Sequence[Tensor], output_storage: list[list[Tensor]]) -> None:
        output_storage[0][0] = inputs[0]

    def infer_shape(self, *arguments: Tensor) -> object:
        return arguments[-1][:1]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True], *([False] for _ in node.inputs[1:])]

    def pullback(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], output_grads: Sequence[Tensor]
    ) -> list[Tensor]:
        return [output_grads[0], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback  # its name before PyTensor 3


class _OnParameter(_Tag):
    """Brings the values to where PyMC asks for the variable's log-probabilities."""


class _OnTerms(_Tag):
    """On those log-probabilities. What they are of comes next, and then the values."""


class _Total(Op):
    """A term's sum and slopes. It waits for a rewrite that knows the backend to say how they are computed."""

    __props__ = ("term",)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __str__(self) -> str:
        return "Total"

    def make_node(self, *values: Tensor) -> Apply:
        return Apply(self, list(values), [pt.dscalar(), *(value.type() for value in values)])

    def perform(self, node: Apply, inputs: Sequence[Tensor], output_storage: list[list[Tensor]]) -> None:
        for storage, result in zip(
            output_storage, self.term.compiled(list(map(pt.as_tensor, inputs))), strict=True
        ):
            storage[0] = result.eval(mode="FAST_COMPILE")

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[False] * len(node.outputs) for _ in node.inputs]


class _Swappable:
    """Put before the class of a random variable."""


def make_swappable(variable: Tensor, observed: Array, term: Term, values: Sequence[Tensor]) -> None:
    """Change an observed variable that has just been made, and that no other graph holds yet."""
    node, usual = variable.owner, variable.owner.op
    node.op = object.__new__(type(type(usual).__name__, (_Swappable, type(usual)), {}))
    vars(node.op).update(vars(usual))
    node.inputs[-1] = _OnParameter(term, observed)(node.inputs[-1], *values)


def term_of(variable: Tensor) -> tuple[Term, list[Tensor]] | None:
    """What `make_swappable` was given. It is in the graph, and so survives a copy of the model."""
    return _carried(variable.owner.inputs[-1]) if isinstance(variable.owner.op, _Swappable) else None


def _carried(parameter: Tensor) -> tuple[Term, list[Tensor]] | None:
    node = parameter.owner
    return (node.op.term, node.inputs[1:]) if node and isinstance(node.op, _OnParameter) else None


@_logprob.register(_Swappable)
def _tagged_log_probabilities(op: Op, given: Sequence[Tensor], *inputs: Tensor, **options: object) -> Tensor:
    usual = _logprob.dispatch(type(op).__bases__[1])
    if not (carried := _carried(inputs[-1])):
        return usual(op, given, *inputs, **options)
    (term, values), node = carried, inputs[-1].owner
    # Without the tag, PyTensor can see through the parameter, and make log(expit(x)) stable.
    terms = usual(op, given, *inputs[:-1], node.inputs[0], **options)
    return _OnTerms(term, node.op.observed)(_if_possible(term, values, terms), given[0], *values)


def _if_possible(term: Term, values: Sequence[Tensor], log_probability: Tensor) -> Tensor:
    return pt.switch(term.is_possible(values), log_probability, -np.inf)


@register_canonicalize
@node_rewriter([Sum])
def use_compiled_loop(_: object, node: Apply) -> list[Tensor] | None:
    tagged = node.inputs[0].owner
    if not (tagged and isinstance(tagged.op, _OnTerms)) or node.outputs[0].type.ndim:
        return None
    tag, (given, *values) = tagged.op, tagged.inputs[1:]
    # The loop holds the observed answers, and so cannot score any others.
    if not (isinstance(given, Constant) and np.array_equal(given.data, tag.observed)):
        return None
    if tag.term.obstacle:
        return None
    total, *slopes = map(held, _Total(tag.term).make_node(*values).outputs)
    total += sum(with_slope(value, slope).sum() for value, slope in zip(values, slopes, strict=True))
    return [_if_possible(tag.term, values, total).astype(node.outputs[0].type.dtype)]


@register_specialize
@node_rewriter([_Tag])
def _release_tag(_: object, node: Apply) -> list[Tensor]:
    return [node.inputs[0]]


@node_rewriter([_Total])
def _as_loop(_: object, node: Apply) -> list[Tensor]:
    return list(node.op.term.compiled(node.inputs))


@node_rewriter([_Total])
def _as_scan(_: object, node: Apply) -> list[Tensor]:
    values = [pt.as_tensor(value).copy() for value in node.inputs]  # since one may be made from another
    total = node.op.term.scanned(values)
    slopes: Tensor = pt.grad(total, values, disconnected_inputs="ignore")
    return [total, *slopes]


# JAX cannot call machine code, and keeps the scan. Graphs are canonicalised at position 1.
optdb.register("bayes_hedge_as_scan", in2out(_as_scan), "jax", position=0.4)
optdb.register("bayes_hedge_keep_scan", in2out(_release_tag), "jax", position=0.5)
optdb.register("bayes_hedge_as_loop", in2out(_as_loop), "fast_run", "fast_compile", position=1.05)
