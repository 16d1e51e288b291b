"""AIC and BIC."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.mle_tables import UNIT, Fitted, mle_table
from bayes_hedge.analysis.groups.quantities import scopes
from bayes_hedge.analysis.labels import baseline_of
from bayes_hedge.errors import InputError
from bayes_hedge.families.kinds import family_for
from bayes_hedge.learners import PAPER_MODELS
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.lineup import serving
from bayes_hedge.trials.table import Trials

_QUESTION = "Which model fits each person's own responses best, after a penalty for its parameters?"


def information_criteria(
    trials: TrialsLike,
    models: Fitted | Iterable[Fitted] | Mapping[str, Fitted] = PAPER_MODELS,
    *,
    per_condition: bool = False,
    lapse: float | str | None = None,
    scored: Scored | None = None,
) -> pd.DataFrame:
    """AIC and BIC summed over participants, lowest AIC first, with a coin flip as the baseline.

    `models` holds models or finished `fit_mle` tables, in a list or by name. Only parameters that the
    trials identify are penalised. `same_as` names the models that fit every participant equally well.
    `scored` is as in `fit`.
    """
    trials = with_scored(read_trials(trials), scored)
    fits = _named_fits(trials, serving(trials, PAPER_MODELS) if models is PAPER_MODELS else models, lapse)
    counts = next(iter(fits.values()))["n_responses"]
    if not all(table["n_responses"].equals(counts) for table in fits.values()):
        raise InputError(
            "These models do not count the same responses, because a lapse of 0 leaves some out. "
            "Give them all a lapse of 0, or none of them."
        )
    chance = family_for(trials._scale, trials.sources).log_baseline * counts
    coin = pd.DataFrame({"log_likelihood": chance, "n_parameters": 0, "n_responses": counts})
    fits[baseline_of(trials)] = coin.assign(aic=-2 * chance, bic=-2 * chance)

    parts = []
    for condition, members in scopes(trials, per_condition).items():
        columns = list(fits[baseline_of(trials)].columns)
        own = {name: table.loc[members, columns] for name, table in fits.items()}
        part = pd.DataFrame(
            {"model": name, **{column: table[column].sum() for column in columns}}
            for name, table in own.items()
        )
        part["aic_diff"], part["bic_diff"] = (part[name] - part[name].min() for name in ("aic", "bic"))
        part["same_as"] = [
            ", ".join(b for b in own if b != a and np.allclose(own[a], own[b], rtol=0, atol=1e-4))
            for a in own
        ]
        if per_condition:
            part.insert(0, "condition", condition)
        parts.append(part.sort_values("aic", key=lambda aic: aic.round(4), kind="stable"))
    return pd.concat(parts, ignore_index=True).assign(unit=UNIT, question=_QUESTION)


def _named_fits(
    trials: Trials, models: Fitted | Iterable[Fitted] | Mapping[str, Fitted], lapse: float | str | None
) -> dict[str, pd.DataFrame]:
    if isinstance(models, str | pd.DataFrame) or not isinstance(models, Iterable):
        models = [models]
    fits: dict[str, pd.DataFrame] = {}
    for given, item in models.items() if isinstance(models, Mapping) else ((None, item) for item in models):
        table = mle_table(trials, item, lapse)
        name = str(table["model"].iloc[0] if given is None else given)
        if name in (*fits, baseline_of(trials)):
            raise InputError(f"Two models are called {name!r}. Give a mapping from distinct names to models.")
        fits[name] = table
    if not fits:
        raise InputError("Give at least one model.")
    return fits
