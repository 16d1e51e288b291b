"""Signs that a table, though valid, does not mean what it was read as."""

import re
from collections.abc import Mapping

import numpy as np

from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.coding import flags
from bayes_hedge.reading.values import listed, name_key, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

_VISIBILITY = re.compile(
    r".*visib.*|(is)?(shown|labell?ed)|(has|show|with)?(feedback|fb)|showlabel|haslabel"
    r"|(feedback|label|fb|truth|outcome)(shown|given|present|presented|displayed|on|available)"
)
_CONCEALMENT = re.compile(r"(is|label|feedback)?(hidden|masked|unlabell?ed)|nofeedback")
_STAGE = re.compile(r"phase|stage|task|part|block|(trial|block)(type|part)")
_WARM_UP = re.compile(r".*(practi[cs]e|instruction).*")


def warn_about_columns(cells: Cells, reading: Reading, roles: Mapping[str, str], label: Array | None) -> None:
    """Columns that the user may have meant to take effect."""
    how = reading.options.how
    for column in cells.headers:
        key, where = name_key(column), f"{cells.name}, column {quoted(column)}"
        conceals = bool(_CONCEALMENT.fullmatch(key))
        unused = (
            label is not None and "visible" not in reading.options.columns and column not in roles.values()
        )
        if label is not None and unused and (conceals or _VISIBILITY.fullmatch(key)):
            shown = flags(cells, column, {})
            # A column that only repeats the label says nothing about what was shown.
            repeats_label = (shown == (label > 0))[~np.isnan(label)].all() and key == "feedback"
            hidden = ~np.isnan(label) & (shown != (0 if conceals else 1))
            if key == "feedback":  # any message there, such as "Correct!", was shown
                hidden &= ~(shown < 0)
            if hidden.any() and not repeats_label:
                inverted = f" and {how(recode={column: {0: 1, 1: 0}})}" * conceals
                reading.warnings.append(
                    f"{where}: this seems to say whether the label was shown, but is not used, so "
                    f"{hidden.sum():,} trial(s) may wrongly count as labelled. To use it, give "
                    f"{how(visible=column)}{inverted}."
                )
        warm_up = []
        if _STAGE.fullmatch(key):
            warm_up = [text for text in cells.distinct(column)[1] if _WARM_UP.fullmatch(text.lower())]
        elif key in ("practice", "ispractice"):
            warm_up = cells.text(column)[flags(cells, column, {}) == 1].unique().tolist()
        if warm_up and len(warm_up) < len(cells.distinct(column)[1]):
            reading.warnings.append(
                f"{where}: rows marked {listed(warm_up)} were kept as trials. To leave them out, give "
                f"{how(drop={column: warm_up})}."
            )


def warn_about_answers(trials: Trials, name: str, reading: Reading, roles: Mapping[str, str]) -> None:
    sequences, how = trials.sequences, reading.options.how
    agreement = sequences.consensus * sequences.response
    person = trials.unit_participant[sequences.unit]
    against, total = np.bincount(person, agreement < 0), np.bincount(person, agreement != 0)
    where = f"{name}, column {quoted(roles['response'])}"
    # One person has to lie three standard errors beyond guessing, since among many some will by chance.
    flipped = 2 * against - total > 3 * np.sqrt(total)
    if against.sum() > total.sum() / 2:
        reading.warnings.append(
            f"{where}: {against.sum():,.0f} of {total.sum():,.0f} responses oppose unanimous sources, so the "
            f"coding is probably flipped. If so, map the column's two values the other way, as in "
            f"{how(recode={roles['response']: {'A': 1, 'B': -1}})}."
        )
    elif flipped.any():
        reading.warnings.append(
            f"{where}: participant(s) {listed(np.array(trials.participants, dtype=object)[flipped])} mostly "
            "oppose unanimous sources. If the keys were counterbalanced, their coding is flipped."
        )

    if "label" in roles and name_key(roles["label"]) != "label" and "label" not in reading.options.columns:
        where, confirm = f"{name}, column {quoted(roles['label'])}", how(columns={"label": roles["label"]})
        as_answer = sequences.label * sequences.consensus
        as_score = as_answer * sequences.response
        if as_score.sum() > abs(as_answer.sum()) + 2 * np.sqrt(np.count_nonzero(as_score)):
            reading.warnings.append(
                f"{where}: this was taken as the label, but looks like whether the response was right. The "
                f"label is the true answer. If this is it, confirm with {confirm}."
            )
        elif sequences.label.all() and "visible" not in roles:
            reading.warnings.append(
                f"{where}: this was taken as the label and is always filled, so every trial counts as "
                f"labelled. Confirm with {confirm}, or say when it was shown with {how(visible='COLUMN')}."
            )

    spoke = sequences.opinions != 0
    blank = ~spoke.any(axis=1) & (sequences.label == 0) & (sequences.response == 0)
    if blank.any():
        reading.warnings.append(
            f"{name}: {blank.sum():,} row(s) have no opinion, label or response, and were kept as trials. If "
            f"they are not, leave them out with {how(keep={'COLUMN': 'VALUE'})}."
        )
    if mute := [source for source, ever in zip(trials.sources, spoke.any(axis=0), strict=True) if not ever]:
        reading.warnings.append(
            f"{name}: the source(s) {listed(mute)} never speak, but still take a share of the trust. To "
            f"leave them out, list the others with {how(opinions=['A', 'B'])}."
        )
