"""Arithmetic on a few machine vectors at once, as LLVM instructions.

The C library's exp and log take one number at a time, so they are written out here, to about 1e-12.
Nothing else is fused or reordered: a rule's sums and products round as they do in NumPy, and ties stay ties.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

from bayes_hedge.engine.compiled.expressions import COMPARISONS, FROM_C, LOGIC

DOUBLE, INTEGER, TRUTH = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
_INSTRUCTIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "where": "select"}
_INSTRUCTIONS |= dict(zip(LOGIC, ("and_", "or_", "xor"), strict=True))
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "rint"}
_SIGNS = dict(zip(COMPARISONS, ("<", "<=", ">", ">=", "==", "!="), strict=True))
_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves a whole number, with the exponent's bias, in the last bits


def _shortened(series: Sequence[float], low: float, high: float, degree: int) -> list[float]:
    """The polynomial of this degree that keeps closest to a power series over a range."""
    best = Polynomial(series).convert(domain=(low, high), kind=Chebyshev).cutdeg(degree)
    return list(map(float, best.convert(kind=Polynomial).coef))


_EXP_SERIES = _shortened([1 / math.factorial(n + 1) for n in range(14)], -0.3466, 0.3466, 7)
_LOG_SERIES = _shortened([2 / (2 * n + 1) for n in range(12)], 0, 0.02944, 4)


@dataclass(frozen=True)
class Lanes:
    """Each operation is written for every part in turn, so that the processor overlaps their waiting."""

    builder: ir.IRBuilder
    parts: tuple[ir.Value, ...]
    width: int | None  # numbers in each part; None for a part that is no vector

    def type_of(self, element: ir.Type) -> ir.Type:
        return element if self.width is None else ir.VectorType(element, self.width)

    def constant(self, value: float) -> Self:
        element = TRUTH if isinstance(value, bool) else INTEGER if isinstance(value, int) else DOUBLE
        one = ir.Constant(element, value)
        whole = one if self.width is None else ir.Constant(self.type_of(element), [one] * self.width)
        return replace(self, parts=(whole,) * len(self.parts))

    def apply(self, name: str, *others: "Self | float") -> Self:
        """The primitive operation of this name in `expressions`."""
        if name in _INSTRUCTIONS:
            return self._emit(_INSTRUCTIONS[name], *others)
        if name in _SIGNS:
            return self._compare(_SIGNS[name], *others)
        if name in _INTRINSICS:
            return self._intrinsic(_INTRINSICS[name])
        if name in FROM_C:
            return self._from_c(FROM_C[name], *others)
        return getattr(self, name)(*others)

    def maximum(self, other: "Self | float") -> Self:
        return self._compare("<", other)._emit("select", other, self)

    def minimum(self, other: "Self | float") -> Self:
        return self._compare(">", other)._emit("select", other, self)

    def exp(self) -> Self:
        rest, series, scale = self._exp_parts()
        return rest._intrinsic("fmuladd", series, 1.0)._emit("fmul", scale)

    def expm1(self) -> Self:
        rest, series, scale = self._exp_parts()
        ordinary = rest._emit("fmul", series)._intrinsic("fmuladd", scale, scale._emit("fsub", 1.0))
        return scale._compare("==", math.inf)._emit("select", scale, ordinary)

    def log(self) -> Self:
        ordinary = self._compare("<", math.inf)._emit("select", self.log_of_positive(), self)
        edge = self._compare("==", 0.0)._emit("select", -math.inf, math.nan)
        return self._compare(">", 0.0)._emit("select", ordinary, edge)

    def log_of_positive(self) -> Self:
        biased = self._as(INTEGER)._emit("add", _bits(1.0) - _bits(math.sqrt(0.5)))._emit("lshr", 52)
        near_one = (
            self._as(INTEGER)._emit("sub", biased._emit("shl", 52))._emit("add", _bits(1.0))._as(DOUBLE)
        )
        ratio = near_one._emit("fsub", 1.0)._emit("fdiv", near_one._emit("fadd", 1.0))
        series = ratio._emit("fmul", ratio)._polynomial(_LOG_SERIES)
        return biased._less(1023)._intrinsic("fmuladd", math.log(2), ratio._emit("fmul", series))

    def exponent(self) -> Self:
        return self._as(INTEGER)._emit("lshr", 52)._less(1022)

    def mantissa(self) -> Self:
        # A product, since masking the bits would turn NaN into a number.
        inverse = self.constant(2045 << 52)._emit("sub", self._as(INTEGER)._emit("and_", 2047 << 52))
        return self._emit("fmul", inverse._as(DOUBLE))

    def _exp_parts(self) -> tuple[Self, Self, Self]:
        """exp(x) is (1 + rest × series) × scale. The scale is a power of two, or 0 or ∞ at the limits."""
        x = self.maximum(-709.1).minimum(710.0)
        rounded = x._intrinsic("fmuladd", 1 / math.log(2), _ROUNDER)
        power = rounded._emit("fsub", _ROUNDER)
        rest = power._intrinsic("fmuladd", -math.log(2), x)
        return rest, rest._polynomial(_EXP_SERIES), rounded._as(INTEGER)._emit("shl", 52)._as(DOUBLE)

    def _polynomial(self, coefficients: Sequence[float]) -> Self:
        total = self.constant(coefficients[-1])
        for term in coefficients[-2::-1]:
            total = total._intrinsic("fmuladd", self, term)
        return total

    def _less(self, bias: int) -> Self:
        """Small whole numbers as floats, less a bias. Many processors cannot convert vectors of them."""
        return self._emit("or_", _bits(2.0**52))._as(DOUBLE)._emit("fsub", 2.0**52 + bias)

    def _rows(self, others: Sequence["Self | float"]) -> list[tuple[ir.Value, ...]]:
        operands = [other if isinstance(other, Lanes) else self.constant(other) for other in others]
        return list(zip(self.parts, *(operand.parts for operand in operands), strict=True))

    def _emit(self, instruction: str, *others: "Self | float") -> Self:
        return replace(
            self, parts=tuple(getattr(self.builder, instruction)(*row) for row in self._rows(others))
        )

    def _compare(self, sign: str, *others: "Self | float") -> Self:
        compare = self.builder.fcmp_unordered if sign == "!=" else self.builder.fcmp_ordered
        return replace(self, parts=tuple(compare(sign, *row) for row in self._rows(others)))

    def _as(self, element: ir.Type) -> Self:
        return replace(self, parts=tuple(self.builder.bitcast(p, self.type_of(element)) for p in self.parts))

    def _declared(self, name: str, kind: ir.Type, count: int) -> ir.Function:
        module = self.builder.module
        return module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * count), name)

    def _intrinsic(self, name: str, *others: "Self | float") -> Self:
        suffix = "f64" if self.width is None else f"v{self.width}f64"
        function = self._declared(f"llvm.{name}.{suffix}", self.type_of(DOUBLE), 1 + len(others))
        return replace(self, parts=tuple(self.builder.call(function, row) for row in self._rows(others)))

    def _from_c(self, name: str, *others: "Self | float") -> Self:
        function, builder, parts = self._declared(name, DOUBLE, 1 + len(others)), self.builder, []
        for row in self._rows(others):
            part = row[0]
            for lane in map(INTEGER, range(self.width or 0)):
                found = builder.call(function, [builder.extract_element(value, lane) for value in row])
                part = builder.insert_element(part, found, lane)
            parts.append(part)
        return replace(self, parts=tuple(parts))


def _bits(value: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", value))[0])
