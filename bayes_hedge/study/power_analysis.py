"""Power: the chance that a study of some size finds what is there, and the size that it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from bayes_hedge.analysis.labels import AS_DESIGNED
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reuse.given import USUAL_MODEL, ModelOrFit, trials_and_model
from bayes_hedge.simulation.stimuli import DesignLike
from bayes_hedge.study.planned_ratings import lottery_of_ratings
from bayes_hedge.study.power_plans import (
    SIZES,
    ContrastPower,
    ModelPower,
    Power,
    RatingPower,
    VerdictPower,
    sized,
)
from bayes_hedge.study.replicates import Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.sample_size import DESIGN, FIRST_TRY, Designs
from bayes_hedge.study.setting import Setting
from bayes_hedge.study.verdicts import UNLABELLED
from bayes_hedge.support.arguments import is_list, number, whole_number
from bayes_hedge.support.spelling import option, setting

RATINGS = "ratings"


def power(
    design: DesignLike | Mapping[str, DesignLike] = "exp1",
    model: ModelOrFit = USUAL_MODEL,
    *,
    participants: int | Sequence[int] | None = None,
    n_trials: int | Sequence[int] | None = None,
    against: ModelOrFit | None = None,
    contrast: Sequence[str] | None = None,
    outcome: str | None = None,
    effect: float | None = None,
    wanted_power: float | None = None,
    replicates: int = 50,
    **options: object,
) -> Study:
    """The chance of a clear, correct finding, at each pair of `participants` (per condition) and `n_trials`.

    `model` makes the data. The finding is one of these:

    - By default, `compare` calls the model `against` (the standard hedge, if none is given) clearly worse.
    - With `contrast=(parameter, condition, condition)`, the 95% interval of the difference excludes 0 on the
      true side. Without labels, contrast "eta*alpha".
    - With `outcome="unlabelled"`, `unlabelled_learning` says yes where people have α > 0, and no where they
      do not. With an `effect`, they also give ratings.
    - With `outcome="ratings"`, the ratings alone give that yes. This needs no fit, so it is quick.

    `effect` is how far the source that agreed more is rated above an otherwise equal one, in standard
    deviations of the gap between their ratings. In "exp2" that is Cohen's d between the two conditions, for
    Middle minus Far. People rate on one scale, after each block.

    `wanted_power`, such as 0.8, searches for the number of participants that gives it. With 50 `replicates`,
    a power can be off by ten points, so give a few hundred for a final answer. A dictionary of designs, such
    as `{"paper": "exp2", "ours": "probe"}`, sets them side by side. `bayes_hedge.study` has more options.

    With a pilot's fit as the `model`, each replicate draws its group values from the posterior. The power is
    then an average over all that the pilot leaves possible, and need not reach 1 at any size. A contrast is
    right if it has the sign of that replicate's own values. `power(fit)` also uses the pilot's trials.

    `opposite` is the share of clear findings in the wrong direction, and a failed replicate counts as no
    finding. With no true effect, `power` is the false-positive rate.
    """
    _check_finding(against, contrast, outcome, effect)
    if wanted_power is not None:
        wanted_power, participants = (
            number(option("wanted_power"), wanted_power, 0.05, 0.999),
            participants or FIRST_TRY,
        )
    grids = [_sizes(name, given) for name, given in zip(SIZES, (participants, n_trials), strict=True)]
    sizes = [dict(zip(SIZES, pair, strict=True)) for pair in product(*grids)]
    if isinstance(design, Mapping) and not (design and all(isinstance(n, str) and n for n in design)):
        raise InputError("Give each design a name, as in {'paper': 'exp2', 'ours': 'probe'}.")
    plans: dict[str, Power] = {}
    described: Row = {}
    for name, given in design.items() if isinstance(design, Mapping) else [("", design)]:
        given, maker = trials_and_model(given, model)
        specs = [maker] if contrast is not None or outcome else [maker, against or "standard"]
        setting, execution = Setting.split(given, options)
        for case in sizes:
            models = [sized(setting, case).bind(spec) for spec in specs]
        (people,), largest = setting.people_of([maker], models[:1]), sized(setting, sizes[-1])
        if effect is not None and not lottery_of_ratings(_with_many(largest).example()).is_deliberate:
            raise InputError(
                f"In {f'the design {name}' if name else 'this design'}, ratings cannot show learning without "
                "labels. That takes two sources with the same labelled record, and a lottery that makes one "
                "of them agree more with the others, as in exp2 and probe."
            )
        if outcome:
            plans[name] = (RatingPower if outcome == RATINGS else VerdictPower)(
                setting, people, models[0], effect
            )
        elif contrast is not None:
            plans[name] = ContrastPower.checked(largest, people, models[0], contrast)
        elif models[0].name == models[1].name:
            raise InputError(
                f"Both models are called {models[0].name!r}: choose another with {option('against')}."
            )
        else:
            plans[name] = ModelPower(setting, people, *models)
        own = setting.describe(models, [people])
        described |= {f"{DESIGN} {name}": own} if name else own
    described["finding"] = next(iter(plans.values())).finding
    described |= {} if effect is None else {"effect": effect}
    cases = [({DESIGN: name} if name else {}) | case for name in plans for case in sizes]
    return Designs(plans, wanted_power).run(described, cases, replicates, execution)


def _check_finding(against: object, contrast: object, outcome: str | None, effect: float | None) -> None:
    if contrast is not None and against is not None:
        raise InputError("Give either a model to test against or a contrast, not both.")
    if outcome not in (None, UNLABELLED, RATINGS):
        raise unknown("outcome", outcome, [UNLABELLED, RATINGS])
    if outcome and (contrast is not None or against is not None):
        raise InputError("The verdict chooses its own models: give no contrast, and none to test against.")
    if outcome == RATINGS and effect is None:
        raise InputError(f"Say how large the effect on ratings is, in sds, as in {setting('effect', 0.5)}.")
    if effect is not None and not outcome:
        raise InputError(
            f"{option('effect')} is the size of an effect on ratings. Add {setting('outcome', 'ratings')}."
        )
    if effect is not None:
        number(option("effect"), effect, 0)


def _with_many(setting: Setting) -> Setting:
    """So that a lottery is not missed for want of people."""
    return replace(setting, participants=40)


def _sizes(name: str, given: int | Sequence[int] | None) -> list[int | str]:
    if given is None:
        return [AS_DESIGNED]
    spelt = option(name, "--trials" if name == "n_trials" else "")
    sizes = sorted({whole_number(spelt, size, 1) for size in (given if is_list(given) else [given])})
    if not sizes:
        raise InputError(f"{name} needs at least one size.")
    return [*sizes]
