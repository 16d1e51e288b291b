"""A model: a learner, its priors, and how participants are pooled."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from bayes_hedge.controls.controlled import Controlled, fixed_of, fixing, with_family
from bayes_hedge.controls.definitions import EVERY_CONTROL, POOLED_LAPSE
from bayes_hedge.engine.learner import Learner, inputs_of, unfit_for
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.families.family import Family
from bayes_hedge.families.kinds import ANSWER_PARAMETERS, family_for
from bayes_hedge.learners import BUILT_IN
from bayes_hedge.parameters.names import by_plain_name, by_variable_name, plain_name, variable_name
from bayes_hedge.parameters.parameter import DOMAINS, LAPSE, Parameter
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification import catalogue
from bayes_hedge.specification.control_choice import choose_controls
from bayes_hedge.specification.fixed_values import as_options, checked_fixed
from bayes_hedge.specification.pooling import habits_of, shared_by_default
from bayes_hedge.specification.user_learners import check_fixed, check_learner, from_file
from bayes_hedge.support.files import as_path
from bayes_hedge.support.plain_data import PlainData, read_toml
from bayes_hedge.support.spelling import either, option, setting
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials

POOLINGS = ("condition", "all", "separate")
EVERY_PARAMETER = "all"
NO_PARAMETER = "none"


class ModelSettings(TypedDict, total=False):
    """The keywords of `model`, which every function that fits takes too. None leaves one as it is."""

    name: str | None
    priors: Mapping[str, str] | None  # such as {"log_eta_mean": "Normal(0, 1)"}
    lapse: float | str | None  # a fixed rate, or "free"
    pooling: str | None
    covariates: str | Mapping[str, str] | None
    pooled: str | Sequence[str] | None  # parameters' names, or "all"
    shared: str | Sequence[str] | None  # pooled parameters that are the same in every condition
    controls: str | Sequence[str] | None  # "all", or options such as "side" and "bias:self"
    fixed: Mapping[str, float] | None  # parameters to hold at a value, such as {"alpha": 0}


SETTINGS = tuple(ModelSettings.__annotations__)


@dataclass(frozen=True, eq=False)
class Model:
    """Build one with `model(...)`. Printing it shows its priors."""

    learner: Learner
    name: str
    priors: Mapping[str, str] = field(default_factory=dict)  # only those that replace a default
    lapse: float | None = None  # a fixed rate, or None to estimate it
    pooling: str = "condition"
    covariates: Mapping[str, str] | str = field(default_factory=dict)  # one formula, or one per parameter
    pooled: tuple[str, ...] = ()  # parameters to pool that are unpooled by default
    shared: tuple[str, ...] = ()  # pooled parameters with one group for all conditions

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A model's name must be text, not {self.name!r}.")
        if self.pooling not in POOLINGS:
            raise unknown("pooling", self.pooling, POOLINGS)
        if "lapse" in self.fixed:
            if self.lapse not in (None, self.fixed["lapse"]):
                raise InputError(f"{self.name} has its lapse fixed, so it cannot also be {self.lapse!r}.")
            object.__setattr__(self, "lapse", self.fixed["lapse"])
        if self.lapse is not None:
            if isinstance(self.lapse, bool) or not isinstance(self.lapse, int | float):
                raise InputError(f"lapse is a number in [0, 1] or 'free', not {self.lapse!r}.")
            LAPSE.check(self.lapse)
        if self.awaits_trials or self._names_what_answers_add:
            return  # names are checked once trials have decided its parameters
        self._check_fixed()
        names = [parameter.name for parameter in (*self.learner.parameters, LAPSE)]
        for kind in ("pooled", "shared"):
            object.__setattr__(self, kind, tuple(plain_name(n, names) for n in getattr(self, kind)))
        if not isinstance(self.covariates, str):
            object.__setattr__(self, "covariates", by_plain_name(self.covariates, names))
        for name in self.pooled:
            if name not in (*names, EVERY_PARAMETER):
                raise unknown("parameter", name, (*names, EVERY_PARAMETER), option("pooled"))
        if "lapse" in self.pooled and self.lapse is not None and not self.has_all_controls:
            raise InputError(
                f"The lapse is fixed at {self.lapse:g}, so it cannot be pooled. Give "
                f"{setting('lapse', 'free')}."
            )
        pooled = [parameter.name for parameter in self.pooled_parameters]
        for name in self.shared:
            if name not in (*pooled, NO_PARAMETER):
                raise unknown("pooled parameter", name, (*pooled, NO_PARAMETER), option("shared"))
        for name, formula in self.formulas.items():
            if name not in pooled:
                raise unknown("pooled parameter", name, pooled, option("covariates"))
            if not isinstance(formula, str):
                raise InputError(f"The covariates of {name} are a formula such as 'age', not {formula!r}.")
        object.__setattr__(self, "priors", by_plain_name(self.priors, self._defaults))
        self._check_priors()

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Every parameter that is estimated, with the lapse last if it is."""
        own = tuple(self.learner.parameters)
        if self.lapse is None:
            own += (POOLED_LAPSE if self.has_all_controls else LAPSE,)
        every = EVERY_PARAMETER in self.pooled and all(p.name != EVERY_PARAMETER for p in own)
        return tuple(_pool(p) if every or p.name in self.pooled else p for p in own)

    @property
    def fixed(self) -> Mapping[str, float]:
        """What `fixed=` holds at a value. None of it is among `parameters`."""
        return fixed_of(self.learner)

    def _check_fixed(self) -> None:
        own = self.learner.all_parameters if isinstance(self.learner, Controlled) else ()
        known = {parameter.name: parameter for parameter in (*own, LAPSE)}
        for name, value in self.fixed.items():
            if name in self.left_out:
                raise InputError(f"{self.name} has no {name} to fix, because {self.left_out[name]}.")
            if name not in known:
                raise unknown("parameter", name, known, f"what is fixed in {self.name}")
            known[name].check(value)

    @property
    def shared_names(self) -> list[str]:
        """Those that were asked for, and the learner's own unless "none" was among them."""
        usual = [] if NO_PARAMETER in self.shared else shared_by_default(self.learner)
        return [p.name for p in self.pooled_parameters if p.name in (*self.shared, *usual)]

    def pooling_of(self, name: str) -> str:
        return "all" if name in self.shared_names else self.pooling

    @property
    def has_all_controls(self) -> bool:
        return isinstance(self.learner, Controlled) and self.learner.complete

    @property
    def awaits_trials(self) -> bool:
        """Whether `+controls` was asked for, and no trials have yet decided which those are."""
        learner = self.learner
        return isinstance(learner, Controlled) and learner.complete and learner.left_out is None

    @property
    def _names_what_answers_add(self) -> bool:
        """Whether a setting is for a parameter such as `stay`, which only the trials can bring."""
        named = {
            *self.priors,
            *self.pooled,
            *self.shared,
            *self.fixed,
            *({} if isinstance(self.covariates, str) else self.covariates),
        }
        roles = ("mean", "sd", "correlation", "effect")
        added = {name for p in ANSWER_PARAMETERS for name in (p.name, *map(p.group_name, roles))}
        return not isinstance(self, BoundModel) and not named.isdisjoint(added)

    @property
    def family(self) -> Family:
        return self.learner.answer_family

    @property
    def habits(self) -> list[str]:
        """The parameters that `+controls` added, for which nobody asked by name."""
        return [p.name for p in self.parameters if p.name in habits_of(self.learner)]

    @property
    def left_out(self) -> Mapping[str, str]:
        """The controls that `+controls` did not add, and why."""
        return (self.learner.left_out or {}) if isinstance(self.learner, Controlled) else {}

    @property
    def pooled_parameters(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.pooled)

    @property
    def formulas(self) -> Mapping[str, str]:
        if isinstance(self.covariates, str):
            return {parameter.name: self.covariates for parameter in self.pooled_parameters}
        return self.covariates

    def prior(self, name: str) -> Prior:
        """The prior of a posterior variable, such as `log_eta_mean` or `lapse`."""
        return _parse_prior(name, self.priors.get(name, self._defaults[name][0]))

    @cached_property
    def _defaults(self) -> dict[str, tuple[str, tuple[float, float]]]:
        """Each variable's default prior, and the values that it may take."""
        defaults = {}
        for parameter in self.parameters:
            if not parameter.pooled:
                defaults[parameter.name] = (parameter.prior, parameter.domain)
                continue
            defaults[parameter.group_name("mean")] = (parameter.prior, DOMAINS["identity"])
            defaults[parameter.group_name("sd")] = (parameter.sd_prior, DOMAINS["log"])
            defaults[parameter.group_name("correlation")] = ("Beta(2, 2)", DOMAINS["logit"])
            if parameter.name in self.formulas:
                defaults[parameter.group_name("effect")] = ("Normal(0, 0.5)", DOMAINS["identity"])
        return defaults

    @property
    def prior_names(self) -> tuple[str, ...]:
        return tuple(self._defaults)

    def _check_priors(self) -> None:
        for name in self.priors:
            if name not in self._defaults:
                raise unknown("variable", name, self._defaults, f"the priors of {self.name}")
        for name, (default, (least, most)) in self._defaults.items():
            if name in self.priors or catalogue.options_of(self.learner) is None:
                prior = _parse_prior(name, self.priors.get(name, default))
                low, high = prior.distribution.support()
                if low < least or high > most:
                    raise InputError(f"{name} lies in [{least:g}, {most:g}], but its prior {prior} does not.")

    def for_sources(self, sources: tuple[str, ...]) -> "Model":
        """The model with its learner bound to these sources, and tried out if it is a user's own."""
        if self.family.kind not in self.learner.answer_kinds:
            raise unfit_for(self.learner, self.family.kind)
        learner = self.learner.for_sources(sources)
        if catalogue.options_of(learner) is None:
            check_learner(catalogue.rule_of(learner))
        bound = replace(self, learner=learner)
        if learner.fixed_values and not self.awaits_trials:
            check_fixed(learner)
        return bound

    def for_trials(self, trials: Trials) -> "BoundModel":
        """`for_sources`, with its inputs found in the table and any `+controls` chosen for the design."""
        # A family of the user's own stays, if it is for two answers.
        keeps = trials.answers == self.family.kind == BINARY
        family = self.family if keeps else family_for(trials._scale, trials.sources)
        asked = replace(self, learner=with_family(self.learner, family)).for_sources(trials.sources)
        for report in asked.learner.trust_reports:
            if report.inputs(trials.sources)[0].column not in trials.frame:
                raise InputError(
                    f"{self.name} is fitted to {report.name} of the sources, and there are none here. Give "
                    f"them with {either('ratings=', '--ratings')}, or leave out +{report.name}."
                )
        trials.sequences.inputs(inputs_of(asked.learner))
        given = {item.name: getattr(asked, item.name) for item in fields(Model)}
        if asked.awaits_trials and isinstance(asked.learner, Controlled):
            shared = [p.name for p in asked.parameters if asked.pooling_of(p.name) == "all"]
            given["learner"], given["lapse"] = choose_controls(asked.learner, trials, self.lapse, shared)
        return BoundModel(**given)

    def describe(self) -> PlainData:
        """Plain data for a saved fit. Every prior is spelt out, so that later defaults cannot change it."""
        return {
            "learner": catalogue.describe(self.learner),
            "name": self.name,
            "priors": {variable_name(name): str(self.prior(name)) for name in self._defaults},
            "lapse": self.lapse,
            "pooling": self.pooling,
            "covariates": by_variable_name(self.formulas),
            "pooled": list(map(variable_name, self.pooled)),
            # Only where it is used, so that a study begun without the setting is still recognised.
            **({"shared": list(map(variable_name, self.shared))} if self.shared else {}),
        }

    def __repr__(self) -> str:
        lines = [f"Model {self.name} (pooling: {self.pooling})"]
        lines += [f"  {name} has one group for all conditions" for name in self.shared_names]
        if self.awaits_trials:
            lines.append("  further controls are chosen once there are trials")
        lines += [f"  no {name}, because {reason}" for name, reason in self.left_out.items()]
        lines += [f"  {name} depends on {formula}" for name, formula in self.formulas.items()]
        for name in self._defaults:
            scope = "  (only if conditions vary within participants)" if name.endswith("_correlation") else ""
            lines.append(f"  {name} ~ {self.prior(name)}{scope}")
        lines += [f"  {name} = {value:g}" for name, value in self.fixed.items() if name != "lapse"]
        if self.lapse is not None:
            lines.append(f"  lapse = {self.lapse:g}")
        return "\n".join(lines)


class BoundModel(Model):
    """What `for_trials` gives, and all that can be run: it knows its sources, inputs and parameters."""


ModelLike: TypeAlias = str | os.PathLike[str] | Learner | type[Learner] | Model


def model(spec: ModelLike = "delusional", **settings: Unpack[ModelSettings]) -> Model:
    """A model from a name, a `.toml` model file, a `.py` learner file, a learner, or another model.

    A name or a file can carry options: `"standard+sharpness+bias:self"`, `"mine.py+controls"`. The settings
    are `name`, `priors`, `lapse` (a number, or "free"), `pooling`, `covariates`, `pooled` (names, or "all"),
    `shared`, `controls` (such options, or "all") and `fixed`; None leaves one as it is.

    - `fixed={"alpha": 0}` holds any parameter at a value, the same for everyone. That is a model of its own,
      called `"delusional+fixed:alpha=0"`, and such a name can stand wherever a model does.
    - `priors` maps a variable to one of `Normal(mu, sigma)`, `StudentT(nu, mu, sigma)`, `Uniform(lower,
      upper)`, `HalfNormal(sigma)`, `HalfCauchy(beta)`, `Exponential(lam)`, `Gamma(alpha, beta)`,
      `LogNormal(mu, sigma)` and `Beta(alpha, beta)`, within the variable's range.
    - `pooling` is "condition" (a mean for each, and one sd), "all" (one of each) or "separate" (both for
      each).
    - `pooled` gives a parameter variables named for its link, such as `logit_lapse_mean` and
      `logit_lapse_sd`. Their priors are a Normal with sd 1 around the fixed prior's median, and
      HalfNormal(0.75). A prior on the parameter itself is then refused.
    - `covariates` is a formula, or one for each parameter. Put backticks around a column with spaces.

    A model file has these keys, `learner` (a name, or a `.py` file relative to it), and the controls under
    `[options]`, as in `controls = true` or `bias = "self"`.
    """
    base = _base_model(spec)
    for key in settings:
        if key not in SETTINGS:
            raise unknown("setting", key, SETTINGS)
    changes: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    if isinstance(changes.get("lapse"), str) and changes["lapse"] == "free":
        changes["lapse"] = None
        if "lapse" in base.fixed:
            raise InputError(f"{base.name} has its lapse fixed, so it cannot also be free.")
    if "fixed" in changes:
        values = checked_fixed(changes.pop("fixed"))
        if "lapse" in values and "lapse" in changes:
            raise InputError("The lapse is given both in fixed and as a setting; keep one.")
        words = as_options({name: value for name, value in values.items() if name not in base.fixed})
        changes["controls"] = [*_control_words(changes.get("controls", ())), *words]
        fixing(base.learner, values)  # which refuses a second value for the same parameter
    if not isinstance(changes.get("priors", {}), Mapping):
        raise InputError("priors maps variables to text, such as {'log_eta_mean': 'Normal(0, 1)'}.")
    if not isinstance(changes.get("covariates", ""), str | Mapping):
        raise InputError("covariates is a formula such as 'age + sex', or one formula per parameter.")
    priors = changes.pop("priors", {})
    if words := _control_words(changes.pop("controls", ())):
        changes["learner"] = catalogue.with_controls(base.learner, catalogue.parse_options(words))
        changes.setdefault("name", "+".join([base.name, *words]))
        changes = _settings_without(base, fixed_of(changes["learner"])) | changes
    if priors:
        changes["priors"] = {**changes.get("priors", base.priors), **priors}
    for key in changes.keys() & {"pooled", "shared"}:
        changes[key] = as_names(changes[key])
    return replace(base, **changes) if changes else base


def _control_words(given: bool | str | Sequence[str]) -> list[str]:
    if isinstance(given, bool):  # as it stands under a model file's [options]
        return [EVERY_CONTROL] if given else []
    return [EVERY_CONTROL if word == "all" else word for word in as_names(given)]


def _settings_without(base: Model, fixed: Mapping[str, float]) -> PlainData:
    """What a model said about a parameter lapses once that is fixed."""
    if not fixed:
        return {}
    links, roles = ("", "log_", "logit_"), ("mean", "sd", "correlation", "effect")
    variables = {*fixed, *(f"{link}{name}_{role}" for name in fixed for link in links for role in roles)}
    formulas = base.covariates
    return {
        "priors": {name: prior for name, prior in base.priors.items() if name not in variables},
        "pooled": tuple(name for name in base.pooled if name not in fixed),
        "shared": tuple(name for name in base.shared if name not in fixed),
        "covariates": formulas
        if isinstance(formulas, str)
        else {n: f for n, f in formulas.items() if n not in fixed},
        "lapse": fixed.get("lapse", base.lapse),
    }


def as_names(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(given) if isinstance(given, list | tuple) else (str(given),)


def _base_model(spec: ModelLike) -> Model:
    if isinstance(spec, type) and issubclass(spec, Learner):
        spec = spec()
    if isinstance(spec, Model):
        return spec
    if isinstance(spec, Learner):
        return Model(spec, spec.name or type(spec).__name__)
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"A model is a name, a model file or a learner, not {spec!r}.")
    text = os.fspath(spec)
    if text.lower().endswith(".toml"):
        return _read_model_file(as_path(text))
    if text.lower().endswith(".py"):
        return _base_model(from_file(as_path(text)))
    name, *parts = text.split("+")
    if name not in BUILT_IN and (found := re.fullmatch(r"(?i)(.*\.(?:py|toml))\+(.*)", text)):
        return model(found[1], controls=found[2].split("+"))
    return Model(catalogue.built_in(name, catalogue.parse_options(parts)), text)


def _read_model_file(path: Path) -> Model:
    keys = ("learner", "options", *SETTINGS)
    table = read_toml(path, "model")
    for key in table:
        if key not in keys:
            raise unknown("key", key, keys, str(path))
    name, options = table.pop("learner", None), table.pop("options", {})
    try:
        if not isinstance(name, str) or not isinstance(options, dict):
            raise InputError('it needs a line such as learner = "delusional"; options go under [options].')
        if not name.lower().endswith(".py"):
            learner = catalogue.built_in(name, options)
        else:
            learner = catalogue.with_controls(from_file(path.parent / os.path.expanduser(name)), options)
        return model(learner, **{"name": path.stem, **table})
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _pool(parameter: Parameter) -> Parameter:
    """An unpooled parameter with a group mean centred on its prior's median."""
    if parameter.pooled:
        return parameter
    centre = float(parameter.to_linked(Prior.parse(parameter.prior).from_normal(0.0)))
    return replace(parameter, pooled=True, prior=f"Normal({round(centre, 2) + 0.0}, 1)")


def _parse_prior(name: str, text: str) -> Prior:
    try:
        return Prior.parse(text)
    except InputError as error:
        raise InputError(f"Prior of {name}: {error}") from error
