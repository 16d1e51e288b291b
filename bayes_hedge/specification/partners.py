"""Rules that learn from unlabelled trials, each with its partner that does not; and where the two differ."""

from collections.abc import Iterable, Mapping

import numpy as np

from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.engine.learner import Learner
from bayes_hedge.learners.majority import Majority
from bayes_hedge.specification.catalogue import options_of, rule_of
from bayes_hedge.specification.identifiability import probe_values, replay_at
from bayes_hedge.specification.model import Model, model
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import SELF, Trials

ALPHA = "alpha"
# Each with the name of the same rule at α = 0.
PARTNERS = {
    "delusional": "standard",
    "consensus": "accuracy",
    "agreement": "accuracy",
    "bayesian": "bayesian+labels_only",
    "precision": "precision+labels_only",
}


def without_alpha(learner: Learner) -> Learner | None:
    """The same rule when it learns from labels alone; None if it always does."""
    cases = rule_of(learner).special_cases()
    return next((simpler for simpler, values in cases if values.get(ALPHA) == 0), None)


def pair_up(models: Mapping[str, Model], trials: Trials) -> dict[str, str]:
    """For each model with all controls that learns without labels, its partner among these, if it has one."""
    controlled = {name: item.learner for name, item in models.items() if item.has_all_controls}
    pairs: dict[str, str] = {}
    for name, learner in controlled.items():
        if (simpler := without_alpha(learner)) is None:
            continue
        # With no label to learn from, every rival is a majority.
        idle = simpler.has_signed_weights and not trials.sequences.labelled.any()
        wanted = [_kind(simpler), _kind(Majority())] if idle else [_kind(simpler)]
        for other, partner in controlled.items():
            if _kind(rule_of(partner)) in wanted and _scales(partner) == _scales(learner):
                pairs.setdefault(name, other)
    return pairs


def testable_conditions(trials: Trials, others: Iterable[Learner] = ()) -> Array:
    """Per condition: whether an unlabelled trial can change whom some rule follows in a later dispute."""
    sequences, found = trials.sequences, np.zeros(len(trials.conditions), dtype=bool)
    usual = [model(name).learner for name in PARTNERS if name != "agreement" or SELF in trials.sources]
    usual = [rule for rule in usual if trials.answers in rule.answer_kinds]
    for rule in (*usual, *map(rule_of, others)):
        bound = model(rule).for_trials(trials)
        probes = probe_values(bound.learner.parameters)
        for units, part in sequences.chunks(len(probes[ALPHA])):
            with_it, without = (
                np.tanh(replay_at(bound, part, probes | {ALPHA: probes[ALPHA] * on})) for on in (1, 0)
            )
            differs = (np.abs(with_it - without) > 1e-9).any(axis=1) & part.telling & part.scored
            found[trials.unit_condition[units][part.unit[differs]]] = True
    return found


def what_is_lacking(trials: Trials, units: Array) -> str:
    """Why these units' trials cannot test it."""
    sequences = trials.sequences
    rows = units[sequences.unit]
    if sequences.labelled[rows].all():
        return "Every trial shows a label. The design needs trials without one."
    if not sequences.disputed[rows].any():
        return "The sources never disagree, so no answer shows whom a person trusts."
    if not sequences.scored[rows & sequences.disputed].any():
        answer = "scored answer" if trials.scored else "answer"
        return f"There is no {answer} on a trial where the sources disagree."
    return (
        "No unlabelled trial can raise one source above another before a later dispute in its block. That "
        f"takes three sources, or a label, or one’s own first answer as a source called {SELF!r}."
    )


def _kind(rule: Learner) -> tuple[str, object]:
    return rule.name, options_of(rule)


def _scales(learner: Learner) -> object:
    return {*learner.scales, *learner.trust_reports} if isinstance(learner, Controlled) else set()
