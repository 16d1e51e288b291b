"""One number's arithmetic, recorded as a graph. Operations have the names and the meaning of NumPy's."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partialmethod
from typing import TypeAlias

import numpy as np
from scipy import special

Scalar: TypeAlias = "Node | float | bool"

COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
LOGIC = ("logical_and", "logical_or", "logical_xor")
FROM_C = {
    **{name: name for name in ("sin", "cos", "tan", "cbrt", "erf", "erfc", "fmod")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh")},
    "gammaln": "lgamma",
}
_PRIMITIVE = (
    *("add", "subtract", "multiply", "divide", "absolute", "maximum", "minimum"),
    *("sqrt", "floor", "rint", "exp", "expm1", "log", *COMPARISONS, *LOGIC, *FROM_C),
)
_DEEPEST_SUM = 8  # in which a logarithm is looked for
_ON_TRUTHS = {
    "add": "logical_or",
    "maximum": "logical_or",
    "multiply": "logical_and",
    "minimum": "logical_and",
}


class Untraceable(Exception):
    """The rule does something that has no compiled form."""


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A number or a truth that is not known until the loop runs."""

    operation: str
    operands: tuple[Scalar, ...] = ()
    is_truth: bool = False

    def __bool__(self) -> bool:
        raise Untraceable("it branches on a value, or takes one out of its array")

    def __float__(self) -> float:
        return float(bool(self))

    def _apply(self, name: str, *others: Scalar) -> Scalar:
        return apply(name, self, *others)

    def _reflect(self, name: str, other: Scalar) -> Scalar:
        return apply(name, other, self)

    # NumPy's sums of products, such as `dot` and `einsum`, reach the numbers through these.
    __add__, __radd__ = partialmethod(_apply, "add"), partialmethod(_reflect, "add")
    __mul__, __rmul__ = partialmethod(_apply, "multiply"), partialmethod(_reflect, "multiply")


def is_truth(value: Scalar) -> bool:
    return value.is_truth if isinstance(value, Node) else isinstance(value, bool | np.bool_)


def as_number(value: Scalar) -> Scalar:
    if not isinstance(value, Node):
        return float(value)
    return choose(value, 1.0, 0.0) if value.is_truth else value


def as_truth(value: Scalar) -> Scalar:
    return value if is_truth(value) else apply("not_equal", value, 0.0)


def choose(condition: Scalar, chosen: Scalar, other: Scalar) -> Scalar:
    truths = is_truth(chosen) and is_truth(other)
    options = (chosen, other) if truths else (as_number(chosen), as_number(other))
    if not isinstance(condition, Node):
        return options[not condition]
    return Node("where", (as_truth(condition), *options), truths)


def apply(name: str, *operands: Scalar) -> Scalar:
    """The ufunc of this name. It is worked out at once where all operands are known."""
    if name not in _PRIMITIVE and name not in _DERIVED:
        raise Untraceable(f"it uses {name}")
    if not any(isinstance(operand, Node) for operand in operands):
        known = [operand if is_truth(operand) else as_number(operand) for operand in operands]
        with np.errstate(all="ignore"):
            return (getattr(np, name, None) or getattr(special, name))(*known).item()
    if all(map(is_truth, operands)):
        if name == "absolute":
            return operands[0]
        name = _ON_TRUTHS.get(name, name)
    if name in _DERIVED:
        return _DERIVED[name](*operands)
    if name == "multiply":
        return _product(*sorted(operands, key=lambda operand: isinstance(operand, Node)))
    operands = tuple(map(as_truth if name in LOGIC else as_number, operands))
    if name == "divide" and _is_exact_scale(operands[1]):
        return _product(apply("divide", 1.0, operands[1]), operands[0])
    if name == "add" and 0.0 in operands:
        return operands[1 - operands.index(0.0)]
    if name == "subtract" and operands[1] == 0:
        return operands[0]
    if name == "exp":
        return _exponential(*operands)
    return Node(name, operands, name in COMPARISONS or name in LOGIC)


def held(value: Scalar) -> Scalar:
    """The same number, through which no slope passes."""
    return Node("held", (value,)) if isinstance(value, Node) and not value.is_truth else value


def _exponential(exponent: Scalar) -> Scalar:
    """A logarithm that is only added on is never taken: exp(a − log b) is exp(a) / b."""
    rest, above, below = _without_logs(exponent, 1.0)
    if len(above + below) != 1:  # a product of several could leave the range that their logs keep to
        return Node("exp", (exponent,))
    # It stops short of 0 and ∞, so that it cannot undo a factor that has reached the other.
    result = Node("finite_exp", (rest,)) if isinstance(rest, Node) else apply("exp", rest)
    return _times(result, *above) if above else apply("divide", result, *below)


def _without_logs(value: Scalar, sign: float, depth: int = 0) -> tuple[Scalar, list[Scalar], list[Scalar]]:
    """`sign` × `value` as a rest, plus the logs of the first list, less those of the second."""
    if isinstance(value, Node) and depth < _DEEPEST_SUM:
        operation, (first, *others) = value.operation, value.operands
        if operation == "log":
            return (0.0, [first], []) if sign > 0 else (0.0, [], [first])
        if operation == "multiply" and first == -1:
            return _without_logs(others[0], -sign, depth + 1)
        if operation in ("add", "subtract"):
            left = _without_logs(first, sign, depth + 1)
            right = _without_logs(others[0], sign if operation == "add" else -sign, depth + 1)
            if any(left[1:] + right[1:]):
                return _add(left[0], right[0]), left[1] + right[1], left[2] + right[2]
    return _times(sign, value), [], []


def _product(first: Scalar, second: Scalar) -> Scalar:
    """With any known factor first. Exact scales are merged, so that tanh(x / 2) and expit(x) share an exp."""
    for truth, number in ((first, second), (second, first)):
        if is_truth(truth):
            return choose(truth, as_number(number), 0.0)
    if isinstance(second, Node) and second.operation == "multiply":
        scale, rest = second.operands
        if _is_exact_scale(first) and _is_exact_scale(scale):
            return _product(apply("multiply", first, scale), rest)
    return second if first == 1 else Node("multiply", (as_number(first), second))


def _is_exact_scale(value: Scalar) -> bool:
    return not isinstance(value, Node) and abs(math.frexp(value)[0]) == 0.5


def split_exponent(value: Scalar) -> tuple[Scalar, Scalar]:
    """`frexp`, for a positive number."""
    if not isinstance(value, Node):
        return math.frexp(value)
    return Node("mantissa", (value,)), Node("exponent", (value,))


def in_order(results: Iterable[Scalar]) -> list[Node]:
    """Every node that the results depend on, each after its operands."""
    done: dict[Node, None] = {}
    pending = [(node, False) for node in reversed(list(results)) if isinstance(node, Node)]
    while pending:
        node, ready = pending.pop()
        if ready:
            done[node] = None
        elif node not in done:
            pending.append((node, True))
            pending += [(part, False) for part in reversed(node.operands) if isinstance(part, Node)]
    return list(done)


def _add(*terms: Scalar) -> Scalar:
    return apply("add", *map(as_number, terms))


def _times(*factors: Scalar) -> Scalar:
    return apply("multiply", *map(as_number, factors))


def _minus(x: Scalar) -> Scalar:
    return _times(-1.0, x)


def _log1p(x: Scalar) -> Scalar:
    whole = _add(1.0, x)
    lost = apply("divide", apply("subtract", x, _add(whole, -1.0)), whole)  # by rounding the sum
    return _add(apply("log", whole), choose(apply("isfinite", lost), lost, 0.0))


def _logaddexp(x: Scalar, y: Scalar) -> Scalar:
    gap = choose(apply("equal", x, y), 0.0, apply("absolute", apply("subtract", x, y)))
    return _add(apply("maximum", x, y), apply("log1p", apply("exp", _minus(gap))))


def _power(x: Scalar, y: Scalar) -> Scalar:
    if not isinstance(y, Node) and y in (1, 2, 3, 4):
        return _times(x, _power(x, y - 1)) if y > 1 else as_number(x)
    size = choose(apply("equal", y, 0.0), 1.0, apply("exp", _times(y, apply("log", apply("absolute", x)))))
    parity = apply("remainder", y, 2.0)
    signed = choose(apply("equal", parity, 1.0), _minus(size), choose(parity, math.nan, size))
    return choose(apply("less", x, 0.0), signed, size)


def _bitwise(name: str) -> Callable[..., Scalar]:
    def on_truths(*operands: Scalar) -> Scalar:
        if not all(map(is_truth, operands)):
            raise Untraceable("it uses the bits of a number")
        return apply(name, *operands)

    return on_truths


_DERIVED: dict[str, Callable[..., Scalar]] = {
    "negative": _minus,
    "positive": as_number,
    "conjugate": as_number,
    "real": as_number,  # a ufunc in recent NumPy, whose `std` calls it
    "fabs": lambda x: apply("absolute", as_number(x)),
    "square": lambda x: _times(x, x),
    "reciprocal": lambda x: apply("divide", 1.0, x),
    "power": _power,
    "float_power": _power,
    "hypot": lambda x, y: apply("sqrt", _add(_times(x, x), _times(y, y))),
    "sign": lambda x: choose(apply("greater", x, 0.0), 1.0, choose(apply("less", x, 0.0), -1.0, x)),
    "heaviside": lambda x, at_zero: choose(x, apply("greater", x, 0.0), as_number(at_zero)),
    "fmax": lambda x, y: choose(apply("isnan", x), y, choose(apply("greater", y, x), y, x)),
    "fmin": lambda x, y: choose(apply("isnan", x), y, choose(apply("less", y, x), y, x)),
    "ceil": lambda x: _minus(apply("floor", _minus(x))),
    "trunc": lambda x: _times(apply("sign", x), apply("floor", apply("absolute", x))),
    "floor_divide": lambda x, y: apply("floor", apply("divide", x, y)),
    "remainder": lambda x, y: apply("subtract", x, _times(y, apply("floor_divide", x, y))),
    "isnan": lambda x: apply("not_equal", x, x),
    "isinf": lambda x: apply("equal", apply("absolute", x), math.inf),
    "isfinite": lambda x: apply("less", apply("absolute", x), math.inf),
    "exp2": lambda x: apply("exp", _times(x, math.log(2))),
    "log2": lambda x: _times(apply("log", x), 1 / math.log(2)),
    "log10": lambda x: _times(apply("log", x), 1 / math.log(10)),
    "log1p": _log1p,
    "logaddexp": _logaddexp,
    "sinh": lambda x: _times(0.5, apply("subtract", apply("expm1", x), apply("expm1", _minus(x)))),
    "cosh": lambda x: _times(0.5, _add(apply("exp", x), apply("exp", _minus(x)))),
    "tanh": lambda x: _add(_times(2.0, apply("expit", _times(2.0, x))), -1.0),
    "arctanh": lambda x: _times(0.5, apply("subtract", _log1p(x), _log1p(_minus(x)))),
    "expit": lambda x: apply("divide", 1.0, _add(1.0, apply("exp", _minus(x)))),
    "logit": lambda x: apply("subtract", apply("log", x), _log1p(_minus(x))),
    "log_expit": lambda x: _minus(_logaddexp(0.0, _minus(x))),
    "ndtr": lambda x: _times(0.5, apply("erfc", _times(x, -math.sqrt(0.5)))),
    "xlogy": lambda x, y: choose(x, _times(x, apply("log", y)), 0.0),
    "logical_not": lambda x: apply("logical_xor", x, True),
    "invert": _bitwise("logical_not"),
    **{name.replace("logical", "bitwise"): _bitwise(name) for name in LOGIC},
}
