"""Rules that learn from unlabelled trials, each with its partner that does not; and where the two differ."""

from collections.abc import Iterable, Mapping

import numpy as np

from bayes_hedge.controls.controlled import Controlled, fixed_of
from bayes_hedge.engine.learner import Learner, own_parameters
from bayes_hedge.learners.majority import Majority
from bayes_hedge.specification.catalogue import options_of, rule_of
from bayes_hedge.specification.identifiability import probe_values, replay_at
from bayes_hedge.specification.model import Model, model
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter, without_unlabelled_learning
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import SELF, Trials

# Each with the name of the same rule at α = 0.
PARTNERS = {
    "delusional": "standard",
    "consensus": "accuracy",
    "agreement": "accuracy",
    "bayesian": "bayesian+labels_only",
    "precision": "precision+labels_only",
}


def pair_up(models: Mapping[str, Model], trials: Trials) -> dict[str, str]:
    """For each model with all controls that learns without labels, its partner among these, if it has one."""
    controlled = {name: item.learner for name, item in models.items() if item.has_all_controls}
    pairs: dict[str, str] = {}
    for name, learner in controlled.items():
        if (simpler := without_unlabelled_learning(learner)) is None:
            continue
        kinds = [_kind(rule_of(simpler)), _kind(rule_of(learner))]
        # With no label to learn from, every rival is a majority. Of a user's rule, that is not known.
        if simpler.has_signed_weights and not (trials.sequences.labelled.any() or fixed_of(simpler)):
            kinds.append(_kind(Majority()))
        for other, partner in controlled.items():
            is_alike = _kind(rule_of(partner)) in kinds and _scales(partner) == _scales(learner)
            if is_alike and other != name and _fixes_only_that(partner, learner):
                pairs.setdefault(name, other)
    return pairs


def missing_partners(models: Iterable[Model], trials: Trials) -> list[Model]:
    """For each learner with all controls that names its `unlabelled_parameter`, and lacks a partner here."""
    named = {item.name: item for item in models}
    paired = pair_up(named, trials)
    return [
        model(item, fixed={parameter: 0})
        for name, item in named.items()
        if item.has_all_controls and name not in paired and rule_of(item.learner).unlabelled_parameter
        if (parameter := unlabelled_parameter(item.learner))
    ]


def _fixes_only_that(partner: Learner, learner: Learner) -> bool:
    """Whether, of the parameters that it has, the partner fixes just the learner's and the one at issue."""
    has = {*(parameter.name for parameter in partner.parameters), *partner.fixed_values, "lapse"}
    wanted = fixed_of(learner) | {unlabelled_parameter(learner): 0.0}
    return fixed_of(partner) == {name: value for name, value in wanted.items() if name in has}


def testable_conditions(trials: Trials, others: Iterable[Learner] = ()) -> Array:
    """Per condition: whether an unlabelled trial can change whom some rule follows in a later dispute."""
    sequences, found = trials.sequences, np.zeros(len(trials.conditions), dtype=bool)
    usual = [model(own).learner for own in PARTNERS if own != "agreement" or SELF in trials.sources]
    usual = [rule for rule in usual if trials.answers in rule.answer_kinds]
    for rule in (*usual, *map(rule_of, others)):
        bound = model(rule).for_trials(trials)
        probes, name = probe_values(bound.learner.parameters), unlabelled_parameter(rule)
        for units, part in sequences.chunks(len(probes[name])):
            with_it, without = (
                np.tanh(replay_at(bound, part, probes | {name: probes[name] * on})) for on in (1, 0)
            )
            differs = (np.abs(with_it - without) > 1e-9).any(axis=1) & part.telling & part.scored
            found[trials.unit_condition[units][part.unit[differs]]] = True
    return found


def what_is_lacking(trials: Trials, units: Array) -> str:
    """Why these units' trials cannot test it."""
    sequences = trials.sequences
    rows = units[sequences.unit]
    if sequences.labelled[rows].all():
        return "People got feedback on every trial. To test this, a study needs trials without it."
    if not sequences.disputed[rows].any():
        return "The sources never disagree, so no answer shows whom a person trusts."
    if not sequences.scored[rows & sequences.disputed].any():
        answer = "scored answer" if trials.scored else "answer"
        return f"There is no {answer} on a trial where the sources disagree."
    return (
        "In this design, no trial without feedback can raise one source above another before they next "
        "disagree. That takes three sources, or some feedback, or the person’s own first answer as a source "
        f"called {SELF!r}."
    )


def _kind(rule: Learner) -> tuple[str, object]:
    return rule.name, (options_of(rule), [parameter.name for parameter in own_parameters(rule)])


def _scales(learner: Learner) -> object:
    return {*learner.scales, *learner.trust_reports} if isinstance(learner, Controlled) else set()
