"""Columns that say whether the label was shown, but are not used."""

import re
from collections.abc import Mapping

import numpy as np

from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.coding import flags
from bayes_hedge.reading.values import name_key
from bayes_hedge.support.arrays import Array

_VISIBILITY = re.compile(
    r".*visib.*|(is)?(shown|labell?ed)|(has|show|with)?(feedback|fb)|showlabel|haslabel"
    r"|(feedback|label|fb|truth|outcome)(shown|given|present|presented|displayed|on|available|screen)"
)
_CONCEALMENT = re.compile(r"(is|label|feedback)?(hidden|masked|unlabell?ed)|nofeedback")


def check_visibility(
    cells: Cells, reading: Reading, roles: Mapping[str, str], label: Array, response: Array
) -> None:
    """`label` and `response` are −1, 0 or 1."""
    how = reading.options.how
    if "visible" in reading.options.columns:
        return
    for column in (column for column in cells.headers if column not in roles.values()):
        key = name_key(column)
        conceals = bool(_CONCEALMENT.fullmatch(key))
        if not (conceals or _VISIBILITY.fullmatch(key)):
            continue
        shown = flags(cells, column, {})
        hidden = (label != 0) & (shown != (0 if conceals else 1))
        hint = how(visible=column, **({"recode": {column: {0: 1, 1: 0}}} if conceals else {}))
        if key in ("feedback", "fb"):
            hidden &= ~(shown < 0)  # any message there, such as "Correct!", was shown
            said = (label * response != 0) & (shown >= 0)
            # Its 0 may be the other answer or "wrong", and then only its empty cells were hidden.
            if said.any() and any((shown == (meant > 0))[said].all() for meant in (label, label * response)):
                hidden &= np.isnan(shown)
                hint = how(visible=column, recode={column: {0: 1, -1: 1}})
        if hidden.any():
            reading.warnings.append(
                f"{cells.where(column)}: this seems to say whether the label was shown, but is not used, so "
                f"{hidden.sum():,} trial(s) may wrongly count as labelled. To use it, give {hint}."
            )
