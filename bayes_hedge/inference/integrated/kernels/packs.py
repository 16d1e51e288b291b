"""A Numba type that holds one number for each of 32 people, so that a kernel reads as if for one person.

A pack lives in vector registers. Arrays of packs are (packs, ..., PACK), or flat with an entry per person.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import EXACT, ROUGH, Lanes
from bayes_hedge.support.arrays import Array, aligned

PACK = LANES
_WORD = ir.IntType(32)
_PRECISIONS = {types.double: EXACT._replace(flags=("contract",)), types.float32: ROUGH}


def in_packs(values: Array, padding: float = 0.0) -> Array:
    """From (..., people). The last pack is filled up with people who do not exist."""
    widths = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % PACK)]
    padded = np.pad(values, widths, constant_values=padding)
    split = padded.reshape(*values.shape[:-1], padded.shape[-1] // PACK, PACK)
    return aligned(padded if values.ndim == 1 else np.moveaxis(split, -2, 0))


class _Pack(types.Type):
    """Arithmetic is in the lowest precision among its operands."""

    def __init__(self, number: Any) -> None:
        self.number, self.precision = number, _PRECISIONS[number]
        super().__init__(f"pack({number})")

    def unify(self, context: Any, other: Any) -> Any:
        return _common(self, other) if isinstance(other, _Pack) else None

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.unsafe if isinstance(other, _Pack) else None


def _common(*kinds: Any) -> _Pack:
    sizes = [kind.number for kind in kinds if isinstance(kind, _Pack)]
    return _Pack(types.float32 if types.float32 in sizes else types.double)


@register_model(_Pack)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.precision.number, PACK))


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, PACK)(ir.Undefined), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, PACK)(None))


@lower_cast(_Pack, _Pack)
def _converted(context: Any, builder: Any, kind: Any, wanted: Any, value: Any) -> Any:
    """A plain number stands for everybody."""
    if not isinstance(kind, _Pack):
        return _repeated(builder, context.cast(builder, value, kind, wanted.number))
    return Lanes(builder, (value,), PACK).converted(wanted.precision.number).parts[0]


def _lowered(method: Callable[..., Lanes]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, given = signature.return_type, zip(signature.args, arguments, strict=True)
        vectors = (_converted(context, builder, kind, result, value) for kind, value in given)
        return method(*(Lanes(builder, (vector,), PACK, result.precision) for vector in vectors)).parts[0]

    return generate


def _define(function: Callable[..., Any], name: str) -> None:
    def result_type(x: Any, y: Any) -> Any:
        return _common(x, y) if isinstance(x, _Pack) or isinstance(y, _Pack) else None

    type_callable(function)(lambda _: result_type)
    for kinds in product((_Pack, types.Number), repeat=2):
        if _Pack in kinds:
            lower_builtin(function, *kinds)(_lowered(lambda x, y: x.apply(name, y)))


for _sign, _name in {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}.items():
    _define(getattr(operator, _sign), _name)
    _define(getattr(operator, f"i{_sign}"), _name)


def _of_one(method: Callable[[Lanes], Lanes]) -> Any:
    return intrinsic(lambda context, x: (_common(x)(x), _lowered(method)))


for_all, exp, log = _of_one(lambda x: x), _of_one(Lanes.exp), _of_one(Lanes.log_of_positive)
sqrt, absolute = _of_one(lambda x: x.apply("sqrt")), _of_one(lambda x: x.apply("absolute"))
maximum = intrinsic(lambda context, x, y: (_common(x, y)(x, y), _lowered(Lanes.maximum)))
minimum = intrinsic(lambda context, x, y: (_common(x, y)(x, y), _lowered(Lanes.minimum)))


@intrinsic
def if_positive(context: Any, test: Any, chosen: Any, other: Any) -> Any:
    """NaN is not positive."""
    choose = _lowered(lambda test, chosen, other: test.apply("greater", 0.0).apply("where", chosen, other))
    return _common(test, chosen, other)(test, chosen, other), choose


@intrinsic
def total(context: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (left,) = arguments
        while (half := left.type.count // 2) > 0:
            places = (ir.VectorType(_WORD, half)(list(range(start, start + half))) for start in (0, half))
            left = builder.fadd(*(builder.shuffle_vector(left, left, some) for some in places))
        return builder.extract_element(left, _WORD(0))

    return values.number(values), generate


@intrinsic
def flipped(context: Any, values: Any, bits: Any) -> Any:
    """Small whole numbers, with these bits flipped."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = builder.fptosi(arguments[0], ir.VectorType(_WORD, PACK))
        return builder.sitofp(builder.xor(whole, _repeated(builder, arguments[1])), arguments[0].type)

    return values(values, types.int32), generate


class _Packs(types.Type):
    """An array of packs. Unlike Numba's own it has no negative indices, whose tests would double the work."""

    def __init__(self, pack: _Pack, ndim: int) -> None:
        self.pack, self.ndim = pack, ndim
        super().__init__(f"{pack}[{ndim}]")

    def indexed(self, index: Any) -> Any:
        left = self.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        return _Packs(self.pack, left) if left else self.pack


@register_model(_Packs)
class _PacksModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(kind.pack)), ("shape", shape)])


def _view(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    view = context.make_helper(builder, kind)
    view.data, view.shape = data, cgutils.pack_array(builder, shape)
    return view._getvalue()


def _located(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """Where an index leads, and the shape of what is there."""
    (kind, by, *_), (value, index, *_) = signature.args, arguments
    packs, is_tuple = context.make_helper(builder, kind, value), isinstance(by, types.BaseTuple)
    given = zip(cgutils.unpack_tuple(builder, index), by, strict=True) if is_tuple else [(index, by)]
    indices = [context.cast(builder, one, own, types.intp) for one, own in given]
    shape, offset = cgutils.unpack_tuple(builder, packs.shape), indices[0]
    for axis in range(1, kind.ndim):
        offset = builder.mul(offset, shape[axis])
        offset = builder.add(offset, indices[axis]) if axis < len(indices) else offset
    return builder.gep(packs.data, [offset], inbounds=True), shape[len(indices) :]


@type_callable(operator.getitem)
def _item_type(context: Any) -> Any:
    return lambda packs, index: packs.indexed(index) if isinstance(packs, _Packs) else None


@lower_builtin(operator.getitem, _Packs, types.Any)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place, shape = _located(context, builder, signature, arguments)
    return (
        _view(context, builder, signature.return_type, place, shape)
        if shape
        else builder.load(place, align=4)
    )


@type_callable(operator.setitem)
def _setting_type(context: Any) -> Any:
    return lambda packs, index, value: types.none if isinstance(packs, _Packs) else None


@lower_builtin(operator.setitem, _Packs, types.Any, _Pack)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    value = _converted(context, builder, signature.args[2], signature.args[0].pack, arguments[2])
    builder.store(value, _located(context, builder, signature, arguments)[0], align=4)


@type_callable(len)
def _length_type(context: Any) -> Any:
    return lambda packs: types.intp if isinstance(packs, _Packs) else None


@lower_builtin(len, _Packs)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(context.make_helper(builder, signature.args[0], arguments[0]).shape, 0)


@intrinsic
def packed(context: Any, array: Any) -> Any:
    """The same memory as an array of packs."""
    assert array.layout == "C"
    pack = _Pack(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = context.make_array(array)(context, builder, arguments[0])
        *shape, last = cgutils.unpack_tuple(builder, given.shape)
        data = builder.bitcast(given.data, context.get_value_type(pack).as_pointer())
        return _view(
            context, builder, signature.return_type, data, shape or [builder.udiv(last, last.type(PACK))]
        )

    return _Packs(pack, max(array.ndim - 1, 1))(array), generate
