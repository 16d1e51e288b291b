"""What a learner believes, expects and learns on each trial, averaged over values of its parameters."""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.engine.learner import Learner, decide, ended
from bayes_hedge.engine.replay import UnitValues, count_points, walk
from bayes_hedge.families.binary import PLUS
from bayes_hedge.simulation.beliefs import GRID, Columns, Moment, columns_of
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import Sequences


def regressors(learner: Learner, sequences: Sequences, values: UnitValues) -> Columns:
    """Each is worked out at every point and then averaged. `log_likelihood` is the log of the average."""
    found: Columns = {}
    # Only one step is held at a time, so what bounds the memory is the number of blocks.
    per_block = len(sequences) // int(sequences.starts_block.sum())
    width = max(count_points(values) * len(learner.sources), GRID) // per_block
    for units, part in sequences.chunks(width, 200_000):
        for rows, columns in _steps(learner, part, {name: own[units] for name, own in values.items()}):
            for name, own in columns.items():
                if name not in found:
                    found[name] = np.empty(len(sequences))
                found[name][part.rows[rows]] = own
    return found


def _steps(learner: Learner, sequences: Sequences, values: UnitValues) -> Iterator[tuple[Array, Columns]]:
    family, sources = learner.answer_family, learner.sources
    for rows, p, state, recorded, response in walk(learner, sequences, values):
        said = sequences.opinions.T[:, rows, None].astype(float)
        label, answered = sequences.label[rows, None].astype(float), sequences.answered[rows, None]
        belief, prediction = decide(NUMPY, learner, p, state, said)
        after = learner.update(NUMPY, p, state, ended(NUMPY, learner, said, label, belief, response))
        trust = learner.reported_trust(NUMPY, p, state)
        change = learner.reported_trust(NUMPY, p, after) - trust
        shown = np.where(sequences.labelled[rows, None], label, np.nan)
        chance = family.probability(NUMPY, p, recorded, PLUS)
        columns = {
            "p_response": np.where(answered | family.records_prediction, chance, np.nan),
            **{f"trust_{source}": own for source, own in zip(sources, trust, strict=True)},
            **columns_of(Moment(family, sequences.scale, p, said, shown, belief, prediction)),
            **{f"change_{source}": own for source, own in zip(sources, change, strict=True)},
            "update_size": np.abs(change).sum(axis=0),
        }
        logs = family.log_likelihood(p, recorded, response, answered)
        means = {name: own.mean(axis=1) for name, own in columns.items()}
        yield rows, means | {"log_likelihood": logsumexp(logs, axis=1) - np.log(logs.shape[1])}
