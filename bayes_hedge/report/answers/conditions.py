"""How the conditions differ, in the parameters of the best model that has groups."""

from functools import partial

import pandas as pd

from bayes_hedge.analysis.labels import in_words, symbol
from bayes_hedge.plots.answers import group_medians
from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.findings.best_model import where_it_loses
from bayes_hedge.report.findings.groups import (
    Differences,
    alpha_caveat,
    beats_a_coin,
    grouped_model,
    identified_medians,
    rule_medians,
    trend_in_words,
)
from bayes_hedge.results import Results, once
from bayes_hedge.support.wording import listed

_PANELS = 2
_ALONE = "The data have a single condition."


@once
def conditions(results: Results) -> Answer:
    name, alone = grouped_model(results), len(results.trials.conditions) == 1
    if name is None or not beats_a_coin(results, name):
        reason = "No model with group parameters both converged and beat guessing."
        return Answer("Not compared.", _ALONE if alone else reason)
    found = {
        own: Differences.of(results, name, rows) for own, rows in identified_medians(results, name).items()
    }
    differing = [own for own, one in found.items() if one.clear or one.trends]
    shown = sorted(found, key=lambda own: (own not in differing, not found[own].pairs))
    draw = None
    if shown:
        medians = rule_medians(results, name)
        panels = [medians[medians["parameter"] == own] for own in shown]
        # The panels have one set of row labels, and a shared parameter has no row for a condition.
        rows = pd.concat(
            [own for own in panels if set(own["condition"]) == set(panels[0]["condition"])][:_PANELS]
        )
        draw = partial(group_medians, {name: results.fits[name]}, rows)
    if alone:
        return Answer("Not compared.", _ALONE, draw)
    place = where_it_loses(results, name)
    warning = f"; but another model clearly predicts better {place}, so this may mislead" if place else ""
    if differing:
        first = found[differing[0]]
        how = f"differs: {first.clearest}" if first.clear else trend_in_words(first.trends[0])
        caveat = ", though α can stand in for a habit" if alpha_caveat(results, name, differing[0]) else ""
        sentence = f"Under the {name} model, the {in_words(differing[0])} {how}{caveat}{warning}."
        return Answer(f"In {listed(map(symbol, differing))}.", sentence, draw)
    if judged := [symbol(own) for own, one in found.items() if one.solid]:
        sentence = (
            f"Under the {name} model, no two conditions clearly differ in {listed(judged, last='or')}, "
            f"which does not show that they are equal{warning}."
        )
        return Answer("No parameter clearly differs.", sentence, draw)
    if any(one.pairs for one in found.values()):
        sentence = f"Under the {name} model, any difference between them could come from the priors."
        return Answer("The data do not say.", sentence, draw)
    sentence = f"The {name} model has no group parameter that two conditions each identify on their own."
    return Answer("Not compared.", sentence, draw)
