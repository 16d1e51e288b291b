"""What in a study's wording would leave people unpaid, uninformed or with nobody to ask."""

import re
from collections.abc import Iterator

from bayes_hedge.simulation.designs import Design
from bayes_hedge.support.spelling import setting
from bayes_hedge.support.wording import listed
from bayes_hedge.task.wording import Wording


def no_consent(file: object) -> str:
    return (
        "There is no consent text, so the page says that it is a preview. Anyone who goes on has their "
        f"answers stored all the same. Put your text under [consent] in {file}, and build again with "
        f"{setting('force', True)}."
    )


def cautions(wording: Wording, design: Design | None) -> Iterator[str]:
    table, file = wording.table, wording.file
    if not wording.has_consent:
        yield no_consent(file)
    if not table["contact"].strip():
        yield f"Someone who is stuck has nobody to ask. Put a name and an email address as contact in {file}."
    if table["end"]["code"].strip() == "{id}":
        yield (
            "The completion code is just the participant's ID, so it does not show that they finished, and "
            f'Prolific would not accept it. Set code under [end] in {file}; "" shows none.'
        )
    for key, link in wording.links.items():
        if found := re.search(r"survey_code=(?!\{id\})[^&#]*", link, re.IGNORECASE):
            yield (
                f"{key} in {file} has {found[0]}, so SONA cannot tell whom to credit. "
                "Write survey_code={id} instead."
            )
    if design and (tricks := _deceptions(design)) and not table["debrief"]["text"].strip():
        yield (
            f"This design deceives people: {listed(tricks)}. No debrief tells participants so. Put one "
            f"under [debrief] in {file}, and tell your ethics board."
        )
    if untranslated := wording.untranslated():
        yield (
            f"The language is {table['language']!r}, but {file} leaves out these texts, so people see them "
            f"in English: {listed(untranslated, 30)}. To see them all, build once in a new folder."
        )


def _deceptions(design: Design) -> list[str]:
    """The story says that the survivors look at the fruit, and tell what they think."""
    copying = [name for name, chance in design.copies_self.items() if chance]
    return [
        *(f"the source {name!r} sometimes copies the participant's first answer" for name in copying),
        *(f"the source {name!r} says the opposite of what it thinks" for name in design.lying_sources),
        *(
            ["the sources' answers follow a script"]
            if any("patterns" in one for one in design.phases)
            else []
        ),
    ]
