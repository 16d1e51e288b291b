"""Values that would pass for further options: slips, marks for no answer, and a column's own coding."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Answers, Cells, TrialReading
from bayes_hedge.reading.coding import counts
from bayes_hedge.reading.misreadings.third_answers import NO_ANSWER
from bayes_hedge.reading.values import listed, quoted
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import NUMBER

MOST_OPTIONS = 30
_RARE = 0.1  # of an even share of the answers


def check_options(
    cells: Cells, reading: TrialReading, spelt: Mapping[str, Answers], names: Mapping[str, str]
) -> None:
    """`names` has each option by its token."""
    how, is_given = reading.options.how, reading.options.coding is not None
    if len(names) > MOST_OPTIONS:
        raise InputError(
            f"{cells.name} has {len(names):,} different answers ({listed(names.values(), 5)}), and the "
            f"models take up to {MOST_OPTIONS} options. If each question has options of its own, code them "
            f"by their place, as A, B, C. If they are amounts, give {how(answers=NUMBER)}."
        )
    if len(names) < 2 or "" in names:
        raise InputError(
            f"{cells.name}: a choice needs two or more options, and there are "
            f"{listed(names.values()) or 'none'}."
        )
    advice = (
        f"If it means that nothing was said, give {how(missing=['VALUE'])}. If it is another spelling, map "
        f"it, as in {how(recode={'COLUMN': {'VALUE': 'OPTION'}})}. If it is an option, list them all with "
        f"{how(coding=['A', 'B', 'C'])}."
    )
    everywhere = counts(spelt)
    for role, item in spelt.items():
        own, others = (
            counts({role: item}),
            counts({other: one for other, one in spelt.items() if other != role}),
        )
        if is_given:
            for value in own.keys() - names.keys():
                cause = f"{quoted(value)} is not among the options, {listed(names.values())}. {advice}"
                raise cells.error(_rows(item, value), item.column, cause)
            continue
        alone = [value for value in own if value not in others]
        if len(others) > 1 and sum(own[value] for value in alone) > own.total() / 3:
            cause = f"this says {listed(own)}, where the other columns say {listed(others)}. {advice}"
            raise cells.error(_rows(item, alone[0]), item.column, cause)
        for value in own:
            is_rare = everywhere[value] < _RARE * everywhere.total() / len(names)
            if NO_ANSWER.fullmatch(value) or (value in alone and (is_rare or len(others) > 2)):
                place = cells.place(int(_rows(item, value).argmax()), item.column)
                reading.warnings.append(
                    f"{place}: {quoted(names[value])} was taken as an option of its own, but may be none. It "
                    f"is on {own[value]:,} row(s) of this column. {advice}"
                )


def _rows(item: Answers, value: str) -> Array:
    return np.asarray((np.array(item.texts) == value)[item.codes])
