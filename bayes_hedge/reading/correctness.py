"""Feedback that says whether the response was right. The label follows from it and the response."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from bayes_hedge.reading.cells import Answers, Cells, Reading
from bayes_hedge.reading.values import answer_token, is_number, listed, missing_tokens, quoted, words
from bayes_hedge.support.arrays import Array

_MEANINGS = {
    **dict.fromkeys(("correct", "right", "win", "won", "gain", "hit", "reward", "rewarded", "success"), 1.0),
    **dict.fromkeys(("incorrect", "wrong", "loss", "lose", "lost", "miss", "error", "fail", "failure"), -1.0),
    **dict.fromkeys(("not correct", "no reward", "noreward", "unrewarded", "no win", "nowin"), -1.0),
    **dict.fromkeys(("no feedback", "nofeedback", "too slow", "timeout", "missed", "no response"), 0.0),
}
_YES_OR_NO = {"yes": 1.0, "y": 1.0, "t": 1.0, "no": -1.0, "n": -1.0, "f": -1.0}  # which can be answers too
_FILLERS = frozenset(("you", "your", "that", "answer", "was", "were", "is", "are", "point", "points"))


def _correctness(text: str) -> float | None:
    """Also of a message such as `<p>You win 5 points!</p>`."""
    said = words(re.sub(r"<[^<>]*>", " ", text))
    return _MEANINGS.get(" ".join(word for word in said if word not in _FILLERS and not word.isdecimal()))


def says_correctness(feedback: Answers, answers: Collection[str]) -> bool:
    """Whether it says such things as right and wrong, and these are not the task's own answers."""
    said = set(map(answer_token, feedback.texts)) - missing_tokens()
    meanings = {text: _correctness(text) for text in said}
    return None not in meanings.values() and any(meanings[text] for text in said - set(answers))


def labels_from(
    cells: Cells, reading: Reading, feedback: Answers, mapping: Mapping[str, str], response: Array
) -> Array:
    how, tokens = reading.options.how, list(map(answer_token, feedback.texts))
    said, marks = set(tokens) - missing_tokens(), missing_tokens(map(answer_token, reading.options.missing))
    if len(said) == 2 and "0" in said:  # a 0 that means silence among the opinions means wrong here
        marks -= {"0"}
    tokens = [mapping.get(text, "" if text in marks else text) for text in tokens]
    numbers = {float(text) for text in tokens if is_number(text)}
    # 0 is a loss beside gains, but beside gains and losses it may be no feedback. 1 and 2 may be anything.
    is_plain = not (0 in numbers and min(numbers) < 0) and (len(numbers) < 2 or min(numbers) <= 0)

    def meaning(text: str) -> float | None:
        if is_number(text):
            return (1.0 if float(text) > 0 else -1.0) if is_plain else None
        return _YES_OR_NO.get(text, _correctness(text)) if text else 0.0

    meanings = list(map(meaning, tokens))
    correctness = np.array([np.nan if value is None else value for value in meanings])[feedback.codes]
    hint = how(recode={feedback.column: {"RIGHT": 1, "WRONG": 0, "NEITHER": ""}})
    answered, unclear = ~np.isnan(response), np.isnan(correctness)
    one_sided = len(set(correctness[answered]) - {0}) == 1 and np.count_nonzero(correctness[answered]) >= 10
    if one_sided and not (unclear.any() or mapping or "visible" in reading.options.columns):
        unclear = answered & (correctness == 0)  # these may be the other of right and wrong
    if unclear.any():
        raise cells.error(
            unclear,
            feedback.column,
            f"it is not clear whether {quoted(feedback.texts[feedback.codes[unclear.argmax()]])} means "
            f"right, wrong or no feedback; the column holds {listed(sorted(said))}. Map it, as in {hint}.",
        )
    lost = np.count_nonzero(correctness[~answered])
    unlabelled = f" {lost:,} with feedback but no response are unlabelled." if lost else ""
    reading.notes.append(
        f"Derived the label from {quoted(feedback.column)}: it is the response on "
        f"{(correctness[answered] > 0).sum():,} row(s) marked right, and the other answer on "
        f"{(correctness[answered] < 0).sum():,} marked wrong.{unlabelled}"
    )
    return np.where(correctness == 0, np.nan, correctness * response)
