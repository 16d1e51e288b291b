"""The models that `analyze` fits when it is not told which."""

from typing import NamedTuple

from bayes_hedge.errors import unknown
from bayes_hedge.learners import PAPER_MODELS
from bayes_hedge.specification.identifiability import NO_EFFECT, unit_status
from bayes_hedge.specification.model import model
from bayes_hedge.specification.partners import PARTNERS, pair_up
from bayes_hedge.trials.scales import CONFIDENCE, IN_WORDS, NUMBER
from bayes_hedge.trials.table import SELF, Trials

LINEUPS = ("full", "paper")
_HEDGES = ("delusional", "standard")
# Each comes after those that it can reduce to, whose fate it needs to know.
_RIVALS = ("majority", "accuracy", "consensus", "agreement", "bayesian", "precision")
_SELF_FEEDING = ("consensus", "bayesian")
_WITH_CONTROLS = "{}+controls"


class Lineup(NamedTuple):
    extras: tuple[str, ...]  # beside the paper's models
    left_out: dict[str, str]  # each with the reason
    papers: tuple[str, ...] = PAPER_MODELS

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.papers, *self.extras)


def choose_lineup(trials: Trials, lineup: str) -> Lineup:
    """The paper's models; and in the full lineup both hedges and the distinct rivals, with controls."""
    if lineup not in LINEUPS:
        raise unknown("lineup", lineup, LINEUPS)
    papers, rivals = (serving(trials, names) for names in (PAPER_MODELS, _RIVALS))
    left_out = {
        name: f"it has no form for {IN_WORDS[trials.answers]}" for name in PAPER_MODELS if name not in papers
    }
    if lineup == "paper":
        return Lineup((), left_out, papers)
    reasons: dict[str, str] = {}
    for name in rivals:
        reasons[name] = _reason_to_leave_out(trials, name, reasons)
    kept = [name for name in (*_HEDGES, *rivals) if not reasons.get(name)]
    if "bayesian" in kept and "accuracy" in kept and "consensus" in kept:
        kept.append(PARTNERS["bayesian"])  # which only then differs from both bayesian and majority
    if "precision" in kept and not trials.sequences.labelled.all():
        kept.append(PARTNERS["precision"])
    extras = tuple(map(_WITH_CONTROLS.format, kept))
    left_out |= {_WITH_CONTROLS.format(name): reason for name, reason in reasons.items() if reason}
    return Lineup(extras, left_out, papers)


def serving(trials: Trials, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if trials.answers in model(name).learner.answer_kinds)


def contenders(trials: Trials) -> tuple[str, ...]:
    """Those of the full lineup that learn from unlabelled trials, and their partners that do not."""
    names = choose_lineup(trials, "full").extras
    pairs = pair_up({name: model(name) for name in names}, trials)
    return tuple(name for name in names if name in pairs or name in pairs.values())


def _reason_to_leave_out(trials: Trials, name: str, earlier: dict[str, str]) -> str:
    if name == "agreement" and SELF not in trials.sources:
        return f"it needs one's own first answer, and no source is called {SELF!r}"
    if name in _SELF_FEEDING and trials.answers in (NUMBER, CONFIDENCE) and SELF in trials.sources:
        return (
            "it is slow with such answers, and beside one's own first answer the agreement model does its job"
        )
    rival = model(name).for_trials(trials)
    status = unit_status(trials, rival)
    for simpler, neutral in rival.learner.special_cases():
        if simpler.name != name and (status[list(neutral)] == NO_EFFECT).all(axis=None):
            same = "majority" if earlier[simpler.name] else simpler.name
            return f"on these trials it makes the same predictions as {_WITH_CONTROLS.format(same)}"
    return ""
