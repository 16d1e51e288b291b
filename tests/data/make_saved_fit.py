"""Save a small fit of simulated data in the current format, for later releases to prove that they open it."""

from importlib.metadata import version
from pathlib import Path

import bayes_hedge as bh
from bayes_hedge.inference.storage import FORMAT_VERSION

if __name__ == "__main__":
    # A fit keeps format 3 unless it has another kind of answer, fixed values or scored answers.
    trials = bh.simulate("estimates", seed=1, participants=2, n_trials=30)
    fixed, scored = {"adopt": 0.4, "noise": 0.08}, {"trial": list(range(6, 31))}
    fit = bh.fit(trials, "delusional", seed=1, draws=500, fixed=fixed, scored=scored, name="delusional")
    fit.save(Path(__file__).with_name(f"format_{FORMAT_VERSION}_pymc{version('pymc')[0]}.nc"))
