"""What a design can and cannot tell about each parameter, found by running the learner on its trials."""

import warnings
from collections.abc import Collection
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import with_fixed
from bayes_hedge.engine.replay import replay
from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.specification.sensitivity import confounded, few_rows, rank, slopes, undone
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import SELF, Trials

IDENTIFIED = "identified"
NO_EFFECT = "no effect"
PRODUCT_ONLY = "product only"
CONFOUNDED = "confounded"
PRODUCT = "*"  # joins two parameters' names, as in "eta*alpha"

_PROBES = 6
_FIRST_TRIALS = 25


def probe_values(parameters: tuple[Parameter, ...], stream: int = 0) -> dict[str, Array]:
    """Fixed, scattered values of each parameter, from faint to strong."""
    rng = np.random.default_rng(stream)
    return {p.name: p.to_natural(rng.permutation(np.linspace(-3.1, 1.7, _PROBES))) for p in parameters}


def unit_status(trials: Trials, model: BoundModel, alone: bool = False) -> pd.DataFrame:
    """A row per unit and a column per parameter: IDENTIFIED, NO_EFFECT, PRODUCT_ONLY or CONFOUNDED.

    A parameter is confounded if others can undo any change in it, on all the trials of the groups that share
    them, or with `alone` on the unit's own.

    Products of two positive parameters, such as `eta*alpha`, have columns too: always for that one, and
    for any other that is all some unit can tell.
    """
    sequences, parameters = trials.sequences, model.learner.parameters
    base, of_answers = probe_values(parameters), [p.name for p in model.family.parameters]
    reported = {
        p.name: sequences.sum_by_unit(sequences.columns(report.inputs(trials.sources)[0])) > 0
        for report in model.learner.trust_reports
        for p in report.parameters
    }
    positive = [p.name for p in parameters if p.link == "log" and p.name not in reported]
    pairs = list(combinations([name for name in positive if name not in of_answers], 2))
    variants = [base, *({**base, name: np.roll(value, 1)} for name, value in base.items())]
    # Doubling and halving are exact in floating point, so feedback loops have no error to amplify.
    variants += [{**base, first: base[first] * 2, second: base[second] / 2} for first, second in pairs]
    changes, leans = _changes(model, sequences.take_rows(sequences.place_in_unit < _FIRST_TRIALS), variants)
    # Most changes show within a few trials, so only those that have not yet are run on all.
    unsure = ~(changes.all(axis=1) & leans) & (np.diff(sequences.unit_bounds) > _FIRST_TRIALS)
    if unsure.any():
        unseen = np.flatnonzero(~changes[unsure].all(axis=0) | ~leans[unsure].all())
        chosen = [base, *(variants[index + 1] for index in unseen)]
        later, leans_later = _changes(model, sequences.take_rows(unsure[sequences.unit]), chosen)
        changes[:, unseen] |= later
        leans |= leans_later

    matters = dict(zip(base, changes.T, strict=False))
    if model.family.records_prediction:  # its parameters then act only after what was recorded
        matters |= {parameter.name: leans for parameter in model.family.parameters}
    matters |= reported
    status = {name: np.where(matters[name], IDENTIFIED, NO_EFFECT).astype(object) for name in base}
    for (first, second), split_matters in zip(pairs, changes.T[len(base) :], strict=True):
        both = matters[first] & matters[second]
        tied = both & ~split_matters
        status[first][tied] = status[second][tied] = PRODUCT_ONLY
        if tied.any() or (first, second) == ("eta", "alpha"):
            status[first + PRODUCT + second] = np.where(both, IDENTIFIED, NO_EFFECT).astype(object)
    for first, second in pairs:
        # With three tied parameters, a product that leaves one out is no better known than its factors.
        if (product := first + PRODUCT + second) in status:
            for other, split_matters in zip(pairs, changes.T[len(base) :], strict=True):
                if len({first, second} & set(other)) == 1:
                    tied = matters[other[0]] & matters[other[1]] & ~split_matters
                    status[product][tied & (status[product] == IDENTIFIED)] = PRODUCT_ONLY
    if model.lapse is None:
        status["lapse"] = np.where(leans, IDENTIFIED, NO_EFFECT).astype(object)
    _mark_confounded(status, trials, model, alone)
    return pd.DataFrame(status, index=trials.units.index)


def _changes(
    model: BoundModel, sequences: Sequences, variants: list[dict[str, Array]]
) -> tuple[Array, Array]:
    """Per unit: whether each further variant predicts otherwise than the first, and whether any leans."""
    probes = {name: np.concatenate([variant[name] for variant in variants]) for name in variants[0]}
    changes = np.zeros((sequences.n_units, len(variants) - 1), dtype=bool)
    leans = np.zeros(sequences.n_units, dtype=bool)
    for units, part in sequences.chunks(len(variants) * _PROBES):
        log_odds = replay_at(model, part, probes)
        log_odds = log_odds.reshape(len(part), len(variants), log_odds.shape[1] // len(variants))
        log_odds = np.clip(log_odds, -1e50, 1e50) * part.scored[:, None, None]
        differs = ~np.isclose(log_odds[:, 1:], log_odds[:, :1], rtol=1e-9, atol=1e-9)
        changes[units] = part.sum_by_unit(differs.any(axis=2)) > 0
        leans[units] = part.sum_by_unit((np.abs(log_odds) > 1e-9).any(axis=(1, 2))) > 0
    return changes, leans


def _mark_confounded(status: dict[str, Array], trials: Trials, model: BoundModel, alone: bool) -> None:
    names = [parameter.name for parameter in model.parameters]
    if len(names) < 2:
        return
    group = np.arange(len(trials.units)) if alone else trials.unit_condition
    shared = np.array(
        [not alone and p.pooled and model.pooling_of(p.name) == "all" for p in model.parameters]
    )
    parts = {column: [column] if column in names else column.split(PRODUCT) for column in status}
    quantities = np.array([np.isin(names, own) for own in parts.values()], dtype=float)
    slopes_on = partial(slopes, model.learner, model.parameters, model.lapse, group=group)
    few = few_rows(trials.sequences, group)
    factors = slopes_on(few)
    if len(few) < len(trials):
        identified = np.column_stack(list(status.values())) == IDENTIFIED
        if not (undone(factors, shared, quantities)[group] & identified).any():
            return
        factors = slopes_on(trials.sequences)
    found = confounded(factors, shared, quantities)
    for (column, own), unknown in zip(parts.items(), found[group].T, strict=True):
        lost = unknown & (status[column] == IDENTIFIED)
        status[column][lost] = CONFOUNDED
        for factor in own:
            status[factor][lost & (status[factor] == PRODUCT_ONLY)] = CONFOUNDED


def count_estimable(trials: Trials, model: BoundModel, status: pd.DataFrame) -> Array:
    """Per unit, how many numbers its own trials can determine."""
    words = status[[parameter.name for parameter in model.parameters]].to_numpy()
    counts = (words == IDENTIFIED).sum(axis=1) + (words == PRODUCT_ONLY).any(axis=1)
    tangled = words == CONFOUNDED
    if not tangled.any():
        return np.asarray(counts)
    factors = slopes(model.learner, model.parameters, model.lapse, trials.sequences, np.arange(len(words)))
    return np.where(tangled.any(axis=1), np.maximum(rank(factors), counts), counts)


def condition_status(trials: Trials, status: pd.DataFrame) -> pd.DataFrame:
    """`unit_status` by condition: the best that any of its units can tell."""
    rows = [best_status(status[inside]) for inside in trials.members.values()]
    return pd.DataFrame(rows, index=pd.Index(trials.conditions, name="condition"), columns=status.columns)


def best_status(status: pd.DataFrame) -> dict[str, str]:
    return {name: best_of(status[name].to_numpy()) for name in status.columns}


def best_of(statuses: Array) -> str:
    return str(min(set(statuses), key=(IDENTIFIED, PRODUCT_ONLY, CONFOUNDED, NO_EFFECT).index))


def describe_limits(trials: Trials, status: pd.DataFrame, shared: Collection[str] = ()) -> list[str]:
    """What the design cannot identify, in sentences. One condition can tell a `shared` parameter for all."""
    status = status.assign(**{name: best for name, best in best_status(status).items() if name in shared})
    by_condition = condition_status(trials, status)
    sentences = []
    for name in (column for column in status.columns if PRODUCT not in column):
        for kind, meaning in (
            (NO_EFFECT, "it has no effect on any prediction"),
            (PRODUCT_ONLY, "the data tell only the product {}"),
            (CONFOUNDED, "other parameters can make the same changes"),
        ):
            conditions = by_condition.index[by_condition[name] == kind]
            if len(conditions):
                products = [
                    column
                    for column in status.columns
                    if column != name and name in column.split(PRODUCT)
                    if (by_condition.loc[conditions, column] != NO_EFFECT).any()
                ]
                everywhere = len(conditions) == len(by_condition)
                where = "this design" if everywhere else "condition " + ", ".join(map(repr, conditions))
                sentences.append(
                    f"{name} is not identified in {where}: {meaning.format(', '.join(products))}."
                )
        informed = (by_condition[name] == IDENTIFIED).to_numpy()[trials.unit_condition]
        others = trials.units["participant"][informed & (status[name] != IDENTIFIED)].nunique()
        if others:
            sentences.append(
                f"{name} is not identified by the own trials of {others} further participant(s)."
            )
    if best_status(status).get("eta") == NO_EFFECT and not trials.sequences.disputed.any():
        sentences.append(
            "the sources never disagree within a trial, and the hedge only weighs speakers against each "
            "other. The rivals accuracy and consensus also learn how far to believe a lone speaker. If "
            f"people first answered on their own, add that as the source {SELF!r}."
        )
    return sentences


def impossible_responses(trials: Trials, model: BoundModel) -> Array:
    """Rows whose response has probability 0 under all parameter values, which needs a lapse of 0."""
    sequences = trials.sequences
    impossible = np.zeros(len(sequences), dtype=bool)
    if model.lapse == 0:
        probes = probe_values(model.learner.parameters)
        for _, part in sequences.chunks(_PROBES):
            said = replay_at(model, part, probes), part.response[:, None], part.scored[:, None]
            terms = model.family.log_likelihood(with_fixed(model.learner, {**probes, "lapse": 0}, 0.0), *said)
            impossible[part.rows] = np.isneginf(terms).all(axis=1)
    return impossible


def left_out_responses(trials: Trials, model: BoundModel) -> Array:
    """Rows that no likelihood counts: impossible responses that go against unanimous speakers."""
    return np.asarray(impossible_responses(trials, model) & trials.sequences.defied_all)


def checked_left_out(trials: Trials, model: BoundModel) -> Array:
    """`left_out_responses` with a warning that counts them. Any other impossible response is an error."""
    left_out = left_out_responses(trials, model)
    fatal = np.flatnonzero(impossible_responses(trials, model) & ~left_out)
    if len(fatal):
        row = trials.frame.iloc[fatal[0]]
        raise InputError(
            f"With a lapse of 0, {model.name} gives probability 0 to {len(fatal)} response(s), the first on "
            f"trial {row['trial']} of participant {row['participant']!r}. "
            "Estimate the lapse, or fix it above 0."
        )
    if left_out.any():
        warnings.warn(
            f"{model.name}: {left_out.sum()} response(s) go against unanimous sources. With a lapse of 0 "
            "they are impossible under any parameter values, and are left out of the likelihood.",
            DataWarning,
            stacklevel=4,
        )
    return left_out


def behaviour(trials: Trials, model: BoundModel) -> Array:
    """A few numbers that change when the rule does, by which a user's learner is recognised again."""
    probes, total = probe_values(model.learner.parameters), np.zeros(_PROBES)
    for _, part in trials.sequences.chunks(_PROBES):
        total += np.cos(part.rows) @ np.tanh(replay_at(model, part, probes) / 2)
    return total / np.sqrt(len(trials))


def replay_at(model: BoundModel, sequences: Sequences, points: dict[str, Array]) -> Array:
    """`replay` with the same points for every unit."""
    values = {name: np.broadcast_to(value, (sequences.n_units, len(value))) for name, value in points.items()}
    return replay(model.learner, sequences, values)
