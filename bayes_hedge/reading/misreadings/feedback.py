"""Telling a true answer from the response's correctness, when both are written as two numbers."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.misreadings.keys import agreement
from bayes_hedge.reading.roles import CORRECTNESS, EITHER
from bayes_hedge.reading.values import answer_token, is_number, missing_tokens, name_key
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

FAINT, LEANS, CLEAR, CERTAIN = 1.0, 2.0, 4.0, 8.0  # in nats
_ENOUGH = 4_000  # trials


def evidence_for_correctness(values: Array, response: Array, opinions: Array) -> float:
    """How much better the sources and the response predict `values` × `response` than `values` itself.

    If the column says whether the response was right, that product is the true answer. All are −1, 0 or 1.
    The response and the intercept trade places between the two, so a lopsided label favours neither.
    """
    rows = np.flatnonzero(values * response)
    rows = rows[:: len(rows) // _ENOUGH + 1]
    said = opinions[rows, :50].astype(float)
    predictors = np.column_stack([said, response[rows], np.ones(len(rows))])
    # Either may be as unpredictable as a coin, and then a chance difference between them counts for nothing.
    correctness, answer = (
        np.logaddexp(_log_evidence(predictors, truth), -1)
        for truth in (values[rows] * response[rows], values[rows])
    )
    return float(correctness - answer)


def _log_evidence(predictors: Array, answers: Array) -> float:
    """For a logistic regression with standard normal priors, by Laplace's method, against coin flips."""
    signed, weights = predictors * answers[:, None], np.zeros(predictors.shape[1])
    for _ in range(15):
        missed = 0.5 - 0.5 * np.tanh(signed @ weights / 2)
        curvature = (signed.T * missed * (1 - missed)) @ signed + np.eye(len(weights))
        weights += np.linalg.solve(curvature, signed.T @ missed - weights)
    peak = (np.log(2) - np.logaddexp(0, -signed @ weights)).sum() - weights @ weights / 2
    return float(peak - np.linalg.slogdet(curvature)[1] / 2)


def check_feedback(
    trials: Trials, cells: Cells, reading: TrialReading, roles: Mapping[str, str], is_recoded: bool
) -> None:
    sequences, how = trials.sequences, reading.options.how
    role = "correct" if "correct" in roles else "label"
    if role not in roles or not sequences.labelled.any():
        return
    column, judged = roles[role], sequences.labelled & sequences.answered
    is_named, is_either = role in reading.options.columns, bool(EITHER.fullmatch(name_key(column)))
    evidence = -np.inf  # among many answers, the label cannot be mistaken for right or wrong
    if sequences.scale.is_two_sided:
        evidence = evidence_for_correctness(sequences.label, sequences.choice, sequences.opinions)
    said = set(map(answer_token, cells.distinct(column)[1])) - missing_tokens(reading.options.missing)
    # Words that the sources use too are names of answers, which right-or-wrong feedback never has.
    in_words = not is_recoded and not any(is_number(text) or text in ("yes", "no", "y", "n") for text in said)
    enough = LEANS if is_either else CLEAR if is_named else CERTAIN
    enough = -FAINT if is_named and CORRECTNESS.fullmatch(name_key(column)) else enough
    is_guess = role == "label" and not is_named and name_key(column) != "label"
    confirm = f"If it is the true answer, name it yourself: {how(columns={'label': 'COLUMN'})}."
    if role == "correct" and evidence > CLEAR:
        doubt = f"this was taken as whether the response was right, but looks like the true answer. {confirm}"
    elif role == "correct" and agreement(sequences.choice, sequences.label)[0] < -3:
        wrong = judged & (sequences.label != sequences.choice)
        doubt = (
            f"by this, {wrong.sum():,} of {judged.sum():,} responses were wrong. If it marks errors, give "
            f"{how(recode={column: {'RIGHT': 1, 'WRONG': 0}})}."
        )
    elif role == "label" and not in_words and evidence > enough:
        doubt = (
            "this was taken as the true answer, but looks like whether the response was right. To derive the "
            f"label from it, give {how(columns={'correct': 'COLUMN' if is_named else column})} instead."
        )
        doubt += "" if is_named else f" {confirm}"
    elif is_guess and is_either and not in_words and judged.any() and evidence > -CLEAR:
        doubt = (
            "this was taken as the true answer, but the data cannot tell that from whether the response was "
            f"right. If it is that, give {how(columns={'correct': 'COLUMN'})}. {confirm}"
        )
    elif is_guess and sequences.labelled.all() and "visible" not in roles:
        doubt = (
            "this was taken as the label and is always filled, so every trial counts as labelled. If people "
            f"saw it only sometimes, say when with {how(visible='COLUMN')}; if always, name it yourself: "
            f"{how(columns={'label': 'COLUMN'})}."
        )
    else:
        return
    reading.warnings.append(f"{cells.where(column)}: {doubt}")
