"""A program as a function that Python and Numba can both call: compiled if it can be, or else in NumPy."""

import ctypes
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bayes_hedge.engine.compiled.derivatives import differentiated
from bayes_hedge.engine.compiled.emitter import LANES, REPLACED, SEEN, STATE, VALUE, Graph
from bayes_hedge.engine.compiled.expressions import Untraceable
from bayes_hedge.engine.compiled.lanes import ROUGH, Precision
from bayes_hedge.engine.compiled.machine_code import address_of
from bayes_hedge.engine.compiled.programs import Likelihood, Program, SummedLikelihood
from bayes_hedge.engine.compiled.tracing import scalars, symbols
from bayes_hedge.engine.learner import Learner
from bayes_hedge.support.arrays import Array, Tensor, aligned

MOST_OPERATIONS = 30_000  # in one step; more take longer to compile than to run in NumPy
_MOST_IN_GRADIENT = 5_000  # which a fit can do without
_POINTER, _COUNT = ctypes.c_void_p, ctypes.c_int64
_FUNCTION = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _COUNT, _POINTER, _POINTER, _COUNT)
_BATCH = (1, 1)


class Loop:
    """See `emitter.py` for the arguments. Keep it for as long as its `address` is in use."""

    def __init__(self, program: Program, warns: bool = True) -> None:
        self.program, self.is_compiled, self.obstacle = program, True, ""
        self._failures: list[BaseException] = []
        try:
            self._function = _FUNCTION(address_of(trace(program)))
            self._check()
        except Exception as error:  # whatever a rule raises on symbols, it has been tried on numbers
            self._function, self.is_compiled = _FUNCTION(self._interpret), False
            self._on_numbers(self._function)
            is_known = isinstance(error, Untraceable)
            self.obstacle = str(error) if is_known else f"it needs plain numbers ({error!r})"
        if warns and not self.is_compiled:
            warnings.warn(
                f"The learner {program.learner.name!r} cannot be compiled, because {self.obstacle}. "
                "It runs in NumPy, with the same results, but a fit takes hundreds of times as long.",
                RuntimeWarning,
                stacklevel=2,
            )

    @property
    def address(self) -> int:
        return int(ctypes.cast(self._function, _POINTER).value or 0)

    def __call__(self, seen: Array, tiles: Array, values: Array, out: Array, stride: int = 0) -> None:
        self._call(self._function, seen, tiles, values, out, stride)

    def raise_any_failure(self) -> None:
        """An exception cannot pass through machine code, so it waits here."""
        if self._failures:
            raise self._failures.pop()

    def _call(
        self, function: Tensor, seen: Array, tiles: Array, values: Array, out: Array, stride: int
    ) -> None:
        seen, tiles = np.ascontiguousarray(seen, float), np.ascontiguousarray(tiles, np.int64)
        values = np.ascontiguousarray(values, float)
        assert values.size == len(tiles) * self.program.n_values * LANES and out.flags.c_contiguous
        assert seen.shape[1:] == (self.program.n_fields, LANES) and out.dtype == float
        function(seen.ctypes.data, tiles.ctypes.data, len(tiles), values.ctypes.data, out.ctypes.data, stride)
        self.raise_any_failure()

    def _check(self) -> None:
        """Python lets a rule tell symbols from numbers in ways that no tracing can see."""
        found, expected = map(self._on_numbers, (self._function, _FUNCTION(self._interpret)))
        # A rule with a threshold can go either way on the last bit, but not in most lanes.
        if np.isclose(found, expected, rtol=1e-8, atol=1e-8, equal_nan=True).all(axis=0).mean() < 0.9:
            raise Untraceable("it gives other results when compiled")

    def _on_numbers(self, function: Tensor, steps: int = 8) -> Array:
        rng, program = np.random.default_rng(0), self.program
        seen, values = _random_input(program, rng, steps)
        out = rng.random((steps * program.n_fields, LANES))
        self._call(function, seen, np.array([[0, steps, 0]]), values, out, LANES)
        return out

    def _interpret(self, seen: int, tiles: int, n_tiles: int, values: int, out: int, stride: int) -> None:
        try:
            first, stop, place = _view(tiles, _COUNT, n_tiles, 3).T
            program, lanes = self.program, np.arange(LANES)
            rows = _view(seen, ctypes.c_double, stop.max(), program.n_fields, LANES)
            given = _view(values, ctypes.c_double, n_tiles, program.n_values, LANES).swapaxes(0, 1).copy()
            place = place[:, None] + lanes

            def write(results: Sequence[Tensor], wanted: Array) -> None:
                for result in results:
                    _view(out, ctypes.c_double, place[wanted].max() + 1)[place[wanted]] = result[wanted]
                    place[wanted] += stride

            with np.errstate(all="ignore"):  # padding is run too
                p = program.named(given)
                state = program.start(p)
                for step in range((stop - first).max()):
                    running = first + step < stop
                    now = rows[np.where(running, first + step, 0)].swapaxes(0, 1) * running[:, None]
                    replaced = np.zeros(place.shape)
                    replaced[running] = _view(out, ctypes.c_double, place[running].max() + 1)[place[running]]
                    state, results = program.step(p, state, now, replaced)
                    write(results, running)
                write(program.finish(p, state, given), first <= stop)
        except BaseException as error:
            self._failures[:] = [error]


class Code(NamedTuple):
    """A loop over a likelihood's trials."""

    address: int
    precision: Precision
    taped: int = 0  # numbers that it keeps for each step in each lane

    def readable(self, seen: Array) -> Array:
        largest = self.precision.largest
        return aligned(np.clip(seen, -largest, largest).astype(f"float{self.precision.size}"))

    def __call__(self, seen: Array, tiles: Array, values: Array, out: Array, stride: int) -> None:
        assert all(part.flags.c_contiguous for part in (seen, tiles, values, out))
        pointers = seen.ctypes.data, tiles.ctypes.data, len(tiles), values.ctypes.data, out.ctypes.data
        _FUNCTION(self.address)(*pointers, stride)


@lru_cache(maxsize=64)
def gradient_for(learner: Learner, linked: frozenset[str]) -> Code | None:
    """Its results are the likelihood's slopes in its values."""
    if not loop_for(Likelihood, learner, linked).is_compiled:
        return None
    program = SummedLikelihood(learner, linked)
    for is_guarded in (False, True):
        graph = replace(differentiated(trace(program), is_guarded), precision=ROUGH)
        if len(graph.nodes) > _MOST_IN_GRADIENT:
            return None
        code = Code(address_of(graph), graph.precision, len(graph.taped))
        seen, values = _random_input(program, np.random.default_rng(0), 40)
        out = np.zeros((program.n_values + len(seen) * code.taped, LANES))
        code(code.readable(seen), np.array([[0, len(seen), 0]]), values, out, LANES)
        if np.isfinite(out[: program.n_values]).all():
            break
    return code


@lru_cache(maxsize=64)
def rough_likelihood_for(learner: Learner, linked: frozenset[str]) -> Code:
    """For a rule that can be compiled."""
    return Code(address_of(replace(trace(Likelihood(learner, linked)), precision=ROUGH)), ROUGH)


@lru_cache(maxsize=64)
def loop_for(kind: Callable[..., Program], learner: Learner, *options: frozenset[str]) -> Loop:
    return Loop(kind(learner, *options))


def can_trace(program: Program) -> bool:
    try:
        trace(program)
    except Exception:  # whatever a rule raises on symbols
        return False
    return True


def trace(program: Program) -> Graph:
    values = symbols(VALUE, (program.n_values, *_BATCH))
    p = program.named(values)
    first = program.start(p)
    flat = symbols(STATE, (sum(part.size for part in first),))
    ends = np.cumsum([part.size for part in first])
    state = [flat[end - part.size : end].reshape(part.shape) for part, end in zip(first, ends, strict=True)]
    seen, replaced = symbols(SEEN, (program.n_fields, *_BATCH)), symbols(REPLACED, _BATCH)
    following, results = program.step(p, state, seen, replaced)
    last = program.finish(p, state, values)
    graph = Graph(
        program.n_values,
        program.n_fields,
        scalars(first),
        scalars(following),
        scalars(results),
        scalars(last),
    )
    if len(graph.nodes) > MOST_OPERATIONS:
        raise Untraceable(f"one trial takes {len(graph.nodes):,} operations with this many sources")
    return graph


def _random_input(program: Program, rng: np.random.Generator, steps: int) -> tuple[Array, Array]:
    """What one tile sees, and its values."""
    family, shape = program.learner.answer_family, (steps, program.n_fields, LANES)
    seen = family.example(rng, shape)
    inputs = seen[:, 4 + len(program.learner.sources) :]
    inputs[:] = rng.random(inputs.shape)
    seen[:, 0], seen[:, 3] = (np.arange(steps) == 0)[:, None], seen[:, 2] != 0
    return seen, rng.uniform(0.05, 0.95, (1, program.n_values, LANES))


def _view(address: int, kind: Tensor, *shape: int) -> Array:
    return np.ctypeslib.as_array(ctypes.cast(address, ctypes.POINTER(kind)), tuple(map(int, shape)))
