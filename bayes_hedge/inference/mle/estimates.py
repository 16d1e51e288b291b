"""Maximum likelihood for each participant, as in the paper, in NumPy and SciPy."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.engine.replay import report_log_likelihoods
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.mle.likelihood import Bounds, Likelihood
from bayes_hedge.inference.mle.maximum import Search, profile_cells
from bayes_hedge.inference.mle.space import search_axes
from bayes_hedge.inference.mle.status import FIXED, WITHOUT_VALUE, estimate_status, final_trust
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.scoring import Scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.catalogue import describe
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, checked_left_out, count_estimable
from bayes_hedge.specification.model import BoundModel, ModelLike
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.specification.rated import rated
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.run import Run
from bayes_hedge.trials.ratings import Ratings
from bayes_hedge.trials.table import Trials

NOT_IN_MODEL = "not in the model"
OF_RATINGS = "rating_log_likelihood"
_ALWAYS = ("eta", "alpha", "lapse")


def fit_mle(
    trials: TrialsLike,
    model: ModelLike = "delusional",
    *,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    fixed: Mapping[str, float] | None = None,
    lapse: float | str | None = None,
    bounds: Mapping[str, Bounds] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Each participant's maximum-likelihood estimates: a row per participant and condition.

    `lapse` fixes the lapse rate (0 is the paper's model) or is "free"; by default the model decides.
    `bounds` replaces search ranges, as in `{"eta": (0, 50)}`. Read each estimate with its `<name>_status`:
    one that the trials cannot identify is empty. Priors, pooling and covariates play no part.
    `fixed` and `scored` are as in `fit`. `n_responses`, and so `bic`, count only the scored answers.

    With `ratings`, those are fitted too, as in `fit`. `log_likelihood` is still that of the answers, and
    `rating_log_likelihood` has the rest; `aic` and `bic` are empty. It takes many ratings from each person.

    η and α are searched in [0, 20]. `eta_alpha` is their product, and `n_left_out` counts responses that are
    impossible without a lapse. `n_parameters`, `aic` and `bic` count only what the person's trials identify.
    Besides those of a hierarchical fit, a status can be:

    - "on lower bound", "on upper bound": nothing inside the range fits better.
    - "flat plateau": a clearly different value, by a factor of about 1.6, fits within 0.001.
    - "a factor on a bound": a product that depends on where the bound is.
    - "no effect at the maximum": other estimates hide it, as η = 0 does α.
    - "fixed", "not in the model": it was not estimated.
    """
    trials, asked = rated(trials, resolve_model(model), ratings, scored)
    trials, model, counted = prepare(trials, resolve_model(asked, fixed=fixed), lapse)
    axes, lapse_range = search_axes(model, bounds)
    with Run.checked(progress=progress).active(hold_libraries=False):
        found = Search(trials, counted, axes, lapse_range).maximum(model.learner)
    words = estimate_status(found, axes)
    trust = final_trust(found, axes, words, trials.sequences)

    values: dict[str, Array] = {**found.values, "lapse": found.lapse}
    for product in (name for name in words if PRODUCT in name):
        values[product] = np.prod([values[name] for name in product.split(PRODUCT)], axis=0)
    estimates: dict[str, Array | float] = dict.fromkeys(_ALWAYS, np.nan)
    status: dict[str, Array | str] = dict.fromkeys(_ALWAYS, NOT_IN_MODEL)
    for name, held in model.learner.held_values.items():
        estimates[name], status[name] = held, FIXED
    for name, value in values.items():
        column = name.replace(PRODUCT, "_")
        estimates[column] = np.where(np.isin(words[name], WITHOUT_VALUE), np.nan, value)
        status[column] = words[name]

    sequences, n_parameters = trials.sequences, count_estimable(trials, model, found.status)
    n_responses = sequences.sum_by_unit(counted).astype(int)
    rest = {
        "log_likelihood": found.log_likelihood + 0.0,
        "n_responses": n_responses,
        "n_left_out": sequences.sum_by_unit(sequences.scored & ~counted).astype(int),
        "n_parameters": n_parameters,
        "aic": 2 * n_parameters - 2 * found.log_likelihood,
        "bic": n_parameters * np.log(np.maximum(n_responses, 1)) - 2 * found.log_likelihood,
        **{f"{name}_status": word for name, word in status.items()},
        **{f"final_trust_{source}": trust[:, k] for k, source in enumerate(trials.sources)},
        "model": model.name,
    }
    if model.learner.trust_reports:
        at_maximum = {name: value[:, None] for name, value in found.values.items()}
        of_reports = report_log_likelihoods(model.learner, sequences, at_maximum)[:, 0]
        rest |= {"log_likelihood": found.log_likelihood - of_reports, "aic": np.nan, "bic": np.nan}
        rest[OF_RATINGS] = of_reports
    if len(estimates) < len({*_ALWAYS, *values}) or set(estimates) & set(rest):
        raise InputError(
            f"A parameter of {model.name} has the name of another column of the table; rename it."
        )
    table = trials.units.join(pd.DataFrame(estimates | rest))
    # What later steps need to know in order to take this table in place of a new fit.
    table.attrs.update(
        fingerprint=trials.fingerprint,
        learner=describe(model.learner),
        ranges={**{name: (axis.low, axis.high) for name, axis in axes.items()}, "lapse": lapse_range},
    )
    if trials.scored:
        table.attrs["scored"] = trials.scored_in_words
    return table


def describe_estimates(table: pd.DataFrame) -> list[str]:
    """A sentence for each parameter in a `fit_mle` table that has flagged estimates."""
    sentences = []
    for column in table.columns[table.columns.str.endswith("_status")]:
        counts = table[column].value_counts().drop([IDENTIFIED, FIXED, NOT_IN_MODEL], errors="ignore")
        if len(counts):
            reasons = ", ".join(f"{word}: {count}" for word, count in counts.items())
            name = column.removesuffix("_status")
            sentences.append(f"{name} is flagged in {counts.sum()} of {len(table)} row(s) ({reasons}).")
    return sentences


def likelihood_surface(
    trials: TrialsLike,
    participant: str,
    model: ModelLike = "delusional",
    *,
    condition: str | None = None,
    over: tuple[str, str] = ("eta", "alpha"),
    points: int = 80,
    lapse: float | str | None = None,
    bounds: Mapping[str, Bounds] | None = None,
) -> pd.DataFrame:
    """One participant's profile log-likelihood, with `over[0]` as the index and `over[1]` as the columns.

    Both run across their bounds, evenly near 0 and logarithmically further out. Every other parameter
    is maximised in each cell. `over` may name the lapse.
    """
    trials, model, counted = prepare(_one_unit(read_trials(trials), participant, condition), model, lapse)
    axes, lapse_range = search_axes(model, bounds)
    names = [parameter.name for parameter in model.parameters]
    if isinstance(over, str) or len(over) != 2 or over[0] == over[1]:
        raise InputError(f"over names two different parameters, such as ('eta', 'alpha'), not {over!r}.")
    over = plain_name(over[0], names), plain_name(over[1], names)
    for name in over:
        if name not in names:
            raise unknown("estimated parameter", name, names, f"the {model.name} model")
    points = whole_number("points", points, 2)
    check_memory(points**2 * 32, f"A surface of {points:,} by {points:,} points", "Lower points.")
    steps = np.linspace(0, 1, points)
    ticks = {n: axes[n].value(steps) if n in axes else np.linspace(*lapse_range, points) for n in over}

    def profile(fixed: Mapping[str, Array], lapse_range: Bounds) -> Array:
        likelihood = Likelihood(model.learner, trials.sequences, counted, lapse_range)
        return profile_cells(likelihood, fixed, {n: axis for n, axis in axes.items() if n not in fixed})

    if "lapse" in over:
        held = {name: tick for name, tick in ticks.items() if name != "lapse"}
        heights = np.stack([profile(held, (value, value)) for value in ticks["lapse"]], over.index("lapse"))
    else:
        cells = np.meshgrid(*ticks.values(), indexing="ij")
        heights = profile({name: cell.ravel() for name, cell in zip(over, cells, strict=True)}, lapse_range)
    index, columns = (pd.Index(ticks[name], name=name) for name in over)
    return pd.DataFrame(heights.reshape(points, points), index=index, columns=columns)


def prepare(
    trials: TrialsLike, model: ModelLike, lapse: float | str | None
) -> tuple[Trials, BoundModel, Array]:
    """The trials, the model bound to their sources, and whether each row's response counts."""
    trials = read_trials(trials)
    model = resolve_model(model, lapse=lapse).for_trials(trials)
    return trials, model, trials.sequences.scored & ~checked_left_out(trials, model)


def _one_unit(trials: Trials, participant: str, condition: str | None) -> Trials:
    if participant not in trials.participants:
        raise InputError(
            f"There is no participant {participant!r}. Names are text, such as {trials.participants[0]!r}."
        )
    frame = trials.frame[trials.frame["participant"] == participant]
    conditions = list(frame["condition"].unique())
    if condition is None and len(conditions) > 1:
        raise InputError(f"Participant {participant!r} needs a condition: one of {', '.join(conditions)}.")
    if condition is not None:
        if condition not in conditions:
            raise unknown("condition", condition, conditions, f"the trials of participant {participant!r}")
        frame = frame[frame["condition"] == condition]
    return replace(trials, frame=frame.reset_index(drop=True), condition_order=())
