"""Experiments like the paper's: items on a line, and sources who each draw the boundary somewhere else."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from string import ascii_uppercase
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.scales import MOST_POINTS, number_scale
from bayes_hedge.simulation.lines import Line, line_for
from bayes_hedge.simulation.phases import Phase, check_roles, draw_roles, follow_script, read_phases
from bayes_hedge.simulation.sizes import check_simulation
from bayes_hedge.support.arguments import Lookup, is_list, number, whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.plain_data import PlainData, read_toml
from bayes_hedge.trials.scales import (
    BINARY,
    CONFIDENCE,
    FIRST_CONFIDENCE,
    KINDS_OF_ANSWER,
    NUMBER,
    OPTIONS,
    TWO_ANSWERS,
    TWO_SIDED,
    Scale,
)
from bayes_hedge.trials.table import KEYS, OPINION, SELF, SOURCE_SET, Trials

T = TypeVar("T")

ADVISER_FIELDS = ("source_noise", "copies_self", "lying_sources", "advisers_per_trial")
ANSWER_FIELDS = ("answers", "step", "options", "confidence_levels")
PHASE, ROLE = "phase", "role_"  # columns
_BASE = "based_on"

Interval = tuple[float, float]
PerCondition: TypeAlias = T | Sequence[T] | Lookup[T] | Array | pd.Series  # one for all, in order, or by name


@dataclass(frozen=True)
class Design:
    """An item x is uniform on `span`, and its label is +1 from `boundary` up. The defaults are the paper's.

    Each label rate is a condition, named by the rate unless `label_rates` maps names to rates. A source
    called "self" is the participant's own first answer. With noise, it adds a column `confidence_first`.

    - `sources`: where each starts to say +1.
    - `participants`: a number, or one for each condition.
    - `avoid`: by condition, an interval in which x never falls.
    - `training_trials`, `training_span`: how many first trials are always labelled, and where their x falls.
    - `unanimous`: False keeps x where the sources disagree, after training.
    - `within`: everyone takes every condition, with trust starting afresh in each.
    - `source_noise`: by source, the sd of the x that it sees.
    - `copies_self`: by source, how often it repeats one's own first answer.
    - `lying_sources`: those that say the opposite of what they think.
    - `advisers_per_trial`: how many speak besides "self", drawn afresh on each trial; by default all.
    - `blocks`: `n_trials` is split into this many equal blocks, each with new sources in the same parts.
      The column `source_set` counts them.
    - `roles`: by role, the sources that can get it. A lot is drawn for each person and block, and the column
      `role_<name>` says who won. Roles with the same list go to different sources.
    - `phases`: the parts of a block, in order. Each is a dictionary with any of these keys:

      - `name`, for the column `phase`.
      - `trials`: its length. One phase can leave this out, and take the rest of the block.
      - `label_rate`, if not the condition's.
      - `speakers`: the sources or roles that speak, if not all.
      - `patterns`, in place of the boundaries: each lists the sources or roles that are `right` and `wrong`,
        and the others are silent. They come in random order, in proportion to their `weight` (1 by default).
    - `answers`: "binary", "number", "confidence" or "options". A number is x itself, to the nearest `step`;
      a source says what it sees, less how far its boundary is above the true one. With `options`, the span is
      cut into so many equal parts. A confidence has `confidence_levels`. A source that is scripted to be
      wrong is a quarter of the span off, or names another option; all wrong sources on a trial agree.
    """

    sources: Mapping[str, float] = field(default_factory=lambda: {"far": 50, "middle": 107.5, "near": 165})
    label_rates: float | Sequence[float] | Mapping[str, float] = 0.5
    participants: PerCondition[int] = 30  # in each condition
    n_trials: int = 100
    boundary: float = 150
    span: Interval = (0, 300)
    avoid: Mapping[str, Interval] = field(default_factory=dict)  # by condition, where x never falls
    training_trials: int = 0  # how many of the first trials are always labelled
    training_span: Interval | None = None  # where their x falls, if not like the others'
    unanimous: bool = True  # False keeps x where the sources disagree, after training
    within: bool = False  # everyone takes every condition, with trust starting afresh
    source_noise: Mapping[str, float] = field(default_factory=dict)  # by source, the sd of the x that it sees
    copies_self: Mapping[str, float] = field(default_factory=dict)  # how often it repeats one's own answer
    lying_sources: Sequence[str] = ()  # these say the opposite of what they think
    advisers_per_trial: int | None = None  # how many speak, besides oneself; by default all
    blocks: int = 1
    phases: Sequence[Mapping[str, object]] = ()
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    answers: str = BINARY
    step: float = 1
    options: int = 4
    confidence_levels: int = 50

    def __post_init__(self) -> None:
        if not isinstance(self.sources, Mapping) or not self.sources:
            raise InputError("sources gives the boundary of each, such as {'far': 50, 'near': 165}.")
        for name, boundary in self.sources.items():
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"A source's name must be text, not {name!r}.")
            number(f"The boundary of source {name!r}", boundary)
        self._check_advisers()
        for flag in ("unanimous", "within"):
            if not isinstance(getattr(self, flag), bool):
                raise InputError(f"{flag} is true or false, not {getattr(self, flag)!r}.")
        number("boundary", self.boundary, *_interval("span", self.span))
        whole_number(
            "n_trials", self.n_trials, max(whole_number("training_trials", self.training_trials, 0), 1)
        )
        self._check_blocks()
        self._check_answers()
        if self.training_span is not None:
            _interval("training_span", self.training_span)
        if not isinstance(self.avoid, Mapping):
            raise InputError("avoid maps a condition to an interval, such as {'M=F': [50, 107.5]}.")
        for condition, interval in self.avoid.items():
            if condition not in self.rates:
                raise unknown("condition", condition, self.rates, "avoid")
            _interval(f"avoid for {condition!r}", interval)
        if len(set(self.sizes.values())) > 1 and self.within:
            raise InputError(
                "With within = true everyone takes every condition: give one number of participants."
            )
        for condition in self.rates:
            if not self._allowed(condition):
                raise InputError(
                    f"No item is left to show in condition {condition!r}: see avoid and unanimous."
                )

    def _check_advisers(self) -> None:
        advisers = advisers_among(self.sources)
        if not is_list(self.lying_sources):
            raise InputError(f"lying_sources is a list of sources' names, not {self.lying_sources!r}.")
        for key, given, known, most in (
            ("source_noise", self.source_noise, self.sources, np.inf),
            ("copies_self", self.copies_self, advisers, 1),
            ("lying_sources", dict.fromkeys(self.lying_sources, 0), advisers, 0),
        ):
            if not isinstance(given, Mapping):
                raise InputError(f"{key} maps a source to a number, not {given!r}.")
            for name, value in given.items():
                if name not in known:
                    raise unknown("source", name, known, key)
                number(f"{key} of {name!r}", value, 0, most)
        if self.copies_self and SELF not in self.sources:
            raise InputError(f"copies_self needs a source called {SELF!r}.")
        if self.advisers_per_trial is not None:
            count = whole_number("advisers_per_trial", self.advisers_per_trial, 1)
            number("advisers_per_trial", count, 1, len(advisers))
        if not self.unanimous and any(getattr(self, name) for name in ADVISER_FIELDS):
            raise InputError(
                "Unanimous trials can be left out only where the boundaries decide all opinions."
            )

    def _check_answers(self) -> None:
        if self.answers not in KINDS_OF_ANSWER:
            raise unknown("kind of answer", self.answers, KINDS_OF_ANSWER, "answers")
        number("options", whole_number("options", self.options, 2), 2, len(ascii_uppercase))
        number("confidence_levels", whole_number("confidence_levels", self.confidence_levels, 2), 2, 1000)
        width = self.span[1] - self.span[0]
        if self.answers == NUMBER:
            number("step", self.step, width / (MOST_POINTS - 1), width / 2)
            if abs(width / self.step - round(width / self.step)) > 1e-6:
                raise InputError(f"Steps of {self.step:g} do not lead from one end of the span to the other.")
        if not self.unanimous and self.answers not in TWO_SIDED:
            raise InputError("Unanimous trials can be left out only where there are two answers.")

    @property
    def _line(self) -> Line:
        return line_for(self.answers, self.span, self.boundary, self.step, self.options)

    def _check_blocks(self) -> None:
        if self.n_trials % whole_number("blocks", self.blocks, 1):
            raise InputError(f"{self.n_trials} trials cannot be split into {self.blocks} equal blocks.")
        if self.training_trials and (self.phases or self.blocks > 1):
            raise InputError("With blocks or phases, give the training as a first phase with label_rate = 1.")
        check_roles(self.roles, self.sources)
        if any(phase.patterns or phase.speakers for phase in self._phases) and not self.unanimous:
            raise InputError(
                "The phases decide who speaks and agrees. To drop unanimous trials, change those."
            )

    @property
    def _phases(self) -> list[Phase]:
        return read_phases(self.phases, self.sources, self.roles, self.n_trials // self.blocks, self.blocks)

    @classmethod
    def load(cls, design: PathLike, **changes: object) -> "Design":
        """A built-in design or a TOML file, with any fields changed.

        The built-in ones are "exp1", "exp2", "advice", "probe", "estimates", "confidence" and "quiz". For
        example, `Design.load("probe", participants=40, answers="number")`.
        """
        if not (found := find_design(design)):
            raise InputError(f"{unknown('design', str(design), EXPERIMENTS)} Or give a .toml design.")
        for key in changes.keys() - vars(found).keys():
            raise unknown("key", key, vars(found), "a design")
        given: PlainData = deepcopy(vars(found)) | changes
        return cls(**given)

    @classmethod
    def from_file(cls, path: PathLike) -> "Design":
        """Read a TOML file whose keys are this class's fields.

        With a line such as `based_on = "probe"`, it starts from that built-in design.
        """
        table = read_toml(as_path(path), "design")
        keys = [item.name for item in fields(cls)]
        for key, value in table.items():
            if key not in (*keys, _BASE):
                raise unknown("key", key, (*keys, _BASE), str(path))
            # In TOML a line below [sources] belongs to it, so `n_trials = 50` there would become a source.
            for stray in set(keys) & set(value if isinstance(value, dict) else ()):
                if key == "sources" or stray != "within":
                    raise InputError(
                        f"{path}: move {stray} above the first [table]; it is now under [{key}]."
                    )
        try:
            if _BASE not in table:
                return cls(**table)
            if (base := str(table.pop(_BASE))) not in EXPERIMENTS:
                raise unknown("built-in design", base, EXPERIMENTS, _BASE)
            return cls.load(base, **table)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    @property
    def rates(self) -> dict[str, float]:
        """Each condition's label rate."""
        given = self.label_rates
        if isinstance(given, Mapping):
            pairs = [(str(name), number(f"The label rate of {name!r}", v, 0, 1)) for name, v in given.items()]
        else:
            rates = [number("A label rate", rate, 0, 1) for rate in (given if is_list(given) else [given])]
            pairs = [(f"{rate:g}", rate) for rate in rates]
        if not pairs or len(dict(pairs)) < len(pairs):
            raise InputError("label_rates needs at least one rate; name the conditions to use a rate twice.")
        return dict(pairs)

    @property
    def sizes(self) -> dict[str, int]:
        """Each condition's number of participants."""
        sizes = per_condition("participants", self.participants, tuple(self.rates))
        return {name: whole_number("participants", n, 1) for name, n in zip(self.rates, sizes, strict=True)}

    def draw(self, rng: np.random.Generator) -> Trials:
        """Fresh stimuli for every participant, with no responses yet."""
        check_size(self)
        parts, first = [], 0
        total = max(self.sizes.values()) if self.within else sum(self.sizes.values())
        names = np.array(
            [f"p{index + 1:0{max(len(str(total)), 3)}d}" for index in range(total)], dtype=object
        )
        for (condition, rate), size in zip(self.rates.items(), self.sizes.values(), strict=True):
            shape, training = (size, self.n_trials), self.training_trials
            x = _uniform_on(self._allowed(condition), rng.random(shape))
            if self.training_span is not None:
                x[:, :training] = rng.uniform(*self.training_span, (size, training))
            shown = rng.random(shape) < self._label_rates(rate)
            category, (opinions, confidence) = (
                self._line.says(x.ravel(), self.boundary),
                self._opinions(x.ravel(), rng),
            )
            block = np.arange(x.size) % self.n_trials * self.blocks // self.n_trials + 1
            script = self._scripted(opinions, category, rng) | (
                {SOURCE_SET: block} if self.blocks > 1 else {}
            )
            columns = {
                "participant": np.repeat(names[first : first + size], self.n_trials),
                "condition": condition,
                "block": np.arange(self.blocks + 1).astype(str).astype(object)[block],
                "trial": np.tile(np.arange(1, self.n_trials + 1), size),
                **{OPINION + source: said for source, said in opinions.items()},
                "label": np.where(shown.ravel(), category, np.nan),
                "response": np.nan,
                "stimulus": x.ravel(),
                "category": category,
                **confidence,
                **script,
            }
            parts.append(pd.DataFrame(columns))
            first += 0 if self.within else size
        frame = pd.concat(parts).sort_values("participant", kind="stable", ignore_index=True)
        return self._on_scale(frame)

    def _on_scale(self, frame: pd.DataFrame) -> Trials:
        scale, said = TWO_ANSWERS, [*(OPINION + name for name in self.sources), "label", "response"]
        if self.answers == NUMBER:
            scale = number_scale(
                frame[said], frame.groupby(KEYS[:3]).ngroup().to_numpy(), self.span, self.step
            )
        elif self.answers == OPTIONS:
            scale = Scale(OPTIONS, self.options, options=tuple(ascii_uppercase[: self.options]))
            frame = frame.assign(
                **{n: scale.cells(frame[n].fillna(0).to_numpy()) for n in (*said, "category")}
            )
        elif self.answers == CONFIDENCE:
            scale = Scale(CONFIDENCE, self.confidence_levels, 1.0, has_first=FIRST_CONFIDENCE in frame)
            frame.insert(list(frame.columns).index("response") + 1, CONFIDENCE, np.nan)
            if scale.has_first:
                clarity = np.tanh(2 * frame[FIRST_CONFIDENCE] / (self.span[1] - self.span[0]))
                frame[FIRST_CONFIDENCE] = np.minimum(np.floor(clarity * scale.size) + 1, scale.size)
        return Trials(frame, condition_order=tuple(self.rates), _scale=scale)

    def _label_rates(self, usual: float) -> Array:
        """For each of a person's trials."""
        rates = np.full(self.n_trials // self.blocks, float(usual))
        rates[: self.training_trials] = 1
        for phase in self._phases:
            rates[phase.trials] = usual if phase.label_rate is None else phase.label_rate
        return np.tile(rates, self.blocks)

    def _scripted(
        self, opinions: dict[str, Array], truth: Array, rng: np.random.Generator
    ) -> dict[str, Array]:
        """Change the `opinions` as the phases ask. Returns the columns that name the phases and roles."""
        length = self.n_trials // self.blocks
        truth, names = truth.reshape(-1, length), np.empty(length, dtype=object)
        roles = draw_roles(self.roles, len(truth), rng)
        by_block = {name: opinions[name].reshape(truth.shape) for name in advisers_among(self.sources)}
        wrong = self._line.wrong(truth, rng) if self.phases else truth
        for phase in self._phases:
            follow_script(phase, by_block, truth, wrong, roles, rng)
            names[phase.trials] = phase.name
        columns = {PHASE: np.tile(names, len(truth))} if self.phases else {}
        return columns | {ROLE + role: np.repeat(source, length) for role, source in roles.items()}

    def _opinions(self, x: Array, rng: np.random.Generator) -> tuple[dict[str, Array], dict[str, Array]]:
        """By source; and one's own confidence, which is how far from the boundary the item seemed."""
        seen = {name: x + rng.normal(0, sd, len(x)) for name, sd in self.source_noise.items()}
        line = self._line
        said = {name: line.says(seen.get(name, x), boundary) for name, boundary in self.sources.items()}
        for name, chance in self.copies_self.items():
            said[name] = np.where(rng.random(len(x)) < chance, line.echo(said[SELF], rng), said[name])
        said |= {name: line.opposite(said[name]) for name in self.lying_sources}
        if self.advisers_per_trial is not None:
            advisers = advisers_among(self.sources)
            for name, turn in zip(advisers, rng.random((len(advisers), len(x))).argsort(axis=0), strict=True):
                said[name] = np.where(turn < self.advisers_per_trial, said[name], np.nan)
        is_sure = SELF in seen and self.answers in TWO_SIDED
        return said, {FIRST_CONFIDENCE: np.abs(seen[SELF] - self.sources[SELF])} if is_sure else {}

    def _allowed(self, condition: str) -> list[Interval]:
        low, high = self.span
        if not self.unanimous:
            low, high = max(low, min(self.sources.values())), min(high, max(self.sources.values()))
        start, stop = self.avoid.get(condition, (high, high))
        return [(a, b) for a, b in ((low, min(start, high)), (max(stop, low), high)) if a < b]


def used_fields(design: Design) -> PlainData:
    """Without any later field that is at its default, so that an earlier release's record still matches."""
    plain, later = Design(), (*ADVISER_FIELDS, "blocks", "phases", "roles", *ANSWER_FIELDS)
    return {
        name: value
        for name, value in deepcopy(vars(design)).items()
        if name not in later or (value and value != getattr(plain, name))
    }


def check_size(design: Design, *, is_written: bool = False) -> None:
    people = sum(design.sizes.values())
    check_simulation(people, people * int(design.n_trials), len(design.sources), is_written=is_written)


def per_condition(name: str, value: object, conditions: tuple[str, ...]) -> list[object]:
    """One value for each condition, from a single value, a list in their order, or a mapping by name."""
    if isinstance(value, Mapping | pd.Series):
        named = {key if isinstance(key, str) else f"{key:g}": item for key, item in value.items()}
        for key in named:
            if key not in conditions:
                raise unknown("condition", key, conditions, name)
        for condition in conditions:
            if condition not in named:
                raise InputError(f"{name} has no value for condition {condition!r}.")
        return [named[condition] for condition in conditions]
    if not is_list(value):
        return [value] * len(conditions)
    if len(value) != len(conditions):
        raise InputError(
            f"{name} has {len(value)} value(s). Give one number, or one for each of the "
            f"{len(conditions)} condition(s): {', '.join(conditions)}."
        )
    return list(value)


def _interval(name: str, value: object) -> Interval:
    if not is_list(value) or len(value) != 2 or number(name, value[0]) >= number(name, value[1]):
        raise InputError(f"{name} is two rising numbers, such as [50, 107.5], not {value!r}.")
    return number(name, value[0]), number(name, value[1])


def _uniform_on(intervals: list[Interval], quantiles: Array) -> Array:
    starts, stops = np.array(intervals, dtype=float).T
    before = np.concatenate([[0], np.cumsum(stops - starts)])
    along = quantiles * before[-1]
    piece = np.searchsorted(before[1:-1], along, side="right")
    return np.asarray(starts[piece] + (along - before[piece]))


def script_columns(frame: pd.DataFrame) -> list[str]:
    """Those that say which phase, set of sources and roles a trial has."""
    return [name for name in frame.columns if name in (PHASE, SOURCE_SET) or name.startswith(ROLE)]


def advisers_among(sources: Iterable[str]) -> list[str]:
    return [name for name in sources if name != SELF]


def find_design(given: object) -> Design | None:
    """The design that this is, names, or holds as a TOML file."""
    if isinstance(given, str) and given in EXPERIMENTS:
        return EXPERIMENTS[given]
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".toml":
        return Design.from_file(given)
    return given if isinstance(given, Design) else None


def adjusted(
    design: Design,
    participants: PerCondition[int] | None = None,
    n_trials: int | None = None,
    unanimous: bool | None = None,
) -> Design:
    given: PlainData = {"participants": participants, "n_trials": n_trials, "unanimous": unanimous}
    return replace(design, **{name: value for name, value in given.items() if value is not None})


_ALL_RIGHT = {"right": ["anchor", "ally", "outsider"]}
_PROBE_PHASES = (
    {
        "name": "labelled",
        "trials": 4,
        "label_rate": 1,
        "patterns": [{"right": ["anchor"], "wrong": ["ally", "outsider"], "weight": 3}, _ALL_RIGHT],
    },
    {
        "name": "agreement",
        "patterns": [
            {"right": ["anchor", "ally"], "wrong": ["outsider"], "weight": 10},
            {"right": ["anchor", "outsider"], "wrong": ["ally"]},
            _ALL_RIGHT,
        ],
    },
    {"name": "gap", "trials": 2, "patterns": [_ALL_RIGHT]},
    {
        "name": "probe",
        "trials": 7,
        "patterns": [{"right": ["ally"], "wrong": ["outsider"]}, {"right": ["outsider"], "wrong": ["ally"]}],
    },
)

EXPERIMENTS = {
    "exp1": Design(label_rates=(0, 0.25, 0.5, 0.75, 1), participants=(33, 38, 35, 38, 37)),
    "exp2": Design(
        label_rates={"M=F": 0, "M=N": 0},
        participants=(39, 38),
        avoid={"M=F": (50, 107.5), "M=N": (107.5, 165)},
        training_trials=5,
        training_span=(107.5, 150),
    ),
    # Ours: one's own first answer, and then advice from one of two advisers.
    "advice": Design(
        sources={SELF: 150, "accurate": 150, "agreeing": 150},
        label_rates={"feedback": 1, "no feedback": 0},
        participants=40,
        source_noise={SELF: 120, "accurate": 50, "agreeing": 120},
        copies_self={"agreeing": 0.5},
        advisers_per_trial=1,
    ),
    # Ours: a lot decides which of two peers sides with a trusted source, and then the peers meet alone.
    "probe": Design(
        sources={"anchor": 150, "peer1": 150, "peer2": 150},
        label_rates={"probe": 0},
        participants=24,
        blocks=4,
        phases=_PROBE_PHASES,
        roles={"ally": ("peer1", "peer2"), "outsider": ("peer1", "peer2")},
    ),
}
# Ours too: the same story with the other kinds of answer, in which a graded answer needs fewer trials.
EXPERIMENTS |= {
    "estimates": replace(
        EXPERIMENTS["advice"],
        answers=NUMBER,
        n_trials=40,
        span=(0, 100),
        boundary=50,
        sources=dict.fromkeys(EXPERIMENTS["advice"].sources, 50),
        source_noise={SELF: 15, "accurate": 5, "agreeing": 15},
    ),
    "confidence": replace(EXPERIMENTS["advice"], answers=CONFIDENCE, n_trials=60),
    "quiz": replace(
        EXPERIMENTS["advice"],
        answers=OPTIONS,
        n_trials=60,
        source_noise={SELF: 60, "accurate": 20, "agreeing": 60},
    ),
}
