"""A compiled loop as a PyTensor operation, under the C backend and under Numba."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
import pytensor.tensor as pt
from llvmlite import binding
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_hedge.engine.compiled.emitter import LANES, Graph
from bayes_hedge.engine.compiled.lanes import EXACT
from bayes_hedge.engine.compiled.loop import Code
from bayes_hedge.engine.compiled.machine_code import address_of
from bayes_hedge.engine.compiled.tangents import sloped_likelihood
from bayes_hedge.engine.learner import Learner
from bayes_hedge.support.arrays import Array, Tensor

_CALL_VERSION = 1  # raise it on changing `_in_numba`, whose code PyTensor keeps on disk


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to get a loop's machine code. An address means nothing in another process, so this travels."""

    learner: Learner
    values: tuple[int, ...]  # those that get a slope
    fields: tuple[int, ...]

    @property
    def graph(self) -> Graph:
        return sloped_likelihood(self.learner, self.values, self.fields)

    @cached_property
    def code(self) -> Code:
        return Code(address_of(self.graph), EXACT)

    def __reduce__(self) -> tuple[object, ...]:
        return Recipe, (self.learner, self.values, self.fields)


class RunLoop(Op):
    """From `seen`, `tiles`, `values` and the size of `out`, to `out`. See `emitter.py`; all are flat."""

    __props__ = ("recipe",)

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe

    def __str__(self) -> str:
        return f"RunLoop{{{self.recipe.learner.name}}}"

    def make_node(self, *inputs: Tensor) -> Apply:
        kinds = ("float64", "int64", "float64", "int64")
        given = [pt.as_tensor(one).astype(kind) for one, kind in zip(inputs, kinds, strict=True)]
        return Apply(self, given, [pt.dvector()])

    def perform(self, node: Apply, inputs: Sequence[Tensor], output_storage: list[list[Tensor]]) -> None:
        (seen, tiles, values), out = map(np.ascontiguousarray, inputs[:3]), np.empty(inputs[3])
        self.recipe.code(seen, tiles.reshape(-1, 3), values, out, LANES)
        output_storage[0][0] = out


@register_funcify_and_cache_key(RunLoop)
def _in_numba(op: RunLoop, **_: object) -> tuple[Callable[..., Array], str]:
    """It calls the loop by a name, which each process binds anew, so that Numba can keep the caller."""
    name = f"bayes_hedge_{_CALL_VERSION}_{hashlib.sha256(op.recipe.graph.listing().encode()).hexdigest()}"
    binding.add_symbol(name, op.recipe.code.address)
    pointer, count = numba.types.voidptr, numba.types.int64
    loop = numba.types.ExternalFunction(name, numba.void(pointer, pointer, count, pointer, pointer, count))

    def run(seen: Array, tiles: Array, values: Array, size: Array) -> Array:
        out = np.empty(size.item())
        seen, tiles = np.ascontiguousarray(seen), np.ascontiguousarray(tiles)
        # An array's `ctypes`, unlike its bare address, keeps it alive during the call.
        loop(
            seen.ctypes, tiles.ctypes, len(tiles) // 3, np.ascontiguousarray(values).ctypes, out.ctypes, LANES
        )
        return out

    return numba_njit(run), name
