"""Which parameter makes a rule learn from unlabelled trials, and what the rule is without it."""

from bayes_hedge.controls.controlled import fixing
from bayes_hedge.engine.learner import Learner, special_cases_of
from bayes_hedge.specification.catalogue import rule_of

ALPHA = "alpha"  # which is that parameter wherever a special case switches it off


def unlabelled_parameter(learner: Learner) -> str:
    """Empty if the learner has none, or does not estimate it."""
    rule = rule_of(learner)
    name = rule.unlabelled_parameter or (ALPHA if _case_without(rule, ALPHA) else "")
    return "" if name in learner.fixed_values else name


def without_unlabelled_learning(learner: Learner) -> Learner | None:
    """The bare rule when it learns from labels alone; None if it has nothing to switch off."""
    if not (name := unlabelled_parameter(learner)):
        return None
    rule = rule_of(learner)
    return _case_without(rule, name) or fixing(rule, {name: 0.0})


def _case_without(rule: Learner, name: str) -> Learner | None:
    return next((simpler for simpler, values in special_cases_of(rule) if values.get(name) == 0), None)
