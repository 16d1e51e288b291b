"""Save a small fit of simulated data in the current format, for later releases to prove that they open it."""

from importlib.metadata import version
from pathlib import Path

import bayes_hedge as bh
from bayes_hedge.inference.storage import FORMAT_VERSION

if __name__ == "__main__":
    trials = bh.simulate("estimates", seed=1, participants=2, n_trials=30)  # binary fits keep format 3
    fit = bh.fit(trials, "delusional", seed=1, draws=500)
    fit.save(Path(__file__).with_name(f"format_{FORMAT_VERSION}_pymc{version('pymc')[0]}.nc"))
