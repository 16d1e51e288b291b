"""The plain hedges' log-likelihood and gradient as one compiled loop, for the joint method.

The scan spends most of its time on small arrays between operations. A test holds this loop to the scan.
"""

import math
from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt
from numba import njit
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

from bayes_hedge.engine.learner import Values
from bayes_hedge.engine.symbolic.custom_gradients import held, with_slope
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.trials.sequences import Sequences


def hedge_log_likelihood(sequences: Sequences, counted: Array, values: Values, lapse: Tensor) -> Tensor:
    """Each unit's log-likelihood, for parameters that have one entry per unit."""
    zeros = pt.zeros_like(values["eta"])
    parameters = pt.stack([values["eta"], values.get("alpha", zeros), lapse + zeros], axis=1)
    response, agreed = sequences.response * counted, sequences.all_agree
    foregone = sequences.sum_by_unit((sequences.consensus * response * agreed)[:, None] == [1, -1])
    part = sequences.take_rows(~agreed)
    rows = np.column_stack([part.unit, part.starts_block, part.label, response[~agreed], part.opinions])
    found = held(_Loop()(parameters, rows.astype(float), foregone))
    return found[:, 0] + with_slope(parameters, found[:, 1:]).sum(axis=1)


@njit(cache=True, nogil=True, error_model="numpy")
def _loop(parameters: Array, rows: Array, foregone: Array) -> Array:
    """Per unit: the log-likelihood, and its derivatives in η, α and the lapse."""
    n_sources = rows.shape[1] - 4
    found = np.zeros((len(parameters), 4))
    for u in range(len(parameters)):
        guess, (agreed, opposed) = max(parameters[u, 2] / 2, 1e-300), foregone[u]
        found[u, 0] = agreed * math.log1p(-guess) + opposed * math.log(guess)
        found[u, 3] = (opposed / guess - agreed / (1 - guess)) / 2
    state = np.zeros((n_sources, 3))  # −η × loss, and its derivatives in η and α
    for t in range(len(rows)):
        u, label, response = int(rows[t, 0]), rows[t, 2], rows[t, 3]
        eta, alpha, lapse = parameters[u, 0], parameters[u, 1], parameters[u, 2]
        top = -np.inf
        for k in range(n_sources):
            if rows[t, 1]:
                state[k, 0], state[k, 1], state[k, 2] = 0.0, 0.0, 0.0
            if rows[t, 4 + k]:
                top = max(top, state[k, 0])
        plus, plus_eta, plus_alpha, minus, minus_eta, minus_alpha = 1e-300, 0.0, 0.0, 1e-300, 0.0, 0.0
        for k in range(n_sources):
            if rows[t, 4 + k]:
                weight = math.exp(state[k, 0] - top) if state[k, 0] < top else 1.0
                by_eta, by_alpha = weight * state[k, 1], weight * state[k, 2]
                if rows[t, 4 + k] > 0:
                    plus, plus_eta, plus_alpha = plus + weight, plus_eta + by_eta, plus_alpha + by_alpha
                else:
                    minus, minus_eta, minus_alpha = minus + weight, minus_eta + by_eta, minus_alpha + by_alpha
        inverse = 1 / (plus + minus)
        q, not_q = plus * inverse, minus * inverse
        q_eta = (not_q * plus_eta - q * minus_eta) * inverse
        q_alpha = (not_q * plus_alpha - q * minus_alpha) * inverse
        if response:
            chance = q if response > 0 else not_q
            with_lapse = lapse / 2 + (1 - lapse) * chance
            per_chance = 1 / with_lapse
            found[u, 0] += math.log(with_lapse)
            found[u, 1] += (1 - lapse) * response * q_eta * per_chance
            found[u, 2] += (1 - lapse) * response * q_alpha * per_chance
            found[u, 3] += (0.5 - chance) * per_chance
        believed, believed_eta, believed_alpha = label, 0.0, 0.0
        if not label:
            believed, believed_eta = alpha * (q - not_q), 2 * alpha * q_eta
            believed_alpha = q - not_q + 2 * alpha * q_alpha
        for k in range(n_sources):
            half = rows[t, 4 + k] / 2
            state[k, 0] += half * eta * believed
            state[k, 1] += half * (believed + eta * believed_eta)
            state[k, 2] += half * eta * believed_alpha
    return found


class _Loop(Op):
    __props__ = ()

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, [pt.as_tensor(part) for part in inputs], [pt.dmatrix()])

    def perform(self, node: Apply, inputs: Sequence[Tensor], output_storage: list[list[Tensor]]) -> None:
        output_storage[0][0] = _loop(*inputs)


numba_funcify.register(_Loop, lambda op, **_: _loop)
