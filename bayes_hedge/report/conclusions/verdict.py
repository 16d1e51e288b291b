"""Whether people learn without feedback. No other conclusion may claim it."""

from dataclasses import dataclass

import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.labels import NOT_TESTABLE, YES
from bayes_hedge.analysis.unlabelled.grounds import Ground
from bayes_hedge.analysis.unlabelled.randomised import FURTHER
from bayes_hedge.analysis.unlabelled.randomised_words import strongest
from bayes_hedge.analysis.unlabelled.verdict import CONDITION, MODELS, RANDOMISED_LEVEL, RULE
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.results import Results, once
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter

STEM, CONTRASTS = "unlabelled_learning", "randomised_contrasts"


@dataclass(frozen=True)
class Verdict:
    table: pd.DataFrame  # of `unlabelled_learning`
    contrasts: pd.DataFrame  # the lottery's tests, if there was one

    @property
    def overall(self) -> Row:
        return self.table.iloc[0].to_dict()

    @property
    def ground(self) -> Ground:
        return Ground.of(self.overall["ground"])

    @property
    def has_lottery(self) -> bool:
        return bool(pd.notna(self.overall["randomised_p"]))

    @property
    def models_show_it(self) -> bool:
        return bool(self.overall["verdict"] == YES and MODELS in self.overall["rests_on"])

    @property
    def has_figures(self) -> bool:
        """Whether its figures may be quoted."""
        row = self.overall
        return row["verdict"] != NOT_TESTABLE and bool(row["converged"] or row["provisional"])

    @property
    def has_size(self) -> bool:
        return self.has_figures and bool(self.overall["model"])

    @property
    def plain_lead_misleads(self) -> bool:
        """Whether the paper's own comparison favours such learning, and the verdict does not bear it out."""
        return self.has_figures and not self.models_show_it and self.overall["plain_gain"] >= SMALL_DIFFERENCE

    @property
    def deciding_test(self) -> pd.DataFrame:
        return strongest(self.contrasts, RANDOMISED_LEVEL)

    @property
    def lottery_tests(self) -> list[pd.DataFrame]:
        """The rows of each main measure and control, after those of any that decided."""
        if self.contrasts.empty:
            return []
        deciding = [self.deciding_test] if self.ground is Ground.LOTTERY else []
        rest = self.contrasts.drop([index for rows in deciding for index in rows.index])
        others = rest[rest["role"] != FURTHER].groupby(["kind", "measure"], sort=False)
        return [*deciding, *(rows for _, rows in others)]

    @property
    def which_rule(self) -> Row | None:
        rows = self.table[self.table["scope"] == RULE].to_dict("records")
        return rows[0] if rows and self.models_show_it else None

    @property
    def shown_alone_in(self) -> list[str]:
        return list(
            self.table["condition"][(self.table["scope"] == CONDITION) & (self.table["verdict"] == YES)]
        )


@once
def verdict(results: Results) -> Verdict | None:
    return Verdict(table, results.rows(CONTRASTS)) if len(table := results.rows(STEM)) else None


def could_be_a_habit(results: Results, name: str) -> bool:
    """Whether this model learns without feedback, while the verdict leaves open or denies that people do."""
    learns = name in results.fits and bool(unlabelled_parameter(results.fits[name].model.learner))
    found = verdict(results)
    return learns and not (found and (found.models_show_it or found.overall["verdict"] == NOT_TESTABLE))
