"""The check without a model, for numbers, confidences and options.

It sets like against like. Among trials on which an adviser was about as near to the others, is their advice
taken further when they happened to agree more on the person's earlier unlabelled trials? Someone who only
discounts distant advice answers alike on all of those, however they discount it.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from bayes_hedge.analysis.behaviour.kinds import circumstances, uptake
from bayes_hedge.analysis.behaviour.measure import advisers_of, own_answers
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import Trials

_MEMORY = 0.98  # from one trial to the next
_LABEL_MEMORIES = (1.0, 0.9, 0.5)
_SETTLING = 10
_BINS = 6
_ROUNDS = 30  # of taking out two sets of means in turn


def graded_terms(trials: Trials) -> tuple[Array, ...]:
    """The fields of `AgreementCheck`, with an entry for each answer and adviser."""
    sequences, advisers = trials.sequences, advisers_of(trials)
    condition = trials.unit_condition[sequences.unit]
    # A condition with every label has nothing to test, and would only cost time.
    is_open = (np.bincount(condition, ~sequences.labelled) > 0)[condition]
    taken = [uptake(trials, k).on(is_open & sequences.scored) for k in advisers]
    places = [np.flatnonzero(one.applies) for one in taken]
    if not sum(map(len, places)):
        return (np.zeros(0, dtype=int), np.zeros(0, dtype=int), *np.zeros((3, 0)))
    rows, source = np.concatenate(places), np.repeat(advisers, list(map(len, places)))
    outcome = np.concatenate([one.shown[:, 0] for one in taken]).astype(float)

    records = [sequences.earlier(sequences.was_right.astype(float), memory) for memory in _LABEL_MEMORIES]
    own = own_answers(trials)
    with_own, with_rest = sequences.agreement(own, own != 0), _with_advisers(trials, records[0])
    agreed = np.where(own[:, None] != 0, with_own, with_rest)
    lead = _record(sequences, agreed, condition)[rows, source]

    nearness = [_binned(part[rows, source]) for part in (with_own, with_rest)]
    cell = _numbered(condition[rows], source, sequences.spoke.sum(axis=1)[rows], *nearness)
    time = sequences.place_in_unit[rows] / max(sequences.place_in_unit.max(), 1)
    relative = [
        record
        - (record * sequences.spoke).sum(1, keepdims=True) / sequences.spoke.sum(1, keepdims=True).clip(1)
        for record in records
    ]
    plain = [part[rows, source] for part in (with_own, with_rest, sequences.earlier(agreed, 0.0))]
    plain += [np.tanh(part[rows, source] / 3) for part in (*records, *relative)]
    terms = np.column_stack([*plain, time, time**2, circumstances(trials, rows, source)])

    owner = trials.unit_participant[sequences.unit[rows]]
    lead, terms, outcome = np.split(
        _less_means(np.column_stack([lead, terms, outcome]), _numbered(sequences.unit[rows], source), cell),
        [1, -1],
        axis=1,
    )
    for own_rows in pd.Series(rows).groupby(condition[rows]).indices.values():
        both = np.column_stack([lead[own_rows], outcome[own_rows]])
        both -= terms[own_rows] @ np.linalg.lstsq(terms[own_rows], both, rcond=1e-8)[0]
        lead[own_rows], outcome[own_rows] = both[:, :1], both[:, 1:]
    # A cell's mean absorbs some of the noise of those in it, which would narrow the flips.
    left = 1 - np.bincount(pair := _numbered(cell, owner))[pair] / np.bincount(cell)[cell]
    return (
        owner,
        condition[rows],
        lead[:, 0] * (left > 0),
        outcome[:, 0],
        outcome[:, 0] / np.maximum(left, 1e-9),
    )


def _with_advisers(trials: Trials, record: Array) -> Array:
    """Each source's mean agreement with the other advisers, of whom those with good labels count more."""
    sequences, total, weight = trials.sequences, np.zeros(record.shape), np.zeros(record.shape)
    for k in advisers_of(trials):
        say = np.exp(0.2 * (record[:, k] - record.max(axis=1))) * sequences.spoke[:, k]
        say = say[:, None] * (np.arange(record.shape[1]) != k)
        total += say * sequences.agreement(sequences.opinions[:, k], sequences.spoke[:, k])
        weight += say
    return total / np.maximum(weight, 1e-300)


def _record(sequences: Sequences, agreed: Array, condition: Array) -> Array:
    """Of unlabelled agreement so far, beyond what is usual for the person and for the time."""
    counts = sequences.spoke & ~sequences.labelled[:, None]
    unusual = pd.DataFrame(np.where(counts, agreed, np.nan))
    for keys in ([sequences.unit], [condition, sequences.place_in_unit]):
        unusual -= unusual.groupby(keys).transform("mean")
    events = unusual.fillna(0).to_numpy()
    # The last trial stays out, since doing the same again would pass for learning from it.
    record = sequences.earlier(events, _MEMORY) - sequences.earlier(events, 0.0)
    return np.asarray(record / np.sqrt(sequences.earlier(np.ones((len(events), 1)), _MEMORY**2) + _SETTLING))


def _binned(values: Array) -> Array:
    return np.searchsorted(np.quantile(values, np.arange(1, _BINS) / _BINS), values)


def _numbered(*keys: Array) -> Array:
    return np.asarray(pd.MultiIndex.from_arrays(keys).factorize()[0])


def _less_means(values: Array, *groupings: Array) -> Array:
    members = [sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group))))) for group in groupings]
    for _ in range(_ROUNDS):
        for group, own in zip(groupings, members, strict=True):
            values = values - ((own @ values) / np.bincount(group)[:, None])[group]
    return values
