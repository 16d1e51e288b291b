"""The measures that suit each kind of answer."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.behaviour.measure import Measure
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER
from bayes_hedge.trials.table import Trials

_GRADED = {NUMBER: numbers, CONFIDENCE: confidences}
_KNOTS = np.linspace(0.1, 0.9, 7)


def overall(trials: Trials, answers: Array) -> Iterator[Measure]:
    """All that a model is checked against, in any stretch of trials."""
    yield from _GRADED.get(trials.answers, choices).overall(trials, answers)


def of_source(trials: Trials, answers: Array, k: int) -> Iterator[Measure]:
    """What people did when this source spoke. The first is its `uptake`."""
    yield from _GRADED.get(trials.answers, choices).of_source(trials, answers, k)


def uptake(trials: Trials, k: int, answers: Array | None = None) -> Measure:
    """How far the answers, by default the observed ones, went with this source."""
    return next(of_source(trials, trials.sequences.response[:, None] if answers is None else answers, k))


def circumstances(trials: Trials, rows: Array, sources: Array) -> Array:
    """What else decides an uptake, as predictors for these pairs of a row and a source.

    That is how far the others were from the source, and for a confidence how sure the person already was.
    """
    sequences = trials.sequences
    if trials.answers == NUMBER:
        gaps = np.column_stack([numbers.start_and_gap(trials, k)[1] for k in range(len(trials.sources))])
        return _bent(np.log(0.25 + np.abs(gaps[rows, sources]) / sequences.scale.reach))
    said, speakers = sequences.opinions[rows, sources], sequences.spoke.sum(axis=1)[rows]
    found = [sequences.backers[rows, sources] / speakers, speakers]
    if trials.answers == CONFIDENCE:
        first = confidences.first_answers(trials)[rows] * said / sequences.scale.size
        found += [first > 0, _bent(first)]
    return np.column_stack(found).astype(float)


def _bent(values: Array) -> Array:
    """Predictors for a line that can bend at several of the values' quantiles."""
    knots = np.quantile(values, _KNOTS) if len(values) else _KNOTS
    return np.column_stack([values, np.maximum(values[:, None] - knots, 0)])
