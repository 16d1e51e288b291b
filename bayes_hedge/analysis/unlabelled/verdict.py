"""The answer to the paper's question, as a table: overall, by which rule, by family and by condition."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, clear_margin
from bayes_hedge.analysis.labels import ALL_CONDITIONS, NO, NOT_TESTABLE, UNDECIDED, YES
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.analysis.named_fits import trials_of
from bayes_hedge.analysis.names import model_title
from bayes_hedge.analysis.unlabelled.agreement_check import AgreementCheck, agreement_check
from bayes_hedge.analysis.unlabelled.evidence import ENDS, Evidence, Lead
from bayes_hedge.analysis.unlabelled.explaining_controls import explaining_controls
from bayes_hedge.analysis.unlabelled.grounds import WORTH_HAVING, Ground
from bayes_hedge.analysis.unlabelled.missing_models import taking_no_part, why_no_pair
from bayes_hedge.analysis.unlabelled.randomised import (
    TRIALS_ALONE,
    StudyFacts,
    overall_p,
    randomised_contrasts,
)
from bayes_hedge.analysis.unlabelled.randomised_words import in_words, strongest
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.partners import what_is_lacking
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.table import Trials

LEVEL = 0.05  # of the check
# Where a lottery allows a randomisation test, the two share that. The lottery is far the stronger evidence.
RANDOMISED_LEVEL, SHARED_LEVEL = 0.04, 0.01
MODELS, CHECK = "models", "check"
_EFFECT_DOUBT = 1.15  # the factor by which a short run can miss the upper end of that share
OVERALL, RULE, FAMILY, CONDITION = "overall", "which rule", "family", "condition"
PLAIN_PAIR = ("delusional", "standard")
_COLUMNS = (
    *("scope", "condition", "verdict", "model", "against", "elpd_gain", "gain_se", "check_z", "check_p"),
    *(measure + end for measure in ("answers_changed", "labels_worth") for end in ENDS),
    *("plain_gain", "plain_gain_se", "explained_by", "converged", "reason"),
)
_LATER_COLUMNS = ("rests_on", "randomised_p", "ground")
_TEXT = ("model", "against", "explained_by", "rests_on", "ground")


def verdict_table(
    trials: Trials, fits: Mapping[str, Posterior], sampling: Sampling, facts: StudyFacts = TRIALS_ALONE
) -> pd.DataFrame:
    """From whichever of these fits bear on the question. Short runs are judged as if they had converged."""
    judge = _Judge(Evidence(trials, fits), sampling, facts)
    rows = [judge.overall, *judge.by_rule(), *judge.by_condition()]
    blank = dict.fromkeys(_TEXT, "") | {"condition": ALL_CONDITIONS}
    table = pd.DataFrame([blank | row for row in rows], columns=[*_COLUMNS, *_LATER_COLUMNS])
    used = judge.evidence.paired.values()
    provisional = any(fit.is_provisional for fit in used) and not any(fit.has_failed for fit in used)
    return table.assign(converged=all(fit.converged for fit in used), provisional=provisional)


def is_settled_by_lot(trials: Trials, facts: StudyFacts, seed: int) -> bool:
    """Whether the verdict is yes, whatever the models say."""
    return overall_p(randomised_contrasts(trials, facts, seed)) <= RANDOMISED_LEVEL


def models_of_a_close_verdict(
    fits: Mapping[str, Posterior], seed: int, doubt: float, facts: StudyFacts = TRIALS_ALONE
) -> list[str]:
    """The two that decide the overall verdict, if it would change were their gain off by `doubt`."""
    judge = _Judge(Evidence(trials_of(fits), fits), Sampling(seed), facts)
    evidence, learners = judge.evidence, list(judge.evidence.pairs)
    if not learners or not evidence.testable.any() or is_settled_by_lot(evidence.trials, facts, seed):
        return []
    (lead, largest), p = judge.lead_and_effect(learners, None), judge.check.p_value(seed)
    margin = clear_margin(lead.error, len(evidence.trials.participants))
    verdicts = {
        decide(
            lead._replace(gain=lead.gain + shift, is_clear=lead.gain + shift > margin),
            p,
            largest * scale,
            judge.randomised_p,
        ).verdict
        for shift, scale in ((-doubt, 1 / _EFFECT_DOUBT), (doubt, _EFFECT_DOUBT))
    }
    return [lead.model, lead.against] if len(verdicts) > 1 else []


def check_level(randomised_p: float) -> float:
    return LEVEL if np.isnan(randomised_p) else SHARED_LEVEL


def decide(lead: Lead, p: float, largest_effect: float, randomised_p: float = np.nan) -> Ground:
    """What the models show, and why. `p` is the check's. Each p is NaN if the design allows no such test."""
    ahead, by_lot = lead.gain >= SMALL_DIFFERENCE, randomised_p <= RANDOMISED_LEVEL
    confirmed = by_lot or p <= check_level(randomised_p)
    is_unchecked = np.isnan(p) and np.isnan(randomised_p)
    # People who answer a recurring pattern more surely pass the check too, but seldom gain clearly.
    if (ahead and by_lot) or (lead.is_clear and confirmed):
        return Ground.CONFIRMED
    if ahead and confirmed:
        return Ground.SMALL_LEAD
    if lead.is_clear and is_unchecked:
        return Ground.UNCHECKED
    if ahead:
        return Ground.SMALL_LEAD_UNCHECKED if is_unchecked else Ground.ONLY_THE_MODELS
    if confirmed:
        return Ground.ONLY_THE_CHECK
    # Without a lottery to look for it directly, even a trifling gain keeps the question open.
    if (lead.gain <= 0 or not np.isnan(randomised_p)) and largest_effect < WORTH_HAVING:
        return Ground.TOO_SMALL
    return Ground.NOT_RULED_OUT


@dataclass(frozen=True, eq=False)
class _Judge:
    evidence: Evidence
    sampling: Sampling
    facts: StudyFacts

    @cached_property
    def check(self) -> AgreementCheck:
        return agreement_check(self.evidence.trials, self.facts.is_randomised)

    @cached_property
    def contrasts(self) -> pd.DataFrame:
        return randomised_contrasts(self.evidence.trials, self.facts, self.sampling.seed)

    @property
    def randomised_p(self) -> float:
        return overall_p(self.contrasts)

    @cached_property
    def overall(self) -> PlainData:
        row = self.by_models | {"randomised_p": self.randomised_p}
        grounds = list(self.contrasts["kind"][self.contrasts["p_adjusted"] <= RANDOMISED_LEVEL].unique())
        if grounds:
            row |= Ground.LOTTERY.cells(in_words(strongest(self.contrasts, RANDOMISED_LEVEL)))
        if self.by_models["verdict"] in (YES, NO):
            grounds += [MODELS, CHECK] if row["check_p"] <= check_level(self.randomised_p) else [MODELS]
        return row | {"rests_on": ", ".join(grounds)}

    @cached_property
    def by_models(self) -> PlainData:
        evidence, everywhere = self.evidence, np.ones_like(self.evidence.testable)
        if not evidence.testable.any():
            return {"scope": OVERALL} | self._not_testable(everywhere)
        row: PlainData = {"scope": OVERALL} | self._checked(self.check) | self._plain()
        row |= self._judged(list(evidence.pairs), None, row["check_p"])
        if evidence.paired and (outside := taking_no_part(evidence.models, evidence.paired)):
            row["reason"] += f" {outside}"
        return row

    def by_rule(self) -> Iterator[PlainData]:
        learners = list(self.evidence.pairs)
        if not learners or self.by_models["verdict"] == NOT_TESTABLE:
            return
        yield {"scope": RULE} | self._which_rule(learners)
        for name in learners:
            yield {"scope": FAMILY} | self._bounded(self._judged([name], None, self.overall["check_p"]))

    def by_condition(self) -> Iterator[PlainData]:
        evidence, names = self.evidence, self.evidence.trials.conditions
        if len(names) == 1:
            return
        checks = [self._checked(self.check.within(index)) for index in range(len(names))]
        corrected = holm(np.where(evidence.testable, [check["check_p"] for check in checks], np.nan))
        for index, (name, check, p) in enumerate(zip(names, checks, corrected, strict=True)):
            row, own = {"scope": CONDITION, "condition": name}, np.arange(len(names)) == index
            if evidence.testable[index]:
                yield row | check | {"check_p": p} | self._bounded(self._judged(list(evidence.pairs), own, p))
            else:
                yield row | self._not_testable(own)

    def lead_and_effect(self, learners: list[str], conditions: Array | None) -> tuple[Lead, float]:
        """Of the best of these learners over the best of their partners; and the largest plausible effect."""
        evidence = self.evidence
        lead = evidence.lead(learners, [evidence.pairs[name] for name in learners], conditions)
        where = evidence.testable if conditions is None else conditions
        # A rule that fits badly can use α to make up for something else.
        fitting = [name for name in learners if not evidence.lead([lead.model], [name]).is_clear]
        return lead, max(evidence.effect(name, where)["answers_changed_upper"] for name in fitting)

    def _judged(self, learners: list[str], conditions: Array | None, p: float) -> PlainData:
        evidence = self.evidence
        if not learners:
            return {**Ground.MODELS_MISSING.cells(why_no_pair(evidence.models))}
        lead, largest = self.lead_and_effect(learners, conditions)
        where = evidence.testable if conditions is None else conditions
        # The lottery speaks of everybody, so it confirms no single condition.
        randomised_p = self.randomised_p if conditions is None else np.nan
        flaw = self._flaw(lead)
        cells = Ground.FITS_UNSOUND.cells(flaw) if flaw else decide(lead, p, largest, randomised_p).cells()
        return _figures(lead) | evidence.effect(lead.model, where) | cells

    def _bounded(self, row: PlainData) -> PlainData:
        """A part is decided only as the whole is, so that more parts give no more chances of an error."""
        if (own := row["verdict"]) in (YES, NO) and own != self.overall["verdict"]:
            reason = f"Taken alone it would be {own}, but the data as a whole do not bear that out."
            return row | {"verdict": UNDECIDED, "reason": reason, "ground": ""}
        return row

    def _which_rule(self, learners: list[str]) -> PlainData:
        evidence, best = self.evidence, self.overall["model"]
        if self.overall["verdict"] != YES:
            return {"verdict": UNDECIDED, "reason": "No model is named, since no such learning is shown."}
        if self.by_models["verdict"] != YES:
            return {
                "verdict": UNDECIDED,
                "reason": "No model is named, since none clearly improves prediction.",
            }
        others = [name for name in learners if name != best]
        if not others:
            return {
                "verdict": UNDECIDED,
                "model": best,
                "reason": f"Only one such model was fitted: {model_title(best)}.",
            }
        close = [name for name in others if not evidence.lead([best], [name]).is_clear]
        verdict, reason = (
            YES,
            f"Of the models that learn without feedback, one clearly predicts best: {model_title(best)}.",
        )
        if close:
            verdict, reason = (
                UNDECIDED,
                f"The data do not tell these models apart: {listed(map(model_title, [best, *close]))}.",
            )
        return _figures(evidence.lead([best], others)) | {"verdict": verdict, "reason": reason}

    def _flaw(self, lead: Lead) -> str:
        if not self.evidence.count_alike(lead.model, lead.against):
            both = f"{lead.model} and {lead.against}"
            return f"Not judged, because {both} count different responses."
        if names := [name for name, fit in self.evidence.paired.items() if fit.has_failed]:
            return f"Not judged, because {listed(names)} did not converge."
        if names := self.evidence.unreliable(lead):
            return f"Not judged, because cross-validation is unreliable for {listed(names)}."
        return ""

    def _plain(self) -> PlainData:
        """The paper's comparison, and the controls that take away a lead in it."""
        evidence, (delusional, standard) = self.evidence, PLAIN_PAIR
        if not (set(PLAIN_PAIR) <= evidence.fits.keys() and evidence.count_alike(*PLAIN_PAIR)):
            return {}
        lead = evidence.lead([delusional], [standard])
        row: PlainData = {"plain_gain": lead.gain, "plain_gain_se": lead.error}
        # Finding those takes many more fits, which a short analysis leaves out.
        for name, partner in () if self.sampling.is_short else evidence.pairs.items():
            is_hedge = evidence.fits[name].model.learner.name == delusional
            if is_hedge and row["plain_gain"] >= SMALL_DIFFERENCE > evidence.lead([name], [partner]).gain:
                plain = [evidence.fits[own].model for own in PLAIN_PAIR]
                controls = explaining_controls(plain, evidence.fits[partner].hierarchy, self.sampling)
                row["explained_by"] = ", ".join(controls)
        return row

    def _checked(self, check: AgreementCheck) -> PlainData:
        seed = self.sampling.seed
        return {
            "check_z": check.statistics(seed)[0] if check.is_possible else np.nan,
            "check_p": check.p_value(seed),
        }

    def _not_testable(self, conditions: Array) -> PlainData:
        trials = self.evidence.trials
        return {**Ground.DESIGN.cells(what_is_lacking(trials, conditions[trials.unit_condition]))}


def _figures(lead: Lead) -> PlainData:
    return {"model": lead.model, "against": lead.against, "elpd_gain": lead.gain, "gain_se": lead.error}
