"""The learner as a PyTensor scan over trials, vectorised over blocks.

Each block depends on one value of each parameter, so the scan carries derivatives forward with its
state. A second scan backwards would overflow where sources stay tied and ηα is large.
"""

from collections.abc import Iterator

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayes_hedge.engine.learner import Learner, State, decide, ended, inputs_of, trust_shares, with_fixed
from bayes_hedge.engine.settled import Settled
from bayes_hedge.engine.symbolic.custom_gradients import held, with_slope
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import double_constants, push_forward
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.sequences import Sequences

PYTENSOR = Operations(
    pt,
    constant=disconnected_grad,
    equal=pt.eq,
    not_equal=pt.neq,
    signed_expit=lambda x, sign: pt.expit(x * sign),
)


def scan_log_odds(learner: Learner, sequences: Sequences, values: Values) -> Tensor:
    """What `replay` gives for every row, for `values` that each have one entry per unit."""
    by_row = {name: value[sequences.unit] for name, value in values.items()}
    by_row = with_fixed(learner, by_row, pt.zeros(len(sequences)))
    prediction = scan_results(learner, sequences, values)[0]
    return learner.answer_family.recorded(PYTENSOR, by_row, prediction, sequences.response.astype(float))


def scan_results(learner: Learner, sequences: Sequences, values: Values) -> tuple[Tensor, list[Tensor]]:
    """The prediction on every row; and for a model of ratings or choices, each share of trust after it.

    A parameter that the learner also lists as an input has a value for each row, and not for each unit. The
    state must not depend on it.
    """
    settled, results = Settled.of(learner, sequences), list[Tensor]()
    learning, keys = np.flatnonzero(~settled.rows), [item.key for item in inputs_of(learner)]
    for rows in _padded_rows(sequences.take_rows(learning)):
        real = rows >= 0
        rows = learning[rows]
        units = sequences.unit[rows[0]]
        seen = [
            np.ascontiguousarray((sequences.opinions[rows] * real[:, :, None]).swapaxes(1, 2), dtype=float),
            (sequences.label[rows] * real).astype(float),
            (sequences.response[rows] * real).astype(float),
            *(value[rows] for value in sequences.inputs(inputs_of(learner)).values()),
        ]
        given = {name: value[rows if name in keys else units] for name, value in values.items()}
        with double_constants():
            by_step = _scan(learner, seen, given)
        results = results or [pt.as_tensor(settled.predictions)] * len(by_step)
        results = [
            pt.set_subtensor(result[rows[real]], own.ravel()[np.flatnonzero(real)])
            for result, own in zip(results, by_step, strict=True)
        ]
    n_shares = len(learner.sources) if learner.trust_reports else 0
    results = results or [pt.as_tensor(settled.predictions)] * (1 + n_shares)
    parts, shares = results[: len(results) - n_shares], results[len(results) - n_shares :]
    return parts[0] if learner.answer_family.records_prediction else tuple(parts), shares


def _padded_rows(sequences: Sequences) -> Iterator[Array]:
    """Row numbers as (steps, blocks), with −1 for padding. Very unequal blocks get scans of their own."""
    starts = np.flatnonzero(sequences.starts_block)
    lengths = np.diff(starts, append=len(sequences))
    while len(starts):
        wasteful = lengths.max() * len(lengths) > 4 * lengths.sum() + 100_000
        now = lengths > lengths.max() / 4 if wasteful else lengths > 0
        steps = np.arange(lengths.max())[:, None]
        yield np.where(steps < lengths[now], starts[now] + steps, -1)
        starts, lengths = starts[~now], lengths[~now]


def _scan(learner: Learner, seen: list[Array], values: Values) -> list[Tensor]:
    names, zeros = list(values), pt.zeros(seen[0].shape[1:])
    by_step = {name: disconnected_grad(value) for name, value in values.items() if value.ndim == 2}
    fixed = [disconnected_grad(value[0] if name in by_step else value) for name, value in values.items()]
    at_first = with_fixed(learner, dict(zip(names, fixed, strict=True)), zeros[0])
    start = [part + zeros for part in learner.start(PYTENSOR, at_first, zeros)]
    size, keys = len(start), [item.key for item in inputs_of(learner)]
    for value in fixed:
        start += [part + zeros for part in push_forward(start[:size], [value], [pt.ones_like(value)])]

    def shown(
        p: Values, state: State, said: Tensor, label: Tensor, answer: Tensor
    ) -> tuple[list[Tensor], State]:
        """A trial's results, and the state after it."""
        p = with_fixed(learner, p, zeros[0])
        belief, prediction = decide(PYTENSOR, learner, p, state, said)
        after = learner.update(PYTENSOR, p, state, ended(PYTENSOR, learner, said, label, belief, answer))
        parts = [part + zeros[0] for part in prediction] if isinstance(prediction, tuple) else [prediction]
        if learner.trust_reports:
            shares = trust_shares(PYTENSOR, learner, p, after)
            parts += [shares[k] for k in range(len(learner.sources))]
        return parts, after

    blank = dict.fromkeys([*names, *keys], zeros[0])
    count = len(shown(blank, tuple(start[:size]), zeros, zeros[0], zeros[0])[0])

    def step(opinions: Tensor, label: Tensor, response: Tensor, *rest: Tensor) -> list[Tensor]:
        inputs, rest = dict(zip(keys, rest, strict=False)), rest[len(keys) :]
        state, p = rest[:size], dict(zip(names, rest[len(start) :], strict=True))
        p |= {name: inputs[name] for name in by_step}
        parts, after = shown(p | inputs, state, opinions, label, response)
        outputs = [*parts, *after]
        results = [outputs]
        for index, value in enumerate(p.values(), start=1):
            tangents = [pt.ones_like(value), *rest[index * size : (index + 1) * size]]
            results.append(push_forward(outputs, [value, *state], tangents))
        carried = [pt.specify_shape(part, zeros.type.shape) for result in results for part in result[count:]]
        return [result[k] for k in range(count) for result in results] + carried

    columns = [by_step.get(key, part) for key, part in zip(keys, seen[3:], strict=True)]
    outputs = pytensor.scan(
        step,
        sequences=[pt.as_tensor(part) for part in (*seen[:3], *columns)],
        outputs_info=[None] * (1 + len(names)) * count + start,
        non_sequences=fixed,
        return_updates=False,
    )
    each = (map(held, outputs[k * (1 + len(names)) :][: 1 + len(names)]) for k in range(count))
    return [result + sum(map(with_slope, values.values(), slopes)) for result, *slopes in each]
