"""Power over several designs and sizes: the search for a number of people, and the paragraph about it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.analysis.labels import AS_DESIGNED
from bayes_hedge.study.power_plans import SIZES, Power, sized
from bayes_hedge.study.replicates import Outcome, Row
from bayes_hedge.study.running import Plan
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.table import Trials

DESIGN = "design"
FIRST_TRY, _FEWEST, _MOST = 16, 4, 1024  # people in each condition
_CLOSE = 1.12  # the ratio of two sizes whose power a few hundred replicates cannot tell apart
_USUAL_GOAL = 0.8


@dataclass(frozen=True)
class Designs(Plan):
    name = "power"
    plans: Mapping[str, Power]  # a lone design has no name, and no column
    wanted: float | None  # the power for which to find the number of people

    def __call__(self, case: Row, rng: np.random.Generator) -> Outcome:
        return self.plans[case.get(DESIGN, "")]({name: case[name] for name in SIZES}, rng)

    def summarise(self, results: pd.DataFrame, replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        tables, notes = [], []
        for name, plan in self.plans.items():
            own = [
                part[part[DESIGN] == name].drop(columns=DESIGN) if name else part
                for part in (results, replicates)
            ]
            table, said = plan.summarise(*own)
            if self.wanted:
                table = table.sort_values("participants", kind="stable")
            tables.append(table.assign(**{DESIGN: name})[[DESIGN, *table.columns]] if name else table)
            notes += said
        table = pd.concat(tables, ignore_index=True)
        if self.wanted:
            notes += [self._finding(rows) for rows in self._searches(table)]
        return table, list(dict.fromkeys(notes))

    def further_cases(self, table: pd.DataFrame) -> list[Row]:
        """Double or halve the size until the wanted power lies between two, and then close in."""
        cases = []
        for rows in self._searches(table) if self.wanted else ():
            sizes, enough = rows["participants"].astype(int), self._is_enough(rows)
            high, low = sizes[enough].min(), sizes[~enough].max()
            size = 2 * low if pd.isna(high) else high // 2 if pd.isna(low) else round(np.sqrt(low * high))
            if _FEWEST <= size <= _MOST and size not in set(sizes) and not high <= _CLOSE * low:
                case = {name: rows[name].tolist()[0] for name in (DESIGN, *SIZES) if name in rows}
                cases.append(case | {"participants": int(size)})
        return cases

    def paragraph(self, table: pd.DataFrame, settings: PlainData) -> str:
        """One for each design, about the smallest study that had enough power, or else the most powerful."""
        paragraphs = []
        for rows in self._searches(table):
            row = self._chosen(rows)
            plan = self.plans[row.get(DESIGN, "")]
            sentences = [
                self._sample(row),
                plan.assumptions,
                f"We simulated this study {row['replicates']:,} times with bayes_hedge "
                f"{settings['version']} (seed {settings['seed']}), and counted how often {plan.finding}.",
                f"That happened in {row['power']:.0%} (95% interval {row['lower']:.0%} to "
                f"{row['upper']:.0%}).",
                plan.analysis,
            ]
            paragraphs.append(" ".join(filter(None, sentences)))
        return "\n\n".join(paragraphs)

    def _searches(self, table: pd.DataFrame) -> list[pd.DataFrame]:
        return [
            rows for _, rows in table.groupby([n for n in (DESIGN, "n_trials") if n in table], sort=False)
        ]

    def _is_enough(self, rows: pd.DataFrame) -> pd.Series:
        """This size has the power, and so has every larger one that was tried."""
        return (rows["power"] >= (self.wanted or _USUAL_GOAL))[::-1].cummin()[::-1].astype(bool)

    def _chosen(self, rows: pd.DataFrame) -> Row:
        enough = rows[self._is_enough(rows)]
        best = (enough if len(enough) else rows.sort_values("power", ascending=False)).to_dict("records")[0]
        return {str(name): value for name, value in best.items()}

    def _finding(self, rows: pd.DataFrame) -> str:
        row = self._chosen(rows)
        trials = self._example(row)
        where = f"With {row[DESIGN]}, " if DESIGN in row else ""
        where += (
            ""
            if row["n_trials"] == AS_DESIGNED
            else f"{'and' if where else 'With'} {row['n_trials']} trials, "
        )
        size = f"{len(trials.participants)} people"
        if len(trials.conditions) > 1 and not trials.within:
            size += f" ({row['participants']} in each condition)"
        found = f"{size} gave {row['power']:.0%} (95% interval {row['lower']:.0%} to {row['upper']:.0%})."
        if not self._is_enough(rows).any():
            found = f"no size up to {_MOST:,} in each condition was enough. At best, {found}"
        text = f"{where}for {self.wanted:.0%} power, {found}"
        return text[0].upper() + text[1:]

    def _example(self, row: Row) -> Trials:
        return sized(self.plans[row.get(DESIGN, "")].setting, {name: row[name] for name in SIZES}).example()

    def _sample(self, row: Row) -> str:
        trials = self._example(row)
        each = len(trials) // len(trials.participants)
        text = f"We will test {len(trials.participants)} participants on {each} trials each"
        text += f", with the design {row[DESIGN]}" if DESIGN in row else ""
        if len(trials.conditions) == 1:
            return f"{text}."
        how = (
            "Each will take part in all of" if trials.within else "They will be assigned at random to one of"
        )
        return f"{text}. {how} {len(trials.conditions)} conditions ({listed(trials.conditions, 12)})."
