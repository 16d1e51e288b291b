"""The check on learning from unlabelled trials that needs no model."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayes_hedge.analysis.checks.words import answer_words
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.unlabelled.agreement_check import AgreementCheck, agreement_check
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.colours import FAINT, GREY, INK
from bayes_hedge.plots.keys import answer_keys, estimate_key, level_key, upright_key
from bayes_hedge.plots.wishes import Look
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.wording import number, p_is
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials

_BINS = 7


@adjustable
def unlabelled_agreement(
    trials: TrialsLike, *, seed: int | None = SEED, randomised: bool = True, **look: Unpack[Look]
) -> Figure:
    """Whether answers follow the sources that happened to agree more on earlier unlabelled trials."""
    trials = read_trials(trials)
    check, seed = agreement_check(trials, randomised), resolve_seed(seed)
    if not check.is_possible:
        raise InputError("It needs disputes that follow unlabelled trials, which must differ between people.")
    figure, (answers, test) = style.wrapped_panels(2, 2, (3.7, 2.8))
    _by_lead(answers, check, trials)
    observed, flipped = check.statistics(seed)
    counts, edges = np.histogram(flipped, 40)
    test.stairs(counts / len(flipped), edges, fill=True, color=FAINT)
    test.axvline(observed, color=INK)
    test.set(
        title=f"Is the rise more than chance?\none-sided {p_is(check.p_value(seed))}",
        xlabel="Strength of the rise (z):\nfurther right suggests learning",
        ylabel="Share of chance results",
    )
    test.locator_params(nbins=5, steps=(1, 2, 5, 10))
    style.percent_ticks(test.yaxis)
    keys = {
        "similar trials: mean ± 2 standard errors": estimate_key(INK),
        "expected with no such learning": level_key(),
        f"these data (z = {number(observed)})": upright_key(),
        "what chance alone gives": Patch(color=FAINT),
    }
    style.add_legend(figure, keys | (answer_keys(trials) if trials.answers == BINARY else {}))
    style.add_title(figure, "Do people follow sources that agreed more without feedback?", trials.simulated)
    return figure


def _by_lead(panel: Axes, check: AgreementCheck, trials: Trials) -> None:
    informative = np.flatnonzero(check.informative)
    scale, order = check.lead[informative].std() or 1.0, informative[np.argsort(check.lead[informative])]
    panel.axhline(0, color=GREY, lw=0.8)
    for rows in np.array_split(order, min(_BINS, len(order))):
        mean = check.surprise[rows].mean()
        error = np.linalg.norm(np.bincount(check.participant[rows], check.surprise[rows] - mean)) / len(rows)
        panel.errorbar(check.lead[rows].mean() / scale, 100 * mean, 200 * error, fmt="o", color=INK, lw=1)
    plus = answer_words(trials)[1]
    whose, what = "the adviser", "Advice taken"
    if trials.answers == BINARY:
        whose, what = f"the sources saying {plus}", f"Answers of {plus}"
    panel.locator_params(nbins=5)
    panel.set(
        title="If people learn without feedback,\nthe dots rise to the right",
        xlabel=f"How much {whose} had agreed\non earlier trials without feedback\n(SDs more than expected)",
        ylabel=f"{what}, beyond what is\nexpected (percentage points)",
    )
