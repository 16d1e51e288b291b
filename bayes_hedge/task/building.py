"""Writing a task's folder."""

import logging
import os
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.simulation.designs import EXPERIMENTS, Design, PerCondition, adjusted, check_size
from bayes_hedge.simulation.stimuli import DesignLike, draw_stimuli, resolve_design
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.files import PathLike, as_path, check_destination, write_together
from bayes_hedge.support.spelling import option
from bayes_hedge.support.wording import counted
from bayes_hedge.task import jspsych
from bayes_hedge.task.cautions import cautions
from bayes_hedge.task.database import opened, transaction
from bayes_hedge.task.default_wording import default_wording
from bayes_hedge.task.folder import DATABASE, INDEX, PAGE, PRIVATE, STANDALONE, STANDALONE_RECIPE, WORDING
from bayes_hedge.task.page_files import index, served_files, standalone_script
from bayes_hedge.task.pictures import pictures_for
from bayes_hedge.task.planning import make_plan, recipe_for
from bayes_hedge.task.reading_back import recipe_file
from bayes_hedge.task.script import Script
from bayes_hedge.task.store import Settings, save_study
from bayes_hedge.task.tables import clashing_columns
from bayes_hedge.task.wording import file_hash, read_wording, text_hash
from bayes_hedge.trials.table import SELF

log = logging.getLogger("bayes_hedge")


def build(
    design: DesignLike,
    out: PathLike,
    *,
    wording: PathLike | None = None,
    participants: PerCondition[int] | None = None,
    n_trials: int | None = None,
    unanimous: bool | None = None,
    seed: int = 1,
    bundle: bool = False,
    force: bool = False,
) -> Path:
    """Write the experiment for a design, and return its page.

    `design` is a built-in design's name, a `Design`, its TOML file, or a trial file. From a trial file, each
    participant's trials become one schedule; its responses are ignored, and the seats, faces and words are
    counterbalanced afresh. People give the design's kind of answer. For a trial file whose answers are not
    binary, pass what `read_trials(file, answers=...)` returns.

    `wording` is the file with the consent text, all other wording, and the pictures. By default it is
    `wording.toml` in `out`, which is written once for you to edit. `bundle` copies jsPsych from npm into the
    folder. `force` replaces an earlier build, but never records, nor the schedules that they follow.

    "exp1" has 38 `participants` in each condition, and "exp2" 39. Each block, and each condition of a within
    design, is a round with new faces and its own ratings. The majority question needs three speakers.

    It warns if the wording lacks a consent text, a contact, a real completion code, or a debrief for a design
    that deceives, and if SONA's link lacks the ID.
    """
    folder, seed = as_path(out), whole_number(option("seed"), seed, 0)
    script = _script(design, participants, n_trials, unanimous, seed)
    own_answer, sources, rounds = SELF in script.trials.sources, len(script.advisers), script.rounds
    file = folder / WORDING if wording is None else as_path(wording)
    is_new = wording is None and not os.path.lexists(file)
    written, defaults = read_wording(file, script.scale, exists=not is_new), default_wording(script.scale)
    pictures = pictures_for(written, sources * rounds, own_answer)
    n_fruits = len(pictures["fruits"])
    plan = make_plan(script, written, n_fruits)
    for name in clashing_columns(plan):
        raise InputError(f"{file}: two columns would be called {name!r}. Give that scale another name.")
    text = written.for_design(own_answer, sources, int(script.speakers.min()), script.length, rounds)

    check_destination(folder / INDEX, force=force)
    copies = jspsych.bundled(folder / PAGE) if bundle else {}
    served = served_files(plan, text, written.points, pictures, copies)
    contents = {
        folder / INDEX: index(text, bundle, STANDALONE),
        folder / STANDALONE: standalone_script(plan, text),
        **{folder / PAGE / name: content for name, content in served.items()},
        **recipe_file(plan.scale, folder / STANDALONE_RECIPE),
        **({file: defaults.encode()} if is_new else {}),
    }
    for path in (*contents, folder / DATABASE):
        check_destination(path, force=force, inputs=[file])
    with suppress(OSError):  # not every file system has permissions
        (folder / PRIVATE).chmod(0o700)
    settings = Settings(
        code=text["end"]["code"],
        link=text["end"]["link"],
        has_consent=written.has_consent,
        files=list(served),
        script_links=[] if bundle else [one.link for one in jspsych.SCRIPTS],
        wording_file=WORDING if wording is None else str(file.resolve()),
        wording_hash=text_hash(defaults) if is_new else file_hash(file),
        debrief=text["debrief"]["text"].strip(),
        recipe=recipe_for(script.design, n_fruits, seed) if script.design else {},
    )
    with opened(folder, create=True) as db, transaction(db):
        save_study(db, plan, settings)
        write_together(contents.items())

    log.info("Wrote %s, with %s.", folder / INDEX, counted(len(plan.schedules), "schedule"))
    for caution in cautions(written, script.design):
        warnings.warn(caution, DataWarning, stacklevel=2)
    return folder / INDEX


def _script(
    given: DesignLike,
    participants: PerCondition[int] | None,
    n_trials: int | None,
    unanimous: bool | None,
    seed: int,
) -> Script:
    design, rng = resolve_design(given, unanimous), np.random.default_rng(seed)
    if not isinstance(design, Design):
        return Script.given(draw_stimuli(design, rng, participants, n_trials))
    if isinstance(given, str) and given in EXPERIMENTS:
        # The paper's groups came out unequal by chance, which is nothing to plan for.
        design = adjusted(design, participants=max(design.sizes.values()))
    design = adjusted(design, participants, n_trials)
    check_size(design, is_written=True)
    return Script.drawn(design, rng)
