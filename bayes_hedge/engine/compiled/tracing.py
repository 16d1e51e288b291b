"""Arrays of symbols that NumPy takes for its own, so that running a rule on them records its arithmetic."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from bayes_hedge.engine.compiled.expressions import (
    Node,
    Scalar,
    Untraceable,
    apply,
    as_number,
    as_truth,
    choose,
    held,
    split_exponent,
)
from bayes_hedge.support.arrays import Array, Tensor

Axis = int | tuple[int, ...] | None


class Traced(np.ndarray):
    """NumPy itself does the indexing, stacking and broadcasting. Only the arithmetic is replaced."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Tensor, **options: Any) -> Tensor:
        name, arrays = ufunc.__name__, [_plain(part) for part in inputs]
        (out,) = options.pop("out", None) or [None]
        kind = options.pop("dtype", None)
        options.pop("casting", None), options.pop("subok", None)
        if options.pop("where", True) is not True:
            raise Untraceable(f"it gives {name} a mask")
        if method == "reduce":
            result = _reduce(name, arrays[0], **options)
        elif method == "accumulate":
            result = _along(partial(_running, name), arrays[0], **options)
        elif method != "__call__" or options:
            raise Untraceable(f"it uses {name}.{method} with {sorted(options)}")
        elif name == "frexp":
            return tuple(map(traced, np.frompyfunc(split_exponent, 1, 2)(*arrays)))
        elif name == "matmul":
            result = np.matmul(*(_each(as_number, part) for part in arrays))
        elif name == "clip":
            result = np.minimum(np.maximum(traced(arrays[0]), inputs[1]), inputs[2])
        else:
            result = _each(partial(apply, name), *arrays)
        result = traced(result) if kind in (None, object) else traced(result).astype(kind)
        if out is None:
            return result
        if not isinstance(out, Traced):
            raise Untraceable("it writes into an array that it made with a fixed shape")
        out[...] = result
        return out

    def __array_function__(
        self,
        function: Callable[..., Any],
        types: Iterable[type],
        args: Iterable[Any],
        options: Mapping[str, Any],
    ) -> Tensor:
        if function in _REPLACED:
            return traced(_REPLACED[function](*args, **options))
        result = super().__array_function__(function, types, args, options)
        if isinstance(result, list | tuple):
            return type(result)(map(_kept_traced, result))
        return _kept_traced(result)

    def astype(self, dtype: Any, *_: object, **__: object) -> "Traced":
        kind = np.dtype(dtype)
        if kind.kind == "f" and kind.itemsize < 8:
            raise Untraceable("it rounds to single precision")
        numbers = traced(_each(as_truth if kind.kind == "b" else as_number, _plain(self)))
        return traced(np.trunc(numbers)) if kind.kind in "iu" else numbers

    def __getitem__(self, key: Any) -> Tensor:
        return traced(super().__getitem__(key))

    def __setitem__(self, key: Any, value: Tensor) -> None:
        if isinstance(key, Traced):
            key, value = ..., np.where(key, value, self)
        super().__setitem__(key, _plain(value))

    def argmax(self, axis: Any = None, **options: Any) -> Tensor:  # type: ignore[override]
        return np.argmax(self, axis, **options)

    def argmin(self, axis: Any = None, **options: Any) -> Tensor:  # type: ignore[override]
        return np.argmin(self, axis, **options)


def traced(values: Tensor) -> Traced:
    return _plain(values).view(Traced)


def constant(values: Tensor) -> Tensor:
    """`xp.constant`."""
    return traced(_each(held, values)) if isinstance(values, Traced) else values


def symbols(name: str, shape: tuple[int, ...]) -> Traced:
    """An array of inputs to the loop, numbered in order."""
    return traced([Node(name, (index,)) for index in range(int(np.prod(shape)))]).reshape(shape).view(Traced)


def scalars(arrays: Iterable[Tensor]) -> list[Scalar]:
    return [as_number(value) for array in arrays for value in _plain(array).ravel()]


def _plain(values: Tensor) -> Array:
    return np.asarray(values, dtype=object)


def _kept_traced(result: object) -> object:
    holds_symbols = isinstance(result, Node) or (isinstance(result, np.ndarray) and result.dtype == object)
    return traced(result) if holds_symbols else result


def _each(function: Callable[..., Scalar], *arrays: Tensor) -> Array:
    return _plain(np.frompyfunc(function, len(arrays), 1)(*map(_plain, arrays)))


def _along(
    function: Callable[[list[Scalar]], Sequence[Scalar]], array: Tensor, axis: int | None = 0
) -> Array:
    """Replace each line along an axis."""
    if axis is None:
        array, axis = _plain(array).ravel(), 0
    return np.apply_along_axis(lambda line: _plain(function(list(line))), axis, _plain(array))


def _summed(name: str, line: list[Scalar]) -> list[Scalar]:
    """A sum or product counts truths, where + and × between two of them give a truth."""
    return list(
        map(as_number if name in ("add", "multiply") else as_truth if "logical" in name else _same, line)
    )


def _same(value: Scalar) -> Scalar:
    return value


def _running(name: str, line: list[Scalar]) -> list[Scalar]:
    return list(accumulate(_summed(name, line), partial(apply, name)))


def _reduce(name: str, array: Array, axis: Axis = 0, keepdims: bool = False, **first: Scalar) -> Array:
    axes = tuple(range(array.ndim)) if axis is None else axis if isinstance(axis, tuple) else (axis,)
    for one in axes:
        array = _along(lambda line: [reduce(partial(apply, name), _summed(name, line))], array, one)
    if "initial" in first:
        array = _each(partial(apply, name), array, first["initial"])
    return array if keepdims else array.squeeze(axes)


def _sorted(line: list[Scalar]) -> list[Scalar]:
    for end in range(1, len(line)):
        for at in range(end, 0, -1):
            pair = line[at - 1 : at + 1]
            line[at - 1 : at + 1] = apply("minimum", *pair), apply("maximum", *pair)
    return line


def _first_best(comparison: str, array: Tensor, axis: int | None = None, keepdims: bool = False) -> Array:
    def position(line: list[Scalar]) -> list[Scalar]:
        best, place = line[0], as_number(0)
        for index, value in enumerate(line[1:], start=1):
            better = apply(comparison, value, best)
            best, place = choose(better, value, best), choose(better, index, place)
        return [place]

    found = _along(position, array, axis)
    return found if keepdims else found.squeeze(axis)


def _median(array: Tensor, axis: int, keepdims: bool = False) -> Tensor:
    size = np.shape(array)[axis]
    return np.take(np.sort(array, axis), [(size - 1) // 2, size // 2], axis).mean(axis, keepdims=keepdims)


def _take_along_axis(array: Tensor, indices: Tensor, axis: int) -> Tensor:
    options = [np.take(array, [index], axis) for index in range(np.shape(array)[axis])]
    return _select([indices % len(options) == index for index in range(len(options))], options)


def _select(conditions: Sequence[Tensor], options: Sequence[Tensor], default: Tensor = 0.0) -> Tensor:
    for condition, option in reversed(list(zip(conditions, options, strict=True))):
        default = _each(choose, condition, option, default)
    return default


def _filled(array: Tensor, fill_value: Tensor, dtype: Any = None) -> Tensor:
    return traced(np.broadcast_to(_plain(fill_value), np.shape(array))).astype(dtype or float)


_REPLACED: dict[Callable[..., Any], Callable[..., Tensor]] = {
    np.where: partial(_each, choose),
    np.select: _select,
    np.sort: lambda array, axis=-1: _along(_sorted, array, axis),
    np.median: _median,
    np.argmax: partial(_first_best, "greater"),
    np.argmin: partial(_first_best, "less"),
    np.take_along_axis: _take_along_axis,
    np.count_nonzero: lambda array, axis=None, keepdims=False: np.sum(array != 0, axis, keepdims=keepdims),
    np.isclose: lambda x, y, rtol=1e-5, atol=1e-8: abs(x - y) <= atol + rtol * abs(y),
    np.round: lambda array, decimals=0: np.rint(array * 10.0**decimals) / 10.0**decimals,
    np.full_like: _filled,
    np.zeros_like: partial(_filled, fill_value=0.0),
    np.empty_like: partial(_filled, fill_value=0.0),
    np.ones_like: partial(_filled, fill_value=1.0),
}
