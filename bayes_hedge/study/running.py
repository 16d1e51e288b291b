"""Run a study's replicates, keep each as it finishes, and gather the result."""

import json
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.errors import FitWarning, InputError
from bayes_hedge.study.replicates import FAILED, UNCONVERGED, Folder, Outcome, Record, Replicate, Row
from bayes_hedge.study.result import Study
from bayes_hedge.study.workers import run_all
from bayes_hedge.support.arguments import whole_number
from bayes_hedge.support.files import PathLike, csv_bytes, write_together
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.progress import track
from bayes_hedge.support.run import Run
from bayes_hedge.support.spelling import option
from bayes_hedge.support.version import __version__

if TYPE_CHECKING:
    from distributed import Client

_REPLICATE_BYTES = 2000  # for its record and its rows in the tables


@dataclass(frozen=True)
class Execution:
    """The keywords that say how to run a study. Of them, only the seed bears on its results."""

    seed: int | None = None
    out: PathLike | None = None
    workers: int | None = None
    client: "Client | str | None" = None
    progress: bool = True

    def __post_init__(self) -> None:
        if (
            self.workers is not None
            and whole_number(option("workers"), self.workers, 1)
            and self.client is not None
        ):
            raise InputError(
                "workers counts local processes, and a cluster has its own: give one or the other."
            )


class Plan:
    """One kind of study: what a replicate does, and how the replicates are summed up."""

    name: ClassVar[str]

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        raise NotImplementedError

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """The tidy table, and sentences that help to read it."""
        raise NotImplementedError

    def further_cases(self, table: pd.DataFrame) -> list[Row]:
        """What to run next, given the summary so far."""
        return []

    def paragraph(self, table: pd.DataFrame, settings: PlainData) -> str:
        return ""

    def run(self, settings: PlainData, cases: Sequence[Row], replicates: int, execution: Execution) -> Study:
        count = whole_number(option("replicates"), replicates, 1)
        check_memory(
            count * len(cases) * _REPLICATE_BYTES,
            f"A study of {count * len(cases):,} replicates",
            f"Lower {option('replicates')}.",
        )
        folder = None if execution.out is None else Folder(execution.out)
        with folder.locked() if folder else nullcontext():
            study = self._run_in(folder, settings, cases, count, execution)
        outcomes = study.replicates
        troubled = pd.concat(outcomes[outcomes["status"] == status] for status in (FAILED, UNCONVERGED))
        for message in troubled["message"].head(1):
            warnings.warn(f"{study.tally} For example: {message}", FitWarning, stacklevel=3)
        return study

    def _run_in(
        self,
        folder: Folder | None,
        settings: PlainData,
        cases: Sequence[Row],
        count: int,
        execution: Execution,
    ) -> Study:
        saved = folder.saved_settings() if folder else None
        seed = saved["seed"] if saved and execution.seed is None else execution.seed
        run = Run.checked(seed, progress=execution.progress)
        settings = {"study": self.name, "version": __version__, "seed": run.seed, **settings}
        if folder:
            folder.claim(settings)

        records: dict[str, Record] = {}
        wanted, keys = list[Replicate](), list(cases[0])
        while cases:
            # Cases take turns, so that a study that is cut short has some replicates of each.
            new = [Replicate(run.seed, case, number + 1) for number in range(count) for case in cases]
            records |= {
                item.name: record for item in new if folder and (record := folder.load(item, settings))
            }
            waiting = [item for item in new if item.name not in records]
            finished = run_all(self, waiting, execution.workers, execution.client)
            with run.active(hold_libraries=False), closing(finished):
                for replicate, text in track(finished, f"{self.name} study", len(waiting)):
                    records[replicate.name] = Record(**json.loads(text))
                    if folder:
                        folder.save(replicate, records[replicate.name])
            wanted += new
            results, outcomes = _gather(wanted, records)
            table, notes = self.summarise(results, outcomes)
            cases = self.further_cases(table)

        table = _with_counts(table, outcomes, keys)
        study = Study(table, results, outcomes, dict(settings), tuple(notes), self.paragraph(table, settings))
        if folder:
            _write(study, folder)
        return study


def _gather(wanted: Sequence[Replicate], records: Mapping[str, Record]) -> tuple[pd.DataFrame, pd.DataFrame]:
    results, outcomes = [], []
    for replicate in wanted:
        record, key = records[replicate.name], {**replicate.case, "replicate": replicate.number}
        results += [{**key, **row, "converged": record.status != UNCONVERGED} for row in record.rows]
        outcomes.append(
            {**key, "status": record.status, "seconds": record.seconds, "message": record.message}
        )
    if not results:
        raise InputError(f"All {len(wanted)} replicate(s) failed. The first: {outcomes[0]['message']}")
    return pd.DataFrame(results), pd.DataFrame(outcomes)


def _with_counts(table: pd.DataFrame, outcomes: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    counts = outcomes[keys].assign(
        replicates=1, unconverged=outcomes["status"] == UNCONVERGED, failed=outcomes["status"] == FAILED
    )
    if not keys:
        return table.assign(**{name: counts[name].sum() for name in counts.columns})
    return table.merge(counts.groupby(keys, as_index=False).sum(), on=keys, how="left")


def _write(study: Study, folder: Folder) -> None:
    from bayes_hedge.plots.style import figure_files

    name = study.settings["study"]
    tables = {name: study.table, "results": study.results, "replicates": study.replicates}
    files = {folder.path / f"{stem}.csv": csv_bytes(table) for stem, table in tables.items()}
    if study.preregistration:
        files[folder.path / "preregistration.txt"] = f"{study.preregistration}\n".encode()
    write_together((files | figure_files(study.figure(), folder.path / name)).items())


def share(name: str, count: int, total: int) -> Row:
    """A proportion with its Monte Carlo error, and Wilson's 95% interval, which is wide even at 0 and 1."""
    lower, upper = stats.binomtest(int(count), total).proportion_ci(method="wilson")
    p = count / total
    return {"count": count, name: p, "se": np.sqrt(p * (1 - p) / total), "lower": lower, "upper": upper}
