"""Giving PyTensor a derivative that was computed beside the value, in place of its own backward pass."""

from collections.abc import Sequence

import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.tensor.rewriting.basic import register_specialize

from bayes_hedge.support.arrays import Tensor


class _Held(Op):
    """The identity, with no gradient.

    PyMC simplifies a graph before it differentiates, which removes PyTensor's own `disconnected_grad`.
    This one stays until the graph is compiled.
    """

    __props__ = ()
    view_map = {0: [0]}  # noqa: RUF012

    def make_node(self, *inputs: Tensor) -> Apply:
        value = pt.as_tensor(inputs[0])
        return Apply(self, [value], [value.type()])

    def perform(self, node: Apply, inputs: Sequence[Tensor], output_storage: list[list[Tensor]]) -> None:
        output_storage[0][0] = inputs[0]

    def infer_shape(self, *arguments: object) -> object:
        return arguments[-1]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[False]]


@register_specialize
@node_rewriter([_Held])
def _release_held(_: object, node: Apply) -> list[Tensor]:
    return [node.inputs[0]]


def held(value: Tensor) -> Tensor:
    """`value`, as a constant to any gradient."""
    return _Held()(value)


def with_slope(value: Tensor, slope: Tensor) -> Tensor:
    """Zero, with `slope` as its derivative in `value`.

    The power makes a second derivative NaN, where it would otherwise be silently wrong.
    """
    change = value - held(value)
    return slope * (change + abs(change) ** 1.5)
