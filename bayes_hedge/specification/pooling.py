"""What `+controls` means for the group: a lapse and habits that no condition is taken to change."""

from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.engine.learner import Learner


def habits_of(learner: Learner) -> list[str]:
    """A scale is none: it is an effect that someone asked for, and may differ between conditions."""
    if not (isinstance(learner, Controlled) and learner.complete):
        return []
    habits = [name for control in learner.controls if not control.column for name in control.neutral]
    return [*habits, "lapse"]


def shared_by_default(learner: Learner) -> list[str]:
    habits = habits_of(learner)
    # How someone uses a scale could otherwise absorb what a condition did to their trust.
    of_reports = [p.name for report in learner.trust_reports for p in report.parameters]
    return [*(p.name for p in learner.parameters if p.before_learning and habits), *habits, *of_reports]
