"""New trials in the terms of fitted ones: the same scale, sources and conditions, or an error."""

import warnings
from dataclasses import replace

import numpy as np

from bayes_hedge.errors import DataWarning, InputError, unknown
from bayes_hedge.reading.options import TrialOptions
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.support.spelling import either, setting
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE, IN_WORDS, NUMBER, OPTIONS
from bayes_hedge.trials.table import OPINION, ReadAs, Trials

_TOO_MANY = 0.25  # of a column's values, to be merely beyond what the fitted people happened to say


def as_in_fit(given: TrialsLike, fitted: Trials) -> Trials:
    """A table is read for the fit's kind of answer. The rows stay in the order of `read_trials`."""
    scale = fitted._scale
    if isinstance(given, Trials):
        new = given
    elif scale.kind in (NUMBER, CONFIDENCE):
        new = read_trials(given, answers=scale.kind, bounds=[scale.low, scale.high], step=scale.step)
    else:
        new = read_trials(given, answers=scale.kind, coding=scale.options or None)
    check_kind(new, fitted)
    _check_names(new, fitted)
    _check_coding(new, fitted)
    if new is given:  # or else the reader has checked it
        _check_scale(new, fitted)
    columns, opinions = list(new.frame.columns), (OPINION + source for source in fitted.sources)
    columns = [next(opinions) if name.startswith(OPINION) else name for name in columns]
    return replace(new, frame=new.frame[columns].reset_index(drop=True), _scale=scale)


def check_kind(new: Trials, fitted: Trials) -> None:
    if new.answers != fitted.answers:
        raise InputError(
            f"The fit is to {IN_WORDS[fitted.answers]}, but these trials hold {IN_WORDS[new.answers]}. If "
            f"they are of the fit's kind, give {setting('answers', fitted.answers)}."
        )


def check_conditions(new: Trials, fitted: Trials) -> None:
    for condition in (name for name in new.conditions if name not in fitted.conditions):
        raise InputError(
            f"The fit knows nothing of people in the condition {condition!r}. It has "
            f"{listed(map(repr, fitted.conditions), 12)}. Use those names, or leave that condition out."
        )


def _check_names(new: Trials, fitted: Trials) -> None:
    for source in (name for name in new.sources if name not in fitted.sources):
        raise unknown("source", source, fitted.sources, "the new trials")
    for source in (name for name in fitted.sources if name not in new.sources):
        raise InputError(
            f"The fit has the source {source!r}, and the new trials lack it. If it never spoke, add an empty "
            f"column {OPINION}{source}."
        )
    check_conditions(new, fitted)


def _check_coding(new: Trials, fitted: Trials) -> None:
    minus, plus = fitted._read_as.words
    if new._read_as.words == (plus, minus) and fitted._read_as.words != ReadAs.words:
        raise InputError(
            f"In the fit {plus!r} is +1, but in the new trials it is −1. Read them with "
            f"{TrialOptions.how(coding=[minus, plus])}."
        )


def _check_scale(new: Trials, fitted: Trials) -> None:
    scale, said = fitted._scale, [*(OPINION + source for source in new.sources), "label", "response"]
    if scale.has_first and FIRST_CONFIDENCE not in new.frame:
        raise InputError(
            f"The fit uses the confidence in the first answer: add the column {FIRST_CONFIDENCE}."
        )
    confidences = [CONFIDENCE, FIRST_CONFIDENCE][: 1 + scale.has_first]
    for column in {NUMBER: said, OPTIONS: said, CONFIDENCE: confidences}.get(scale.kind, []):
        cells = new.frame[column]
        stray = cells.notna().to_numpy() & np.isnan(scale.points(cells))
        if not stray.any():
            continue
        value, where = cells.iloc[stray.argmax()], f"{column} on {place(new, int(stray.argmax()))}"
        if scale.options:
            raise unknown("option", value, scale.options, where)
        fact = (
            f"{where} is {value:g}, but the fit's scale runs from {scale.low:g} to {scale.high:g} "
            f"({stray.sum():,} such row(s))."
        )
        wider = either("bounds=[LOW, HIGH]", "`--bounds LOW,HIGH`")
        advice = f"Check the unit. To widen the scale, fit again with {wider}."
        if stray.sum() > max(_TOO_MANY * cells.count(), 2):
            raise InputError(f"{fact} {advice}")
        fate = "One's own answer from beyond it is left out, and advice or a label counts as its nearer end."
        warnings.warn(f"{fact} {fate} {advice}", DataWarning, stacklevel=5)


def place(trials: Trials, row: int) -> str:
    one = trials.frame.iloc[row]
    return f"trial {one['trial']:g} of participant {one['participant']!r} (block {one['block']!r})"
