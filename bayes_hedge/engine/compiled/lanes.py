"""Arithmetic on a few machine vectors at once, as LLVM instructions.

The C library's exp and log take one number at a time, so they are written out here. In `EXACT` precision
they are good to about 1e-12, and nothing else is fused or reordered: a rule's sums and products round as they
do in NumPy, and ties stay ties. `ROUGH` is about twice as fast, and is for what steers a proposal,
or has been shown to give the same results.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

from bayes_hedge.engine.compiled.expressions import COMPARISONS, FROM_C, LOGIC

DOUBLE, INTEGER, TRUTH = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_INSTRUCTIONS = {"where": "select", **dict(zip(LOGIC, ("and_", "or_", "xor"), strict=True))}
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "rint"}
_SIGNS = dict(zip(COMPARISONS, ("<", "<=", ">", ">=", "==", "!="), strict=True))


def _shortened(series: Sequence[float], low: float, high: float, degree: int) -> list[float]:
    """The polynomial of this degree that keeps closest to a power series over a range."""
    best = Polynomial(series).convert(domain=(low, high), kind=Chebyshev).cutdeg(degree)
    return list(map(float, best.convert(kind=Polynomial).coef))


def _series(exp_degree: int, log_degree: int) -> tuple[list[float], list[float]]:
    return (
        _shortened([1 / math.factorial(n + 1) for n in range(14)], -0.3466, 0.3466, exp_degree),
        _shortened([2 / (2 * n + 1) for n in range(12)], 0, 0.02944, log_degree),
    )


class Precision(NamedTuple):
    number: ir.Type
    size: int  # in bits
    fraction: int  # bits
    bias: int  # of the exponent
    largest: float  # a finite constant is kept between this and its inverse
    flags: tuple[str, ...]  # what LLVM may do to sums and products
    exp_series: list[float]
    log_series: list[float]

    @property
    def integer(self) -> ir.Type:
        return ir.IntType(self.size)

    def bits(self, value: float) -> int:
        return int.from_bytes(struct.pack("<d" if self.size == 64 else "<f", value), "little")

    def held(self, value: float) -> float:
        if not value or not math.isfinite(value):
            return value
        return math.copysign(min(max(abs(value), 1 / self.largest), self.largest), value)


EXACT = Precision(DOUBLE, 64, 52, 1023, math.inf, (), *_series(7, 4))
ROUGH = Precision(ir.FloatType(), 32, 23, 127, 1e30, ("contract", "arcp", "nsz"), *_series(3, 1))


@dataclass(frozen=True)
class Lanes:
    """Each operation is written for every part in turn, so that the processor overlaps their waiting."""

    builder: ir.IRBuilder
    parts: tuple[ir.Value, ...]
    width: int | None  # numbers in each part; None for a part that is no vector
    precision: Precision = EXACT

    def type_of(self, element: ir.Type) -> ir.Type:
        return element if self.width is None else ir.VectorType(element, self.width)

    def constant(self, value: float) -> Self:
        if isinstance(value, int):
            one = ir.Constant(TRUTH if isinstance(value, bool) else self.precision.integer, value)
        else:
            one = ir.Constant(self.precision.number, self.precision.held(value))
        whole = one if self.width is None else ir.Constant(self.type_of(one.type), [one] * self.width)
        return replace(self, parts=(whole,) * len(self.parts))

    def apply(self, name: str, *others: "Self | float") -> Self:
        """The primitive operation of this name in `expressions`."""
        if name in _ARITHMETIC:
            return self._emit(_ARITHMETIC[name], *others, flags=self.precision.flags)
        if name in _INSTRUCTIONS:
            return self._emit(_INSTRUCTIONS[name], *others)
        if name in _SIGNS:
            return self._compare(_SIGNS[name], *others)
        if name in _INTRINSICS:
            return self._intrinsic(_INTRINSICS[name])
        if name in FROM_C:
            return self._from_c(FROM_C[name], *others)
        return getattr(self, name)(*others)

    def converted(self, number: ir.Type) -> Self:
        """The same numbers in a wider or narrower type."""
        change, kind = self.builder.fpext if number == DOUBLE else self.builder.fptrunc, self.type_of(number)
        return replace(self, parts=tuple(p if p.type == kind else change(p, kind) for p in self.parts))

    def maximum(self, other: "Self | float") -> Self:
        return self._compare("<", other)._emit("select", other, self)

    def minimum(self, other: "Self | float") -> Self:
        return self._compare(">", other)._emit("select", other, self)

    def held(self) -> Self:
        return self

    def exp(self, is_finite: bool = False) -> Self:
        rest, series, scale = self._exp_parts(is_finite)
        return rest._intrinsic("fmuladd", series, 1.0)._emit("fmul", scale)

    def finite_exp(self) -> Self:
        return self.exp(True)

    def expm1(self) -> Self:
        rest, series, scale = self._exp_parts()
        ordinary = rest._emit("fmul", series)._intrinsic("fmuladd", scale, scale._emit("fsub", 1.0))
        return scale._compare("==", math.inf)._emit("select", scale, ordinary)

    def log(self) -> Self:
        ordinary = self._compare("<", math.inf)._emit("select", self.log_of_positive(), self)
        edge = self._compare("==", 0.0)._emit("select", -math.inf, math.nan)
        return self._compare(">", 0.0)._emit("select", ordinary, edge)

    def log_of_positive(self) -> Self:
        kind, one = self.precision, self.precision.bits(1.0)
        biased = self._bits._emit("add", one - kind.bits(math.sqrt(0.5)))._emit("lshr", kind.fraction)
        near_one = self._bits._emit("sub", biased._emit("shl", kind.fraction))._emit("add", one)._number
        ratio = near_one._emit("fsub", 1.0)._emit("fdiv", near_one._emit("fadd", 1.0))
        series = ratio._emit("fmul", ratio)._polynomial(kind.log_series)
        return biased._less(kind.bias)._intrinsic("fmuladd", math.log(2), ratio._emit("fmul", series))

    def exponent(self) -> Self:
        return self._bits._emit("lshr", self.precision.fraction)._less(self.precision.bias - 1)

    def mantissa(self) -> Self:
        # A product, since masking the bits would turn NaN into a number.
        power = self._bits._emit("and_", self.precision.bits(math.inf))
        inverse = self.constant((2 * self.precision.bias - 1) << self.precision.fraction)._emit("sub", power)
        return self._emit("fmul", inverse._number)

    def _exp_parts(self, is_finite: bool = False) -> tuple[Self, Self, Self]:
        """exp(x) is (1 + rest × series) × scale. The scale is a power of two, or 0 or ∞ at the limits.

        A precision with a largest number stops there, so that a slope of 0 stays 0 on its way through.
        """
        kind = self.precision
        low, high = -kind.bias * math.log(2), min((kind.bias + 1) * math.log(2), math.log(kind.largest))
        if is_finite and math.isinf(kind.largest):
            low, high = low + 5, high - 5
        x = self.maximum(low).minimum(high)
        # Adding this leaves a whole number, with the exponent's bias, in the last bits.
        rounder = 1.5 * 2**kind.fraction + kind.bias
        rounded = x._intrinsic("fmuladd", 1 / math.log(2), rounder)
        power = rounded._emit("fsub", rounder)
        rest = power._intrinsic("fmuladd", -math.log(2), x)
        return rest, rest._polynomial(kind.exp_series), rounded._bits._emit("shl", kind.fraction)._number

    def _polynomial(self, coefficients: Sequence[float]) -> Self:
        total = self.constant(coefficients[-1])
        for term in coefficients[-2::-1]:
            total = total._intrinsic("fmuladd", self, term)
        return total

    def _less(self, bias: int) -> Self:
        """Small whole numbers as floats, less a bias. Many processors cannot convert vectors of them."""
        whole = 2.0**self.precision.fraction
        return self._emit("or_", self.precision.bits(whole))._number._emit("fsub", whole + bias)

    def _rows(self, others: Sequence["Self | float"]) -> list[tuple[ir.Value, ...]]:
        operands = [other if isinstance(other, Lanes) else self.constant(other) for other in others]
        return list(zip(self.parts, *(operand.parts for operand in operands), strict=True))

    def _emit(self, instruction: str, *others: "Self | float", **options: tuple[str, ...]) -> Self:
        write = getattr(self.builder, instruction)
        return replace(self, parts=tuple(write(*row, **options) for row in self._rows(others)))

    def _compare(self, sign: str, *others: "Self | float") -> Self:
        compare = self.builder.fcmp_unordered if sign == "!=" else self.builder.fcmp_ordered
        return replace(self, parts=tuple(compare(sign, *row) for row in self._rows(others)))

    @property
    def _bits(self) -> Self:
        return self._as(self.precision.integer)

    @property
    def _number(self) -> Self:
        return self._as(self.precision.number)

    def _as(self, element: ir.Type) -> Self:
        return replace(self, parts=tuple(self.builder.bitcast(p, self.type_of(element)) for p in self.parts))

    def _declared(self, name: str, kind: ir.Type, count: int) -> ir.Function:
        module = self.builder.module
        return module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * count), name)

    def _intrinsic(self, name: str, *others: "Self | float") -> Self:
        suffix = ("" if self.width is None else f"v{self.width}") + f"f{self.precision.size}"
        function = self._declared(
            f"llvm.{name}.{suffix}", self.type_of(self.precision.number), 1 + len(others)
        )
        return replace(self, parts=tuple(self.builder.call(function, row) for row in self._rows(others)))

    def _from_c(self, name: str, *others: "Self | float") -> Self:
        number, builder, parts = self.precision.number, self.builder, []
        function = self._declared(name if number == DOUBLE else f"{name}f", number, 1 + len(others))
        for row in self._rows(others):
            part = row[0]
            for lane in map(INTEGER, range(self.width or 0)):
                found = builder.call(function, [builder.extract_element(value, lane) for value in row])
                part = builder.insert_element(part, found, lane)
            parts.append(part)
        return replace(self, parts=tuple(parts))
