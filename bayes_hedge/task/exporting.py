"""Writing what the server has collected."""

import logging
import shlex

import pandas as pd

from bayes_hedge.support.files import PathLike, as_path, check_destination, csv_bytes, write_together
from bayes_hedge.support.spelling import either
from bayes_hedge.support.wording import counted
from bayes_hedge.task.database import opened
from bayes_hedge.task.folder import DATA, RECIPE
from bayes_hedge.task.plan import Plan
from bayes_hedge.task.reading_back import recipe_file
from bayes_hedge.task.store import load_records
from bayes_hedge.task.tables import tables

log = logging.getLogger("bayes_hedge")


def export(folder: PathLike, out: PathLike | None = None, *, force: bool = False) -> dict[str, pd.DataFrame]:
    """Write `trials.csv`, `ratings.csv` and `participants.csv` to `out`, by default the task's `data` folder.

    It is safe while the study runs. Everyone is included, and the column `finished` marks who got to the
    end. It returns those tables by name, and `progress`, which counts the people in each condition.

    Trials also have `rt` (in ms from when the screen was drawn), `feedback_rt`, the `stimulus` and its
    `category`, the words, seats and faces, and the `schedule`. With a source "self" they have
    `confidence_first`, `first_rt`, `confidence_rt` and the `fruit`. `participants.csv` has everyone who
    consented, with `trials_done`, `check_tries`, their times, and what exclusions need: `fast_answers`,
    `median_rt`, `longest_run`, `away_ms`, `reloads`, `moves` and `withdrew`.

    Unless the answers are binary, it also writes `recipe.toml`, which tells `read_trials` and `analyze` their
    kind and scale. With confidences, trials have `confidence` and `final_confidence_rt`.
    """
    folder = as_path(folder)
    out = folder / DATA if out is None else as_path(out)
    with opened(folder, writes=False) as db:
        plan, records = load_records(db)
    made = tables(plan, records)
    paths = {name: check_destination(out / f"{name}.csv", force=force) for name in made}
    recipe = recipe_file(plan.scale, out / RECIPE)
    for path in recipe:
        check_destination(path, force=force)
    write_together([*((paths[name], csv_bytes(table)) for name, table in made.items()), *recipe.items()])
    log.info(
        "Wrote %s of %s to %s.",
        counted(len(made["trials"]), "trial"),
        counted(len(records), "participant"),
        out,
    )
    if recipe and len(made["trials"]):
        ratings = ["--ratings", paths["ratings"]] if len(made["ratings"]) else []
        arguments = [paths["trials"], "--recipe", out / RECIPE, *ratings, "--out", "results"]
        rated = f", ratings={str(paths['ratings'])!r}" if ratings else ""
        trials = f"bh.read_trials({str(paths['trials'])!r}, recipe={str(out / RECIPE)!r})"
        call = f"bh.analyze({trials}, 'results'{rated})"
        log.info(
            "To analyse them: %s", either(call, f"bayes-hedge analyze {shlex.join(map(str, arguments))}")
        )
    return made | {"progress": _progress(plan, made["participants"])}


def _progress(plan: Plan, people: pd.DataFrame) -> pd.DataFrame:
    planned = pd.Series([", ".join(one.arm) for one in plan.schedules]).value_counts(sort=False)
    table = planned.rename_axis("condition").to_frame("planned")
    finished = people["finished"].astype(bool)
    for name, who in (("finished", finished), ("unfinished", ~finished)):
        table[name] = [int((people["condition"][who] == arm).sum()) for arm in table.index]
    return table.reset_index()
