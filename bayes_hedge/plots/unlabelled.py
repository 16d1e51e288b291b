"""The check on learning from unlabelled trials that needs no model."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.unlabelled.agreement_check import AgreementCheck, agreement_check
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.colours import FAINT, GREY, INK
from bayes_hedge.plots.wishes import Look
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.wording import number, p_is
from bayes_hedge.trials.scales import BINARY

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
    figure, (answers, test) = style.wrapped_panels(2, 2, (3.4, 2.6))
    _by_lead(answers, check, trials.answers == BINARY)
    observed, flipped = check.statistics(seed)
    test.hist(flipped, 40, color=FAINT)
    test.axvline(observed, color=INK)
    test.set(
        title=f"Observed (line): z = {number(observed)}, one-sided {p_is(check.p_value(seed))}",
        xlabel="z, with each person’s part flipped at random",
        yticks=[],
    )
    test.spines["left"].set_visible(False)
    style.add_title(figure, "Do answers follow unlabelled agreement?", trials.simulated)
    return figure


def _by_lead(panel: Axes, check: AgreementCheck, is_binary: bool) -> None:
    informative = np.flatnonzero(check.informative)
    scale, order = check.lead[informative].std() or 1.0, informative[np.argsort(check.lead[informative])]
    panel.axhline(0, color=GREY, lw=0.8)
    for rows in np.array_split(order, min(_BINS, len(order))):
        mean = check.surprise[rows].mean()
        error = np.linalg.norm(np.bincount(check.participant[rows], check.surprise[rows] - mean)) / len(rows)
        panel.errorbar(check.lead[rows].mean() / scale, 100 * mean, 200 * error, fmt="o", color=INK, lw=1)
    whose, what = (
        ("the sources that say +1", "Answers of +1") if is_binary else ("the adviser", "Advice taken")
    )
    panel.set(
        title="Learning makes this rise (bars: 2 SE)",
        xlabel=f"Lead in unlabelled agreement\nof {whose} (sd)",
        ylabel=f"{what} beyond\nwhat is expected, in 100",
    )
