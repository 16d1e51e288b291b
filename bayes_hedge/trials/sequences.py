"""Trials as flat arrays, without padding, for the numerical code."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, TWO_ANSWERS, Scale

CHUNK_CELLS = 2_000_000  # rows × parameter points held at once
CACHED_CELLS = 250_000  # as many as stay in the processor's cache, where array arithmetic is far quicker


@dataclass(frozen=True, eq=False)
class Sequences:
    """Rows grouped by unit and block.

    What was said is 0 where nothing was, so read it with the flags, or through the comparisons below.
    Numbers and options are positions on the `scale`. With a confidence, `response` is its position, with the
    sign of the answer.
    """

    opinions: Array  # (rows, sources)
    label: Array
    response: Array
    spoke: Array  # flags, like the next two
    labelled: Array
    answered: Array
    unit: Array  # ascending, from 0
    block: Array  # ascending; a new value starts trust afresh
    rows: Array  # position of each row in the trial table
    n_units: int
    columns: Callable[[Input], Array]  # of the whole trial table
    table_rows: int = 0  # how many that has, if there is one
    scale: Scale = TWO_ANSWERS
    chosen: Array | None = None  # flags the rows of the whole table whose answers count, if not all do

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def unit_bounds(self) -> Array:
        """Unit u owns rows `unit_bounds[u]:unit_bounds[u + 1]`, which may be none."""
        return np.searchsorted(self.unit, np.arange(self.n_units + 1))

    @property
    def scored(self) -> Array:
        """Flags the answers that count. The others were still given, and so shape later ones."""
        return self.answered if self.chosen is None else np.asarray(self.answered & self.chosen[self.rows])

    @cached_property
    def starts_block(self) -> Array:
        return np.diff(self.block, prepend=-1) != 0

    @property
    def place_in_unit(self) -> Array:
        return np.asarray(np.arange(len(self)) - self.unit_bounds[self.unit])

    @property
    def place_in_block(self) -> Array:
        place = np.arange(len(self))
        return np.asarray(place - np.maximum.accumulate(place * self.starts_block))

    @cached_property
    def consensus(self) -> Array:
        """What the speakers said, where they were `unanimous`."""
        return np.where(self.disputed, 0, self._first_opinion)

    @cached_property
    def disputed(self) -> Array:
        """Two speakers differed."""
        differs = ~self.scale.same(self.opinions, self._first_opinion[:, None])
        return np.asarray((self.spoke & differs).any(axis=1))

    @property
    def telling(self) -> Array:
        """Where an answer can show trust: in a dispute, and with a graded answer wherever anyone spoke."""
        return (
            np.asarray(self.spoke.any(axis=1)) if self.scale.kind in (NUMBER, CONFIDENCE) else self.disputed
        )

    @property
    def _first_opinion(self) -> Array:
        return np.asarray(self.opinions[np.arange(len(self)), self.spoke.argmax(axis=1)])

    @property
    def unanimous(self) -> Array:
        return np.asarray(self.spoke.any(axis=1) & ~self.disputed)

    @property
    def all_agree(self) -> Array:
        """Every source spoke, and all said the same."""
        return np.asarray(self.spoke.all(axis=1) & ~self.disputed)

    @cached_property
    def backers(self) -> Array:
        """(rows, sources): how many said what this source did, itself included."""
        counts = np.zeros(self.opinions.shape, dtype=int)
        for answer in np.unique(self.opinions[self.spoke]):
            said = self.spoke & (self.opinions == answer)
            counts += said * said.sum(axis=1, keepdims=True)
        return counts

    @property
    def in_majority(self) -> Array:
        """(rows, sources): it was among more than half of the speakers."""
        return np.asarray(2 * self.backers > self.spoke.sum(axis=1, keepdims=True))

    @property
    def choice(self) -> Array:
        """The person's answer, in the terms of the opinions."""
        return np.sign(self.response) if self.scale.kind == CONFIDENCE else self.response

    @property
    def sided(self) -> Array:
        """`agreement` with the person's answer."""
        return self.agreement(self.choice, self.answered)

    @property
    def was_right(self) -> Array:
        return self.agreement(self.label, self.labelled)

    @property
    def defied_all(self) -> Array:
        """The person answered against unanimous speakers."""
        return np.asarray(self.unanimous & self.answered & ~self.scale.same(self.choice, self.consensus))

    def agreement(self, answer: Array, given: Array) -> Array:
        """(rows, sources): 1 if the source said this answer, −1 if another, and 0 if either is lacking.

        Numbers lie in between, by how near they are.
        """
        return np.asarray(self.scale.likeness(self.opinions, answer[:, None]) * (self.spoke & given[:, None]))

    def inputs(self, wanted: Iterable[Input]) -> dict[str, Array]:
        """The value of each on these rows, by its key."""
        return {item.key: self.columns(item)[self.rows] for item in wanted}

    def take_rows(self, keep: Array | slice) -> "Sequences":
        """Some of the rows, with units numbered as before."""
        names = ("opinions", "label", "response", "spoke", "labelled", "answered", "unit", "block", "rows")
        return replace(self, **{name: getattr(self, name)[keep] for name in names})

    def take_units(self, units: slice) -> "Sequences":
        """A run of units, numbered from 0."""
        part = self.take_rows(slice(self.unit_bounds[units.start], self.unit_bounds[units.stop]))
        return replace(part, unit=part.unit - units.start, n_units=units.stop - units.start)

    def copies(self, units: Array) -> tuple["Sequences", Array]:
        """These units, which may repeat, numbered from 0; and where each of their rows came from."""
        lengths = np.diff(self.unit_bounds)[units]
        unit = np.repeat(np.arange(len(units)), lengths)
        rows = np.arange(len(unit)) + (self.unit_bounds[units + 1] - np.cumsum(lengths))[unit]
        block = np.cumsum(self.starts_block[rows])
        return replace(self.take_rows(rows), unit=unit, block=block, n_units=len(units)), rows

    def chunks(self, points: int, cells: int = CHUNK_CELLS) -> Iterator[tuple[slice, "Sequences"]]:
        """Runs of whole units with at most `cells` rows × points, or one unit where that is larger."""
        first = 0
        while first < self.n_units:
            last_row = self.unit_bounds[first] + cells // max(points, 1)
            stop = max(int(np.searchsorted(self.unit_bounds, last_row, side="right")) - 1, first + 1)
            yield slice(first, stop), self.take_units(slice(first, stop))
            first = stop

    def steps(self) -> Iterator[Array]:
        """The rows of every block's first trial, then its second, and so on.

        Blocks come longest first, so those still running are always the leading ones.
        """
        starts = np.flatnonzero(self.starts_block)
        lengths = np.diff(starts, append=len(self))
        order = np.argsort(-lengths, kind="stable")
        starts, lengths = starts[order], lengths[order]
        for step, running in enumerate(np.searchsorted(-lengths, -np.arange(lengths.max(initial=0)))):
            yield starts[:running] + step

    def earlier(self, events: Array, memory: float) -> Array:
        """The sum of the events (rows, columns) on a block's earlier rows, each faded by its age."""
        result, total = np.empty(events.shape), np.zeros((self.starts_block.sum(), events.shape[1]))
        for rows in self.steps():
            result[rows] = total[: len(rows)]
            total = memory * result[rows] + events[rows]
        return result

    def sum_by_unit(self, values: Array) -> Array:
        """Add up (rows, ...) to (units, ...)."""
        totals = np.zeros((self.n_units, *values.shape[1:]))
        has_rows = np.diff(self.unit_bounds) > 0
        if has_rows.any():
            totals[has_rows] = np.add.reduceat(values, self.unit_bounds[:-1][has_rows], axis=0, dtype=float)
        return totals


def consensus_of(opinions: Array) -> Array:
    """What the speakers said where they were unanimous, and 0 elsewhere."""
    return np.asarray((opinions > 0).any(axis=1).astype(np.int8) - (opinions < 0).any(axis=1))
