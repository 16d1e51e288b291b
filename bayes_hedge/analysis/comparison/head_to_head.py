"""For how many participants one model predicts better than another.

Most answers are easy for every model, so total scores look alike. This count tells the models apart.
"""

import numpy as np
import pandas as pd

from bayes_hedge.analysis.comparison.candidates import Candidates
from bayes_hedge.analysis.comparison.loo import pointwise
from bayes_hedge.analysis.named_fits import Fits


def head_to_head(fits: Fits, leader: str) -> pd.DataFrame:
    """The leader against each other model, with each participant left out in turn. A tie counts half."""
    kept, elpds = pointwise(Candidates.of(fits), "participant")
    own, rows = elpds.pop(leader).elpd, []
    for name, other in sorted(elpds.items(), key=lambda item: -item[1].elpd.sum()):
        better, tied = int(np.sum(own > other.elpd)), int(np.sum(own == other.elpd))
        counts = {"n": len(kept), "n_better": better, "n_tied": tied}
        rows.append(
            {"model": leader, "against": name, **counts, "share": (better + tied / 2) / max(len(kept), 1)}
        )
    return pd.DataFrame(rows)
