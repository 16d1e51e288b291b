"""Which controls `+controls` stands for: those that change the predictions in a way of their own."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from bayes_hedge.controls.controlled import Controlled, fixed_of
from bayes_hedge.controls.definitions import DOUBT, HABITS_FOR, POOLED_LAPSE, Control, controls_for
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import replay
from bayes_hedge.families.binary import is_certain
from bayes_hedge.specification.catalogue import rule_of
from bayes_hedge.specification.pooling import shared_by_default
from bayes_hedge.specification.sensitivity import few_rows, joined, rank, slopes
from bayes_hedge.specification.unlabelled_rules import without_unlabelled_learning
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER
from bayes_hedge.trials.table import SELF, Trials

MOST_LIKINGS = 8  # sources; each adds a pooled parameter, and a fit slows with the square of their number
NO_EFFECT = "it changes no prediction on these trials"
NOTHING_NEW = "other parameters can make the same changes"
NEARLY_THE_SAME = "other parameters can make nearly the same changes, and a fit with both is slow"
NEVER_SURE = "the rule is never certain, so the lapse does its work"
TOO_MANY = f"there are over {MOST_LIKINGS} sources"
NO_ROUNDING = "people show no liking for round numbers"


def choose_controls(
    asked: Controlled, trials: Trials, lapse: float | None, shared: Collection[str]
) -> tuple[Controlled, float | None]:
    """`asked` with every further control that the design can inform, and the model's lapse.

    What is fixed plays no part, so that the model is nested in its free form, and no control undoes it.
    """
    rule, left_out = asked.rule, {}
    wanted = [Control("bias", source) for source in sorted(trials.sources, key=lambda name: name != SELF)]
    if len(wanted) > MOST_LIKINGS:
        left_out["bias for the other sources" if SELF in trials.sources else "bias"] = TOO_MANY
        wanted = wanted[: SELF in trials.sources]
    elif free := [control for control in wanted if control not in asked.controls]:
        wanted.remove(free[-1])  # the others are liked more or less than this one
    can_doubt = DOUBT.kind in controls_for(trials.answers)
    if can_doubt and _is_ever_sure(rule, trials):
        wanted.insert(0, DOUBT)
    elif can_doubt and DOUBT not in asked.controls:
        left_out["doubt"] = NEVER_SURE
    unsuited = _unsuited(rule, trials)
    left_out |= {kind: why for kind, why in unsuited.items() if kind not in asked.kinds}
    habits = [kind for kind in HABITS_FOR[trials.answers] if kind not in unsuited]
    taken = {parameter.name for parameter in asked.all_parameters}
    wanted = [c for c in (*wanted, *map(Control, habits)) if taken.isdisjoint(c.neutral)]
    # Doubt acts on the side alone, so only a lapse allows for a random confidence.
    if lapse is None and DOUBT in (*wanted, *asked.controls) and trials.answers != CONFIDENCE:
        lapse = 0.0  # doubt is a lapse that comes before the habits, and no data can tell the two apart well

    # Without α, learning cannot stand in for a habit. What is redundant there goes on both sides alike.
    reasons: dict[Control, str] = {}
    if (plainer := without_unlabelled_learning(rule)) is not None:
        found = _needless(plainer, asked.controls, wanted, trials, lapse, shared)
        reasons |= {control: reason for control, reason in found.items() if reason == NOTHING_NEW}
    kept = [control for control in wanted if control not in reasons]
    reasons |= _needless(rule, asked.controls, kept, trials, lapse, shared)
    left_out |= {control.name: reasons[control] for control in wanted if control in reasons}
    kept = [control for control in kept if control not in reasons]
    return Controlled(rule, [*asked.controls, *kept], True, left_out, asked.fixed), lapse


def _unsuited(rule: Learner, trials: Trials) -> dict[str, str]:
    """Habits that do have an effect of their own, but are not worth fitting here."""
    if trials.answers == NUMBER and not trials._scale.round_every:
        return {"rounding": NO_ROUNDING}
    if trials.answers == CONFIDENCE and rule.has_signed_weights:
        return dict.fromkeys(("sharpness", "vote"), NEARLY_THE_SAME)
    return {"sharpness": NEARLY_THE_SAME} if trials.answers == CONFIDENCE and SELF in trials.sources else {}


def _is_ever_sure(rule: Learner, trials: Trials) -> bool:
    if not rule.answer_family.records_prediction:
        return not rule.has_signed_weights
    values = {p.name: np.full((len(trials.units), 1), p.typical_value) for p in rule.parameters}
    return bool(is_certain(replay(rule, trials.sequences, values)).any())


def _needless(
    rule: Learner,
    given: tuple[Control, ...],
    wanted: list[Control],
    trials: Trials,
    lapse: float | None,
    shared: Collection[str],
) -> dict[Control, str]:
    if not wanted:
        return {}
    learner = Controlled(rule_of(rule), [*given, *wanted], True, fixed=fixed_of(rule))
    sequences = trials.sequences
    parameters = [*learner.parameters, POOLED_LAPSE] if lapse is None else learner.parameters
    # Planned trials have no responses yet, and real ones must not choose the model that they are to test.
    answers = np.random.default_rng(0).choice(rule.answer_family.answers[::-1], len(sequences))
    answered = sequences.answered | (not sequences.answered.any())
    sequences = replace(sequences, response=answers * answered, answered=answered)
    names = [parameter.name for parameter in parameters]
    is_shared = np.isin(names, [*shared, *shared_by_default(learner)])
    slopes_on = partial(slopes, learner, parameters, lapse, group=trials.unit_condition)
    few = few_rows(sequences, trials.unit_condition)
    reasons = _adding_nothing(wanted, names, *joined(slopes_on(few), is_shared))
    if reasons and len(few) < len(sequences):
        return _adding_nothing(wanted, names, *joined(slopes_on(sequences), is_shared))
    return reasons


def _adding_nothing(
    wanted: list[Control], names: list[str], whole: Array, columns: Array
) -> dict[Control, str]:
    """Those whose columns of the Jacobian add nothing to the rule's and the earlier controls'."""
    owned = {c: np.unique(columns[:, np.isin(names, list(c.neutral))]) for c in wanted}
    used, reasons = np.setdiff1d(columns, np.concatenate(list(owned.values()))), {}
    for control, own in owned.items():
        if not rank(whole[..., own]):
            reasons[control] = NO_EFFECT
        elif rank(whole[..., np.union1d(used, own)]) == rank(whole[..., used]):
            reasons[control] = NOTHING_NEW
        else:
            used = np.union1d(used, own)
    return reasons
