"""Numba's settings, and its way into a learner's loop."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import Lanes
from bayes_hedge.support.numba_cache import self_healing

# No kernel allocates. Saying so saves counting references, and much of the compiling.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
inner: Callable[[Callable[..., Any]], Any] = njit(no_cpython_wrapper=True, **_OPTIONS)

# Numba's cache watches only a function's own file. As an argument's default, this digest joins its key.
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(Lanes))]
VERSION = zlib.crc32(b"".join(map(Path.read_bytes, _SOURCES)), LANES)


def compiled(function: Callable[..., Any]) -> Any:
    with self_healing():
        return njit(cache=True, **_OPTIONS)(function)


@intrinsic
def call_loop(
    context: Any, address: Any, seen: Any, tiles: Any, count: Any, values: Any, out: Any, stride: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), given)

    return types.void(types.int64, seen, tiles, types.int64, values, out, types.int64), generate
