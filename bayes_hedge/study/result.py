"""A finished study."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayes_hedge.study.replicates import FAILED, UNCONVERGED, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Left to the full table, so that the printed one fits a terminal.
_NOT_PRINTED = ["replicates", "unconverged", "failed", "bias_se", "rank_correlation", "p_uncorrected"]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A finished simulation study. Unconverged replicates are in every number; failed ones are counted.

    `table` is the summary, `results` what each replicate found, and `replicates` each one's status and
    processor time. The folder `out` has them as `<study>.csv`, `results.csv` and `replicates.csv`, beside the
    figure and `settings.json`. Resuming tries failed replicates again, and refuses other settings.

    For a power study, `preregistration` is a paragraph on the sample size, also in `preregistration.txt`.
    """

    table: pd.DataFrame  # the summary
    results: pd.DataFrame  # what each replicate found
    replicates: pd.DataFrame  # each replicate's status, message and processor time
    settings: Row
    notes: tuple[str, ...]
    preregistration: str = ""

    def figure(self) -> "Figure":
        """The study's figure."""
        from bayes_hedge.plots.studies import FIGURES  # the workers need no matplotlib

        return FIGURES[self.settings["study"]](self)

    @property
    def tally(self) -> str:
        status = self.replicates["status"]
        return (
            f"{len(status)} simulated replicate(s): {(status == UNCONVERGED).sum()} unconverged, "
            f"{(status == FAILED).sum()} failed."
        )

    def __repr__(self) -> str:
        table = self.table.drop(columns=_NOT_PRINTED, errors="ignore")
        text = table.to_string(index=False, float_format="{:.3g}".format, na_rep="")
        return "\n".join([text, "", *self.notes, self.tally])
