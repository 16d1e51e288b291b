"""The words that the report uses, so that it can be read without the manual."""

from typing import NamedTuple

from bayes_hedge.analysis.names import HABITS, model_title, rule_behind
from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.report.conclusions.models import ranked_models
from bayes_hedge.report.wording.phrases import capitalised
from bayes_hedge.results import Results
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.wording import counted

TERMS = {
    "Bayes factor": "How many times more probable the data are under one model than under another. A log "
    "Bayes factor of 3 means about 20 times.",
    "Clear, borderline": "A result is clear if chance is an unlikely explanation, given everything that the "
    "report looked at. It is borderline if it would only be clear had nothing else been looked at. “Not "
    "clear” never shows that there is no effect.",
    "Contraction": "How much the data narrowed down an estimate, from 0 (not at all) to 1 (completely).",
    "Converged": "A model is fitted by drawing thousands of plausible values, in several independent runs. "
    "The fit has converged if the runs agree. R-hat measures their disagreement, and should be at most 1.01. "
    "ESS is how many independent draws they are worth, and should be at least 400.",
    "Corrected p": "A p-value that has been raised to allow for the number of tests.",
    "Dispute": "A trial on which the sources disagree. These trials show best whom a person trusts.",
    "elpd": "A score for how well a model predicts answers that it was not fitted to: the log of the "
    "probability that it gave them. Higher is better. Only differences between models mean anything, and one "
    "below 4 is too small to matter.",
    "Feedback": (
        "The true answer, shown after a trial. The files call it a label, and a trial without it unlabelled."
    ),
    "Group median": "The value of a parameter for a typical person: half of the population is above it.",
    "Habit": "A way of answering that needs no learning about the sources, such as following the majority. "
    "Habits can be mistaken for learning, so some models allow for them. The files call them controls.",
    "Hedge": "A simple way to learn whom to trust: every mistake that a source makes costs it some trust. "
    "The standard hedge learns only from feedback. The delusional hedge also learns without it.",
    "Identified": "A parameter is not identified if no answers to these trials could reveal it. For example, "
    "learning without feedback cannot show if every trial has feedback.",
    "Interval (95%)": "For what people did, an ordinary confidence interval. For a model’s estimate, a "
    "credible interval: the value lies inside it with a probability of 95%, if the model is right.",
    "Lottery": "A part of the design in which chance decides which of two equally good sources agrees more "
    "with the others. If people then trust that one more, they learned without feedback.",
    "Maximum likelihood": "Fitting each person alone, by the values that make their answers most probable. "
    "It is noisier than the hierarchical fits, which learn about each person from the group too.",
    "Model": "A precise theory of how a person learns and answers. Its parameters are the numbers that can "
    "differ between people, such as how fast they learn.",
    "Pareto k": "A warning sign for the shortcut by which elpd is computed. Above 0.7, the model is fitted "
    "again without that participant.",
    "Prior (starting assumption), posterior": "A prior is our starting assumption about which values of a "
    "parameter are plausible. The posterior is what is plausible after seeing the data.",
    "Probability of direction": "How probable it is that a difference has the sign of its estimate. It runs "
    "from 0.5 to 1, and is not a p-value.",
    "Probe": "A trial on which only two equally good sources speak, and disagree, so that the answer shows "
    "which is trusted more. The built-in design “probe” is made of a lottery and such trials.",
    "Score statistic": "How strongly the answers show a pattern, in standard errors. Its p comes from "
    "shuffling the data, and not from a table.",
    "SE": "The standard error. A difference of more than about two standard errors is unlikely to be chance.",
    "Simultaneous interval": "An interval that has been widened to allow for the number of comparisons, much "
    "as a corrected p is raised.",
    "Source": (
        "Anyone or anything whose opinion a person sees: an adviser, a cue, or their own first answer "
        "(“self”)."
    ),
    "Stacking weight": "A model’s share in the blend of all models that predicts best. It is not the "
    "probability that the model is true.",
    "Standing": "Whether a model is the best, clearly worse than the best, or too close to tell.",
    "Theory-free predictor": "A flexible machine-learning method that predicts answers with no theory of "
    "learning. It shows roughly how well these answers can be predicted at all.",
    "Weight of advice": "The share of the way that a person moved from their first answer to the advice. "
    "Someone who said 10, heard 20 and then said 13 gave it a weight of 0.3.",
}


class Entry(NamedTuple):
    title: str
    code: str
    meaning: str


def models_fitted(results: Results) -> list[Entry]:
    entries = []
    for name in ranked_models(results):
        model = results.fits[name].model
        rule, kinds = rule_behind(model), model.learner.kinds if isinstance(model.learner, Controlled) else ()
        meaning = f"{capitalised(rule.meaning)}." if rule else "Your own model."
        if unlabelled_parameter(model.learner):
            meaning += " It learns from trials without feedback too."
        if count := sum(kind in HABITS for kind in kinds):
            meaning += f" It also allows for {counted(count, 'habit')}."
        entries.append(Entry(model_title(name), name, meaning))
    return entries
