"""The objects in an R file, as R's serialize.c lays them out. Code is passed over, and nothing is run."""

import io
import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.limits import check_size
from bayes_hedge.support.arrays import Array

_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NUMBERS = {10: "i4", 13: "i4", 14: "f8", 15: "c16", 24: "u1"}  # logical, integer, double, complex, raw
_PAIRS = (2, 3, 5, 6, 17)  # pairlist, function, promise, call, dots
_NA_INTEGER = -(2**31)


class RObject(NamedTuple):
    values: Any  # numbers, a range, or a list of strings or further objects
    attributes: dict[str, Any]

    def get(self, attribute: str) -> Any:
        return getattr(self.attributes.get(attribute), "values", [])

    def by_name(self) -> dict[str, Any]:
        return dict(zip(self.get("names"), self.values, strict=False))


class RFile:
    def __init__(self, data: bytes, name: str, encoding: str | None) -> None:
        self.file, self.name = io.BytesIO(data), name
        self.known: list[object] = []  # symbols and environments, which are written once and then referred to
        if data.startswith(b"RD"):
            self.file.readline()
        form = self.file.readline()[:1]
        self.is_ascii = form == b"A"
        self.order: Literal["big", "little"] = "little" if form == b"B" else "big"
        version = self.numbers("i4", 3)[0]
        stated = self.string(self.integer()).decode() if version > 2 else "utf-8"
        self.encoding = encoding or stated

    def read(self, size: int) -> bytes:
        data = self.file.readline() if self.is_ascii else self.file.read(size)
        if len(data) < (1 if self.is_ascii else size):
            raise InputError(f"{self.name} is damaged: it ends in the middle of an object. Copy it again.")
        return data

    def integer(self) -> int:
        return int(self.read(4)) if self.is_ascii else int.from_bytes(self.read(4), self.order, signed=True)

    def string(self, size: int) -> bytes:
        if not self.is_ascii:
            return self.read(size)
        return self.read(size).rstrip(b"\r\n").replace(rb"\?", b"?").decode("unicode_escape").encode("latin1")

    def numbers(self, form: str, count: int) -> Array:
        if not self.is_ascii:
            kind = np.dtype(form).newbyteorder(self.order)
            return np.frombuffer(self.read(count * kind.itemsize), kind).astype(form)
        words = [self.read(1).strip() for _ in range(2 * count if form == "c16" else count)]
        if form in ("f8", "c16"):
            return np.array([np.nan if word == b"NA" else float(word) for word in words]).view(form)
        return np.array([_NA_INTEGER if w == b"NA" else int(w, 16 if form == "u1" else 10) for w in words])

    def items(self, count: int) -> list[Any]:
        return [self.item(self.integer()) for _ in range(count)]

    def item(self, flags: int) -> Any:
        values: Any = []
        match kind := flags & 255:
            case 9:  # a string
                size = self.integer()
                return None if size < 0 else self.decoded(self.string(size), flags)
            case 1:  # a symbol
                self.known += self.items(1)
                return self.known[-1]
            case 255:
                return self.known[(flags >> 8 or self.integer()) - 1]
            case 241 | 242 | 250 | 251 | 252 | 253 | 254:  # NULL, and R's other constants
                return None
            case 4 | 247 | 248 | 249:  # an environment in full, or by its name
                self.known.append(None)
                self.integer()
                self.items(4 if kind == 4 else self.integer())
                return None
            case _ if kind in _PAIRS:
                return self.pairs(flags)
            case 238:  # a vector in a short form, such as 1:n
                form, state, attributes = self.items(3)
                return RObject(
                    self.expanded(form.values[0], state), attributes.by_name() if attributes else {}
                )
            case _ if kind in _NUMBERS:
                values = self.numbers(_NUMBERS[kind], self.integer())
                if kind in (10, 13):
                    values = np.ma.array(values != 0 if kind == 10 else values, mask=values == _NA_INTEGER)
            case 16 | 19 | 20:  # strings, a list, expressions
                values = self.items(self.integer())
            case 7 | 8:  # a built-in function
                self.string(self.integer())
            case 21:
                self.integer()
                self.skip_code(kind)
            case 22 | 23:  # a pointer, a weak reference
                self.known.append(None)
                self.items(2 if kind == 22 else 0)
            case _ if kind != 25:  # an S4 object has attributes only
                raise ValueError(f"an object of the unknown type {kind} at byte {self.file.tell()}")
        return RObject(values, self.items(1)[0].by_name() if flags & _HAS_ATTRIBUTES else {})

    def decoded(self, data: bytes, flags: int) -> str:
        encoding = "utf-8" if flags & _IS_UTF8 or data.isascii() else self.encoding
        try:
            return data.decode("latin1" if flags & _IS_LATIN1 else encoding)
        except UnicodeDecodeError:
            warnings.warn(f"not {encoding} text: {data!r}", stacklevel=1)
            return data.decode("utf-8", "backslashreplace")

    def pairs(self, flags: int) -> RObject:
        """A chain of pairs, as a list with names."""
        names: list[str | None] = []
        values = []
        while flags & 255 in _PAIRS:
            self.items(bool(flags & _HAS_ATTRIBUTES))
            names += self.items(1) if flags & _HAS_TAG else [None]
            values += self.items(1)
            flags = self.integer()
        return RObject([*values, self.item(flags)], {"names": RObject(names, {})})

    def skip_code(self, kind: int) -> None:
        """Compiled code, and the calls among its constants."""
        if kind == 244:  # a call that is referred to again
            kind = self.numbers("i4", 2)[1]
        if kind in (21, 2, 6, 239, 240):
            self.items(2 if kind in (239, 240) else 1)
            for _ in range(self.integer() if kind == 21 else 2):
                self.skip_code(self.integer())
        elif kind == 243:
            self.integer()
        else:
            self.items(1)

    def expanded(self, form: str, state: RObject) -> Any:
        if form.startswith("compact_"):
            count, start, step = map(int, state.values)
            return range(start, start + count * step, step)
        if form == "deferred_string":  # as.character(numbers)
            numbers, penalty = state.values[0].values, state.values[1].values[0]
            check_size(self.name, rows=len(numbers))
            return [_as_character(number, penalty) for number in np.ma.masked_invalid(numbers).tolist()]
        return state.values[0].values if form.startswith("wrap_") else []


def _as_character(number: float | None, penalty: int) -> str | None:
    if number is None:
        return None
    fixed = np.format_float_positional(number, 15, fractional=False, trim="-")
    scientific = np.format_float_scientific(float(fixed), trim="-")
    return scientific if len(fixed) > len(scientific) + penalty else fixed
