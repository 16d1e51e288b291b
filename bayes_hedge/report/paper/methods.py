"""The methods, in a few paragraphs: the data, the models, their fitting, and the tests."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.comparison.yardstick import FOLDS
from bayes_hedge.analysis.names import HABITS, rule_behind
from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.analysis.unlabelled.lottery import REDRAWS
from bayes_hedge.analysis.unlabelled.verdict import LEVEL, RANDOMISED_LEVEL, SHARED_LEVEL
from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.report.conclusions.evidence import (
    BEHAVIOUR_LEVEL,
    PARAMETERS_LEVEL,
    RATINGS_LEVEL,
    TRUST_LEVEL,
    USUAL_LEVEL,
)
from bayes_hedge.report.paper.results import not_for_publication
from bayes_hedge.report.wording.phrases import joined, quoted, the_models
from bayes_hedge.results import Results
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.wording import counted, listed, portion
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, OPTIONS
from bayes_hedge.trials.table import SELF

_NOTABLE = 0.05  # a difference between conditions in their share of feedback


def describe_data(results: Results) -> str:
    trials = results.trials
    design = ""
    if len(trials.conditions) > 1:
        design = f" in {len(trials.conditions)} conditions ({listed(trials.conditions, 12)}), "
        design += f"varied {'within' if trials.within else 'between'} participants"
    people = counted(len(trials.participants), "simulated participant" if trials.simulated else "participant")
    return (
        f"{counted(len(trials), 'trial')} from {people}"
        f"{design}, with {counted(len(trials.sources), 'source')} ({listed(trials.sources, 12)})"
    )


def methods_paragraphs(results: Results) -> list[str]:
    parts = (_data, _models, _fitting, _comparison, _unlabelled, _differences)
    return list(filter(None, [not_for_publication(results), *(joined(*part(results)) for part in parts)]))


def _data(results: Results) -> Iterator[str]:
    sequences = results.trials.sequences
    yield f"We analysed {describe_data(results)}."
    if SELF in results.trials.sources:
        yield f"The source {quoted(SELF)} was the participant’s own first answer."
    shares = observed_design(results.trials)["labelled"]
    least, most = portion(shares.min()), portion(shares.max())
    varied = f" (from {least} to {most}, depending on the condition)" if np.ptp(shares) > _NOTABLE else ""
    yield (
        f"The true answer was shown as feedback on {portion(sequences.labelled.mean())} of the "
        f"trials{varied}, and {int((~sequences.answered).sum()) or 'none'} lacked a response."
    )
    if results.trials.scored:
        yield (
            "The models learned from every trial, but we analysed only the answers on trials with "
            f"{results.trials.scored_in_words}."
        )
    if "behaviour" in results.tables:
        yield "Rates and means were computed for each participant, and then averaged, with t intervals."
    if sequences.scale.kind == NUMBER:
        yield (
            "The weight of advice was the share of the way that an answer moved from the first answer (or "
            "else from the other opinions) to the advice, limited to the range from 0 to 1."
        )
    if "adviser_contrasts" in results.tables:
        yield "Advisers were compared by regression within participants, with jackknife standard errors."


def _models(results: Results) -> Iterator[str]:
    models = [fit.model for fit in results.fits.values()]
    yield (
        f"We fitted {counted(len(models), 'model')} of how trust in the sources changes: "
        f"{the_models(results.fits, 30)}."
    )
    for rule in dict.fromkeys(filter(None, map(rule_behind, models))):
        yield f"In the {rule.title}{rule.credit and f' ({rule.credit})'}, {rule.meaning}."
    if learning := [name for name, fit in results.fits.items() if unlabelled_parameter(fit.model.learner)]:
        yield f"Trust could also change on trials without feedback in {the_models(learning, 30)}."
    if own := [model.name for model in models if rule_behind(model) is None]:
        yield f"[Describe {the_models(own, 30)} here.]"
    kinds = [
        kind
        for m in models
        if isinstance(m.learner, Controlled)
        for kind in m.learner.kinds
        if kind in HABITS
    ]
    if kinds:
        yield (
            "Response habits can be mistaken for learning, so the models with habits had further parameters "
            "for these, wherever they could be told apart: "
            f"{'; '.join(dict.fromkeys(map(HABITS.__getitem__, kinds)))}."
        )
    yield _answers(results)
    if any(model.lapse != 0 for model in models):
        yield "The models also allowed for occasional random answers."
    yield (
        "That allowance, the habits, and the exact form of any model that is not from Chuang et al. (2025) "
        "are the software’s additions."
    )


def _answers(results: Results) -> str:
    scale = results.trials.sequences.scale
    span = f"from {scale.low:g} to {scale.high:g}, in steps of {scale.step:g}"
    return {
        NUMBER: f"Answers were numbers {span}. In every model, a person either kept any first answer, "
        "adopted an adviser’s number, or gave the trust-weighted mean of the opinions with Student-t noise "
        "(2 degrees of freedom). A source’s loss at a distance d was 1 − exp(−d²/2s²), with s = "
        f"{scale.reach * scale.step:g}, the median distance among a trial’s opinions and true answer.",
        CONFIDENCE: f"Each answer came with a confidence {span}. In every model, the confidence either "
        "stayed as it first was, or followed any first confidence and the share of the belief behind the "
        "answer, with Student-t noise (2 degrees of freedom).",
        OPTIONS: f"Each answer was one of {scale.size} options, and a source’s loss was 1 for a wrong one.",
    }.get(scale.kind, "")


def _fitting(results: Results) -> Iterator[str]:
    fits = results.fits.values()
    yield (
        "All models were fitted by Markov chain Monte Carlo with bayes_hedge "
        f"{listed(fit.versions['bayes_hedge'] for fit in fits)}."
    )
    if any(fit.model.pooled_parameters for fit in fits):
        yield (
            "They were hierarchical: participants’ parameters were normally distributed around group means, "
            "on a log or logit scale where they were bounded. The supplement gives the priors."
        )
    draws = sorted({fit.n_draws for fit in fits})
    count = f"{draws[0]:,} to {draws[-1]:,}" if len(draws) > 1 else f"{draws[0]:,}"
    yield f"Each fit had {count} posterior draws (seed {listed(fit.settings['seed'] for fit in fits)})."
    if all(fit.converged for fit in fits):
        worst = "; ".join(_worst_diagnostics([fit.convergence for fit in fits]))
        yield f"All converged ({worst}; Vehtari et al., 2021)." if worst else "All converged."
    yield (
        "We report posterior medians with central 95% credible intervals. We give no estimate where the "
        "trials could not identify it, or where it depended mainly on the prior, as judged by power-scaling "
        "(Kallioinen et al., 2024) and by how little the data narrowed the prior."
    )


def _worst_diagnostics(checks: list[Convergence]) -> Iterator[str]:
    rhats = [check.max_rhat for check in checks if check.max_rhat is not None]
    sizes = [check.min_ess_bulk for check in checks if check.min_ess_bulk is not None]
    apart = [check.participant_rhat for check in checks if check.participant_rhat is not None]
    if rhats:
        scope = "for group parameters, " if apart else ""
        yield f"{scope}R-hat at most {max(rhats):.3f} and bulk ESS at least {min(sizes):,.0f}"
    if apart:
        # The joint method has one figure, which covers its participants too.
        together = [check.max_rhat or 0 for check in checks if check.participant_rhat is None]
        yield f"for participants’ own parameters, R-hat at most {max(apart + together):.3f}"


def _comparison(results: Results) -> Iterator[str]:
    if "comparison" in results.tables:
        yield (
            "We compared the models by how well they predicted each participant from the others, as measured "
            "by the expected log predictive density (elpd). We estimated it by Pareto-smoothed importance "
            "sampling (Vehtari et al., 2017), with the participant’s own parameters integrated out, and "
            "refitted where that was unreliable. A difference counted as clear if it exceeded both "
            f"{SMALL_DIFFERENCE:g} and about two standard errors."
        )
    if "yardstick" in results.tables:
        yield (
            "As a benchmark, we trained a theory-free predictor, which combined regression and "
            f"gradient-boosted trees on running counts of the earlier trials, in up to {FOLDS} folds of "
            "participants."
        )
    if "predictive_checks" in results.tables:
        yield (
            "Posterior predictive checks were corrected for their number, by the largest standardised "
            "deviation in each simulated data set."
        )


def _unlabelled(results: Results) -> Iterator[str]:
    if has_lottery := pd.notna(results.rows("randomised_contrasts").get("p_adjusted", [])).any():
        yield (
            "Among sources with the same record on trials with feedback, we tested whether the one that had "
            "been randomly assigned to agree more on trials without feedback was trusted more. We used "
            f"one-sided randomisation tests ({REDRAWS:,} draws, with a weighted Bonferroni correction), and "
            f"took a corrected p ≤ {RANDOMISED_LEVEL:g} to show learning without feedback."
        )
    if any(results.rows("unlabelled_learning").get("model", ())):
        yield (
            f"{'Otherwise, we' if has_lottery else 'We'} concluded that participants learned without "
            "feedback only if two things held. First, the best model with such learning had to predict "
            "clearly better than the best model without it, with habits in both. Second, answers had to go "
            "with each source’s chance record of agreement on trials without feedback, at a one-sided "
            f"p ≤ {SHARED_LEVEL if has_lottery else LEVEL:g}. That p came from a permutation test which "
            "flipped the signs of participants’ score contributions (Hemerik et al., 2020)."
        )
        if not has_lottery:
            yield "Where the design allowed no such test, the first criterion alone decided."


def _differences(results: Results) -> Iterator[str]:
    has_ratings, has_conditions = "rating_main_tests" in results.tables, len(results.trials.conditions) > 1
    if "behaviour_tests" in results.tables:
        yield (
            "We compared behaviour between the conditions over all trials and over their second half, by an "
            "ANOVA-type test of the participants’ means that allows for unequal variances and repeated "
            "measures (Brunner et al., 1997), corrected for the number of tests (Holm, 1979)."
        )
    if has_ratings:
        yield (
            "Ratings were tested by ANOVA with the Greenhouse-Geisser correction, and choices of a source by "
            "χ² tests, corrected over all scales and questions (Holm, 1979)."
        )
    if has_conditions:
        ratings = f", {RATINGS_LEVEL:g} for ratings" if has_ratings else ""
        yield (
            "Parameters and trust were compared by credible intervals that hold simultaneously for all of a "
            f"model’s contrasts. To keep the overall chance of a false difference near {USUAL_LEVEL:.0%}, we "
            f"set the significance level at {BEHAVIOUR_LEVEL:g} for behaviour{ratings}, {TRUST_LEVEL:g} for "
            f"trust, and {PARAMETERS_LEVEL:g} for parameters ({USUAL_LEVEL:g} if behaviour differed). We "
            "report 95% intervals throughout."
        )
