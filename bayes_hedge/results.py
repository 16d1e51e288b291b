"""One analysis: its fits, and whatever follows from them, each worked out once, when first asked for."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, wraps
from typing import Concatenate, Generic, NamedTuple, ParamSpec, TypeVar, cast

import pandas as pd

from bayes_hedge.analysis.named_fits import trials_of
from bayes_hedge.analysis.ratings.tables import Tables
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.errors import InputError
from bayes_hedge.fits import Fit
from bayes_hedge.support.memory import give_back_free_memory
from bayes_hedge.support.run import Run
from bayes_hedge.trials.ratings import Ratings

P = ParamSpec("P")
T = TypeVar("T")
FigureFiles = dict[str, bytes]  # by format
_QUIET_RUN = Run(SEED, cores=1, progress=False)


class Made(NamedTuple, Generic[T]):
    value: T | None
    reasons: Sequence[str] = ()  # why it is missing, or what it leaves out


Maker = Callable[["Results"], T | Made[T] | None]


class Registry(NamedTuple):
    """By file stem. A maker asks the results for what it needs, and returns None where it does not apply."""

    tables: Mapping[str, Maker[pd.DataFrame]]
    figures: Mapping[str, Maker[FigureFiles]]


def once(work: Callable[Concatenate["Results", P], T]) -> Callable[Concatenate["Results", P], T]:
    """Remember what `work` gives for these results. A second thread that asks meanwhile waits for it."""

    @wraps(work)
    def remembering(results: "Results", /, *given: P.args, **named: P.kwargs) -> T:
        if results.registry is None:  # its tables may still be changed
            return work(results, *given, **named)
        key = (work, given, *named.items())
        with results._locks.setdefault(key, threading.RLock()):
            if key not in results._known:
                results._known[key] = work(results, *given, **named)
        return cast(T, results._known[key])

    return remembering


class Results:
    """`tables` is keyed by file stem. `skipped` says, by the same stems, what does not apply and why."""

    def __init__(
        self,
        fits: dict[str, Fit],
        ratings: Ratings | None = None,
        run: Run = _QUIET_RUN,
        rating_sources: tuple[str, ...] | None = None,  # the tests of ratings and final trust use only these
        extras: tuple[str, ...] = (),  # the models that a lineup added to the paper's
        left_out: Mapping[str, str] | None = None,  # those that it did not add, and why
        command: str = "",  # which makes these results again
        tables: Registry | Tables | None = None,  # how to make them, or else all that there are
        randomised: bool = True,  # whether people were given their conditions by lot
    ) -> None:
        self.randomised = randomised
        self.fits, self.trials, self.ratings, self.run = fits, trials_of(fits), ratings, run
        self.rating_sources, self.extras, self.left_out = rating_sources, extras, left_out or {}
        self.command, self.registry = command, tables if isinstance(tables, Registry) else None
        self._known: dict[Hashable, object] = {}
        self._locks: dict[Hashable, threading.RLock] = {}
        if not isinstance(tables, Registry):
            self.tables, self.skipped = tables or {}, {}

    @property
    def seed(self) -> int:
        return self.run.seed

    @property
    def unconverged(self) -> list[str]:
        """The fits that were meant to converge, and did not."""
        return [name for name, fit in self.fits.items() if fit.has_failed]

    @property
    def provisional(self) -> bool:
        """Whether any fit is only a short run."""
        return any(fit.is_provisional for fit in self.fits.values())

    @property
    def notes(self) -> list[str]:
        """How the trials and the ratings were read."""
        rated = self.ratings.notes if self.ratings else ()
        return [*self.trials.notes, *(f"Ratings: {note}" for note in rated)]

    def table(self, stem: str) -> pd.DataFrame | None:
        return _made(self, self.registry.tables[stem]).value if self.registry else self.tables.get(stem)

    def figure(self, stem: str) -> FigureFiles | None:
        return _made(self, self.registry.figures[stem]).value if self.registry else None

    def rows(self, stem: str, **equal: object) -> pd.DataFrame:
        """The rows of a table with these values; none if there is no such table."""
        if (table := self.table(stem)) is None:
            return pd.DataFrame()
        for column, value in equal.items() if len(table) else ():
            table = table[table[column] == value]
        return table

    def reasons(self, stem: str) -> list[str]:
        """Why the table or the figure of this name is missing, or what it leaves out."""
        if self.registry is None:
            return self.skipped.get(stem, [])
        made = (_made(self, makers[stem]) for makers in self.registry if stem in makers)
        return list(dict.fromkeys(reason for one in made for reason in one.reasons))

    @cached_property
    def tables(self) -> Tables:
        stems = self.registry.tables if self.registry else ()
        return {stem: table for stem in stems if (table := self.table(stem)) is not None}

    @cached_property
    def skipped(self) -> dict[str, list[str]]:
        return {stem: why for makers in self.registry or () for stem in makers if (why := self.reasons(stem))}

    def __getstate__(self) -> dict[str, object]:
        """A copy has the finished tables, since locks and makers cannot be sent to another process."""
        finished = {"tables": self.tables, "skipped": self.skipped}
        return vars(self) | finished | {"registry": None, "_known": {}, "_locks": {}}

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self.fits)}; tables: {', '.join(self.tables)}>"


def attempt(make: Callable[[], T | Made[T] | None], *reasons: str) -> Made[T]:
    """An analysis that does not apply is no failure: its error is one more reason."""
    try:
        made = make()
    except InputError as error:
        return Made(None, [*reasons, str(error)])
    return made if isinstance(made, Made) else Made(made, reasons)


@once
def _made(results: Results, make: Maker[T]) -> Made[T]:
    with results.run.active():
        made = attempt(lambda: make(results))
    give_back_free_memory()
    return made
