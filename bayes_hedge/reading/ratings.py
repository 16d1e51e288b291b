"""From files or a DataFrame to checked ratings and choices."""

import re
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, RatingReading, Reading, first_rows, numbered, repeats
from bayes_hedge.reading.filters import wanted_rows
from bayes_hedge.reading.loading import load
from bayes_hedge.reading.options import FILE_COLUMN, RatingKeywords, RatingOptions, as_list
from bayes_hedge.reading.ordering import read_names, separate_id
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.rating_times import trials_before
from bayes_hedge.reading.recipes import with_recipe
from bayes_hedge.reading.roles import (
    check_roles,
    find_roles,
    given_roles,
    is_opinion,
    is_usual,
    missing_roles,
)
from bayes_hedge.reading.source_names import RatingColumn, SourceNames
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.reading.values import listed, name_key, quoted, to_numbers
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import PathLike
from bayes_hedge.trials.ratings import AFTER_TRIAL, QUESTIONS, TRIALS_BEFORE, Ratings
from bayes_hedge.trials.table import Trials


def read_ratings(
    source: TableSource | Ratings,
    trials: TrialsLike,
    *,
    recipe: PathLike | None = None,
    **options: Unpack[RatingKeywords],
) -> Ratings:
    """Read the ratings and choices of the participants in `trials`.

    The table has a row per participant with columns `<scale>_<source>`, `most_accurate` and
    `most_majority`; or a row per rating, with `source`, `scale` and `rating`; or a row per source with a
    column per scale. `columns`, `keep`, `drop`, `missing`, `sheet`, `encoding`, `header_row` and
    `strict_reading` are as in `read_trials`. `scales` lists the scales to read, `source_names` maps this
    table's names to the trials' sources, and `unknown="skip"` counts and leaves out people and sources that
    the trials lack. A `recipe` has these options under `[ratings]`.

    With a row per rating, a choice is a row whose scale is `most_accurate` or `most_majority`. An ID in
    several conditions needs a `condition` column. The trial table can itself hold the ratings, on one row for
    each participant and condition.

    A column `after_trial` says after which trial each row was answered, so people can rate more than once. An
    empty cell means the end. Where trial numbers start again in each block, add a column `block`.

    `control_scales` lists the scales that do not measure trust, which the verdict and the model then leave
    out. By default that is "attractiveness". On every other scale, more must mean more trust.
    """
    settings = with_recipe(RatingOptions, recipe, options)
    if isinstance(source, Ratings):
        return source
    if not isinstance(trials, Trials):
        trials = read_trials(trials, recipe=recipe, strict_reading=options.get("strict_reading"))
    sources = SourceNames(trials.sources, settings)
    named = {name_key(str(name)) for name in settings.columns.values()}

    def recognises(header: str) -> bool:
        is_rating = sources.split(header) is not None and not is_opinion(header)
        return is_rating or is_usual(header, settings.ROLES) or name_key(header) in named

    reading = RatingReading(settings, recognises)
    cells = load(source, reading)[0]
    cells = cells.take(np.flatnonzero(wanted_rows(cells, reading)))
    roles = given_roles(cells, reading)
    roles |= find_roles(cells, reading, ("participant", "condition", "source", *QUESTIONS), roles.values())
    roles |= find_roles(cells, reading, [AFTER_TRIAL], roles.values())
    if AFTER_TRIAL in roles:
        roles |= find_roles(cells, reading, ["block"], roles.values())
    if "source" in roles:
        roles |= find_roles(cells, reading, ("scale", "rating"), roles.values())
    if len(cells.origins) > 1:
        roles.setdefault("participant", FILE_COLUMN)
    needed = ["participant", *(["rating"] if "scale" in roles else [])]
    if absent := [role for role in needed if role not in roles]:
        hints = {role: f"Name it with {settings.how(columns={role: 'COLUMN'})}." for role in absent}
        raise missing_roles(cells, reading, hints)
    check_roles(cells, reading, roles)

    with reading.naming_the_cause():
        unit = _units(cells, reading, roles, trials)
        known, unit = cells.take(np.flatnonzero(unit >= 0)), unit[unit >= 0]
        seen = trials_before(known, unit, reading, roles, trials)
        table = _Table(known, unit, 0 * unit if seen is None else seen, reading, roles, sources)
        ratings, choices = table.ratings(), table.choices()
    if ratings.empty and choices.empty:
        raise InputError(
            f"{cells.name} has no ratings or choices. Head them <scale>_<source>, for the sources "
            f"{listed(trials.sources)}, or give {settings.how(source_names={'NAME': 'SOURCE'})}. "
            f"Its columns are {listed(cells.headers, 12)}."
        )
    silent = trials.units.drop(index=list({*ratings["unit"], *choices["unit"]}))["participant"]
    if len(silent):
        reading.notes.append(f"No ratings or choices from {len(silent):,} in the trials: {listed(silent)}.")

    def labelled(rows: pd.DataFrame, kind: str, *values: str) -> pd.DataFrame:
        order = rows["source"], pd.factorize(rows[kind])[0], rows[TRIALS_BEFORE], rows["unit"]
        rows, values = rows.take(np.lexsort(order)), values if seen is None else (*values, TRIALS_BEFORE)
        people = trials.units.take(rows["unit"].to_numpy()).reset_index(drop=True)
        names = np.array(trials.sources, dtype=object)[rows["source"]]
        return people.assign(**{kind: rows[kind].array}, source=names, **{v: rows[v].array for v in values})

    tables = labelled(ratings, "scale", "rating"), labelled(choices, "question")
    controls = None if settings.control_scales is None else _controls(settings, ratings["scale"], cells.name)
    return Ratings(*tables, reading.finish(), settings.given, controls)


def _controls(settings: RatingOptions, scales: pd.Series, table: str) -> tuple[str, ...]:
    known = {name_key(scale): scale for scale in scales.unique()}
    wanted = [name for name in map(str, as_list(settings.control_scales)) if name]
    if absent := [name for name in wanted if name_key(name) not in known]:
        raise InputError(
            f"{table} has no scale {listed(absent)}, which {RatingOptions.name('control_scales')} names. "
            f"It has {listed(known.values(), 20)}."
        )
    return tuple(known[name_key(name)] for name in wanted)


def _units(cells: Cells, reading: RatingReading, roles: dict[str, str], trials: Trials) -> Array:
    """Each row's position in `trials.units`, or −1 for someone unknown who is to be skipped."""
    who = read_names(cells, reading, "participant", roles["participant"])
    group = read_names(cells, reading, "condition", roles.get("condition"))
    known: dict[str, dict[str, int]] = {}
    for index, (person, condition) in enumerate(trials.units.itertuples(index=False)):
        known.setdefault(person, {})[condition] = index
    pairs, units, strangers = numbered(who.codes, group.codes), [], []
    for row in first_rows(pairs):
        person, condition = who[row], group[row]
        own = known.get(person) or known.get(separate_id(person, condition), {})
        if not own and reading.options.unknown == "error":
            raise cells.error(
                row,
                roles["participant"],
                f"participant {quoted(person)} is not in the trials, which have {listed(known, 4)}. Correct "
                f"the ID, or leave out everyone unknown with {reading.options.how(unknown='skip')}.",
            )
        if not own:
            strangers.append(person)
            units.append(-1)
        elif condition in own:
            units.append(own[condition])
        elif len(own) == 1 and (not condition or trials.conditions == ("all",)):
            units.extend(own.values())
        else:
            said = f"not in {quoted(condition)}" if condition else "so each row must say which it is about"
            raise cells.error(
                row,
                roles.get("condition"),
                f"in the trials participant {quoted(person)} is in {listed(own)}, {said}. Name the column "
                f"with {reading.options.how(columns={'condition': 'COLUMN'})}, or set it aside with "
                f"{reading.options.how(columns={'condition': None})}.",
            )
    unit = np.array(units)[pairs]
    if (unit < 0).all():
        raise InputError(f"{cells.name}: none of its participants is in the trials: {listed(strangers)}.")
    if strangers:
        reading.notes.append(
            f"Skipped {(unit < 0).sum():,} row(s) of participants who are not in the trials: "
            f"{listed(strangers)}."
        )
    return np.asarray(unit)


@dataclass
class _Table:
    """The rows of known participants, taken apart into ratings and choices."""

    cells: Cells
    unit: Array
    seen: Array  # the trials before each row's answers
    reading: RatingReading
    roles: dict[str, str]
    sources: SourceNames

    def ratings(self) -> pd.DataFrame:
        free = [name for name in self.cells.headers if name not in (*self.roles.values(), "simulated")]
        if "source" not in self.roles:
            plan = self.sources.rating_columns(self.cells, self.reading, self._not_about_trials(free))
        else:
            plan = self._long_plan(free)
        if unused := [name for name in free if name not in plan]:
            self.reading.notes.append(f"Did not use the column(s) {listed(unused, 12)}.")

        rows, parts = np.arange(len(self.cells)), [pd.DataFrame(columns=["row", "column", "scale", "source"])]
        for column, (scale, source) in plan.items():
            parts.append(pd.DataFrame({"row": rows, "column": column, "scale": scale, "source": source}))
        found = pd.concat(parts, ignore_index=True).astype({"row": int, "source": int})
        found = self._wanted_scales(found[found["source"] >= 0]).assign(rating=np.nan)
        for header, own in found.groupby("column", sort=False)["row"]:
            found.loc[own.index, "rating"] = self._numbers(str(header), own.to_numpy())
        answered = found.dropna(subset="rating")
        self.reading.notes.append(
            f"Found {len(answered):,} rating(s) on the scale(s) "
            f"{listed(answered['scale'].unique()) or 'none'}; {len(found) - len(answered):,} more are empty."
        )
        return self._once_each(answered, "scale", "source")

    def _not_about_trials(self, columns: list[str]) -> list[str]:
        """Where the trial table itself holds the ratings, its opinions and always-filled columns are none."""
        opinions = [name for name in columns if is_opinion(self.cells.headers[name])]
        if not opinions or len(self.cells) == len({*self.unit}) or self.reading.options.scales:
            return columns
        if not any(is_usual(self.cells.headers[name], ["response"]) for name in columns):
            return columns
        return [name for name in columns if name not in opinions and not self._filled(name).all()]

    def _long_plan(self, free: list[str]) -> dict[str, RatingColumn]:
        """Each column of ratings, with the scale and the source of its rows."""
        scale, rated = self._scales(), ~np.isin(self._scales(), QUESTIONS)
        source = self._source_in(self.roles["source"], rated)
        if "rating" in self.roles:
            column = self.roles["rating"]
            nameless = rated & ~self._filled(self.roles["source"]) & (source < 0) & self._filled(column)
            if nameless.any():
                raise self.cells.error(nameless, self.roles["source"], "this rating has no source.")
            if "scale" in self.roles:
                return {column: (scale, source)}
            free = [column, *free]
        # With a row per source, a scale is a column that differs between one person's rows.
        varies = [
            c for c in free if numbered(self.unit, self.cells.distinct(c)[0]).max() >= len({*self.unit})
        ]
        chosen = free if self.reading.options.scales else varies
        return {name: (re.sub(r"\s+", "_", name.lower()), source) for name in chosen}

    def _scales(self) -> Array:
        """The scale of each row in long form, with one spelling for each, and ours for the two choices."""
        if "scale" not in self.roles:
            return np.full(len(self.cells), "", dtype=object)
        names = read_names(self.cells, Reading(self.reading.options, bool), "scale", self.roles["scale"])
        spelling: dict[str, str] = {}
        for text in names.categories:
            spelling.setdefault(text.casefold(), next((q for q in QUESTIONS if is_usual(text, [q])), text))
        return np.array([spelling[text.casefold()] for text in names], dtype=object)

    def _wanted_scales(self, found: pd.DataFrame) -> pd.DataFrame:
        if self.reading.options.scales is None:
            return found
        keys = found["scale"].map(name_key)
        wanted = {name_key(str(scale)): scale for scale in as_list(self.reading.options.scales)}
        if absent := [scale for key, scale in wanted.items() if key not in set(keys)]:
            raise InputError(
                f"{self.cells.name} has no scale {listed(absent)}, which {RatingOptions.name('scales')} "
                f"names. It has {listed(found['scale'].unique(), 20)}."
            )
        if len(others := found["scale"][~keys.isin(wanted)].unique()):
            self.reading.notes.append(f"Left out the scale(s) {listed(others)}.")
        return found[keys.isin(wanted)]

    def _filled(self, column: str) -> Array:
        return self.cells.filled([column], self.reading.options.missing)

    def _numbers(self, column: str, rows: Array) -> Array:
        text, missing = self.cells.text(column).take(rows), ~self._filled(column)[rows]
        numbers = to_numbers(text, self.cells.decimal_comma)
        wrong = ~np.isfinite(numbers) & ~missing
        if wrong.any():
            value, how = text.iloc[int(wrong.argmax())], self.reading.options.how
            raise self.cells.error(
                rows[wrong.argmax()],
                column,
                f"the rating {quoted(value)} is not a number. If it means no answer, give "
                f"{how(missing=[value])}; if this is no rating scale, list those that are with "
                f"{how(scales=['A', 'B'])}.",
            )
        return np.where(missing, np.nan, numbers)

    def _source_in(self, column: str, rows: Array) -> Array:
        """The source that each of the marked rows names, and −1 elsewhere."""
        codes, texts = self.cells.distinct(column)
        source = np.where(rows, np.array([self.sources.index(text) for text in texts])[codes], -1)
        strange = rows & (source < 0) & self._filled(column)
        if strange.any():
            names = [texts[code] for code in pd.unique(codes[strange])]
            where = self.cells.place(int(strange.argmax()), column)
            self.sources.refuse_or_count(where, names, f"{strange.sum():,} answer(s)", self.reading)
        return source

    def choices(self) -> pd.DataFrame:
        rows, scale, parts = np.arange(len(self.cells)), self._scales(), []
        for question in QUESTIONS:
            places = [(self.roles[question], rows >= 0)] if question in self.roles else []
            if (asked := scale == question).any():
                # The choice stands in the source column, or else in place of the rating.
                in_source = self._filled(self.roles["source"])
                declined = np.isin(self.cells.text(self.roles["rating"]).str.lower(), ["0", "0.0", "false"])
                places += [(self.roles["source"], asked & in_source & ~declined)]
                places += [(self.roles["rating"], asked & ~in_source)]
            for column, marked in places:
                source = self._source_in(column, marked)
                part = pd.DataFrame({"row": rows, "column": column, "question": question, "source": source})
                parts.append(part[source >= 0])
        found = pd.concat(parts or [pd.DataFrame(columns=["row", "column", "question", "source"])])
        found = found.astype({"row": int, "source": int})
        # In long form a choice is repeated on each of a person's rows.
        occasion = numbered(self.unit, self.seen)[found["row"]]
        found = found[~found.assign(row=occasion, column="").duplicated().to_numpy()]
        self.reading.notes.append(f"Found {len(found):,} choice(s).")
        return self._once_each(found, "question")

    def _once_each(self, found: pd.DataFrame, *keys: str) -> pd.DataFrame:
        found = found.assign(unit=self.unit[found["row"]], **{TRIALS_BEFORE: self.seen[found["row"]]})
        codes = (pd.factorize(found[key])[0] for key in ("unit", TRIALS_BEFORE, *keys))
        if repeat := repeats(numbered(*codes)):
            again, first = found.iloc[repeat[0]], found.iloc[repeat[1]]
            raise self.cells.error(
                again["row"],
                again["column"],
                f"this participant has already answered {quoted(again[keys[0]])} at "
                f"{self.cells.place(first['row'], first['column'])}. Remove one, or choose rows with "
                f"{self.reading.options.how(keep={'COLUMN': 'VALUE'})}. If they answered at several times, "
                f"say when in a column called {AFTER_TRIAL}.",
            )
        return found
