"""From files or a DataFrame to checked trials: the steps, in order."""

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, Unpack

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.answers import coded_answers
from bayes_hedge.reading.assembly import assemble
from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.filters import wanted_rows
from bayes_hedge.reading.layouts.cue_pairs import check_cue_pairs, with_differences
from bayes_hedge.reading.layouts.lists import lists_as_people
from bayes_hedge.reading.layouts.participant_table import add_participants
from bayes_hedge.reading.layouts.person_rows import rows_per_trial
from bayes_hedge.reading.layouts.screens import join_screens
from bayes_hedge.reading.layouts.slots import check_slots
from bayes_hedge.reading.loading import load
from bayes_hedge.reading.misreadings.blocks import check_blocks
from bayes_hedge.reading.misreadings.feedback import check_feedback
from bayes_hedge.reading.misreadings.practice import check_practice
from bayes_hedge.reading.misreadings.screens import check_filters, check_screens
from bayes_hedge.reading.misreadings.silence import warn_about_silence
from bayes_hedge.reading.options import FILE_COLUMN, SUBJECT, TrialKeywords, TrialOptions
from bayes_hedge.reading.paths import Files, TableSource
from bayes_hedge.reading.recipes import with_recipe
from bayes_hedge.reading.roles import LikelyColumns, is_opinion, is_usual
from bayes_hedge.reading.trial_roles import has_bids_names, trial_roles
from bayes_hedge.reading.values import name_key
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.trials.table import Trials

TrialsLike: TypeAlias = TableSource | Trials


def read_trials(
    source: TrialsLike, *, recipe: PathLike | None = None, **options: Unpack[TrialKeywords]
) -> Trials:
    """Read and check trials from a file, several files, a folder or a DataFrame.

    A clean file needs no options. `Trials.notes` says how the data was read. A doubt is a `DataWarning`, and
    what cannot be read is an `InputError`. Both name the option to give:

    - `answers="number"`, `"confidence"` or `"options"`: the kind of answer, if it is not one of two.
    - `bounds=[0, 100]`, `step=1`: the scale of the numbers or confidences. Each is inferred if not given.
    - `columns={"participant": "worker"}`: the column of a role; None for none, "@file" for the file's name.
      The role "correct" is right-or-wrong feedback, and a "run" is a part through which trust carries on.
    - `opinions=["A", "B"]` or `{"far": "A", "near": "B"}`: the sources' columns. `"a1-b1"` is a cue with a
      value for each option: +1 where column `a1` is larger, −1 where `b1` is, and silent where they tie.
    - `source_names=["far", "near"]`: the sources of a list in one cell, such as `[1,-1]` or `10`.
    - `coding=["fresh", "jam"]`: the values for −1 and +1; or with options, all of them.
    - `recode={"response": {"f": -1, "j": 1}}`: one column's own coding.
    - `missing=[0]`: further values that mean silent, unlabelled or missed.
    - `visible="shown"`: a column that says whether the label was shown.
    - `keep={"phase": "test"}`, `drop={"phase": ["practice"]}`: filters on rows.
    - `conditions="between"` or `"within"`: what one ID in several conditions means.
    - `join={"task": "feedback"}`: rows that belong to the trial before them.
    - `slots={"advice1": "advisor1"}`: columns of opinions, each with the column that says whose they are.
    - `flip={"response": {"keymap": "jf"}}`: rows on which a column's two answers are reversed.
    - `threshold={"opinions": 0}`: the number that divides graded values into two answers.
    - `reshape="#_*"`: the form of the headers, where a row holds all of a person's trials.
    - `participants="people.csv"`: a second table, with a row per participant.
    - `sheet`, `encoding`, `header_row`, `names`, `quotes`: where they cannot be told from the file.
    - `strict_reading=True`: every warning is an error.

    `recipe` is a TOML file of such options.

    The roles are `participant`, `condition`, `block`, `run`, `trial`, `label`, `correct` and `response`, and
    in long form `source` and `opinion`. With `answers="confidence"` there are also `confidence` and, for
    one's own first answer, `confidence_first`.

    Two headers that fit a role equally well are an error. A source keeps
    its spelling after the exact prefix `opinion_`, and is otherwise put in lower case. In long form, another
    column that varies within a trial becomes `<column>_<source>`. A column whose name the table needs gets
    the prefix `unused_`. Messages count rows as a spreadsheet does, and in a DataFrame from 0.
    """
    if isinstance(source, Trials):
        TrialOptions.checked(options)
        if recipe is not None or any(value is not None for value in options.values()):
            raise InputError("These trials are already read. To apply options, pass `trials.frame`.")
        return source
    settings = with_recipe(TrialOptions, recipe, options)
    settings.refuse_what_does_not_apply()
    named = {name_key(str(name)) for name in (*settings.columns.values(), *settings.opinion_names)}
    reading = TrialReading(
        settings,
        lambda header: is_usual(header, settings.ROLES) or is_opinion(header) or name_key(header) in named,
    )
    people = None if settings.participants is None else as_path(settings.participants)
    settings.participants = people and people.absolute()
    with reading.naming_the_cause():
        cells, files = load(source, reading, leave_out=people)
        cells = _trial_rows(cells, reading, files, people)
        roles, wide = trial_roles(cells, reading, files)
        check_practice(cells, reading)
        check_screens(cells, reading)
        check_slots(cells, reading, roles, wide)
        check_cue_pairs(cells, reading, roles, wide)
        coded = coded_answers(cells, reading, roles, wide)
        trials = assemble(cells, reading, roles, coded)
    check_feedback(trials, cells, reading, roles, "label" in coded.recoded)
    check_blocks(trials, cells.name, reading, roles)
    warn_about_silence(trials, cells.name, reading)
    return replace(trials, notes=reading.finish())


def _trial_rows(cells: Cells, reading: TrialReading, files: Files, people: Path | None) -> Cells:
    """Filters come last, so that they act on whole trials, and on the participants' columns too."""
    cells = lists_as_people(cells, reading, files.gathered or len(cells.origins) > 1)
    cells = join_screens(with_differences(rows_per_trial(cells, reading), reading), reading)
    if people:
        who = LikelyColumns.of(cells, reading).participant or (
            SUBJECT if has_bids_names(cells) else FILE_COLUMN
        )
        cells = add_participants(cells, reading, people, who)
    elif files.participants:
        cells = add_participants(cells, reading, files.participants, SUBJECT)
    wanted = wanted_rows(cells, reading, LikelyColumns.of(cells, reading).opinions)
    if wanted.all():
        return cells
    check_filters(cells, reading, wanted)
    return cells.take(np.flatnonzero(wanted))
