"""NUTS, by nutpie."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import shows_progress
from bayes_hedge.support.run import current_run

if TYPE_CHECKING:
    from nutpie.sample import CompiledModel

_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


def run_nuts(compiled: "CompiledModel", sampling: Sampling) -> tuple[dict[str, Array], dict[str, Array]]:
    """Draws and sampler statistics as plain arrays, whichever container nutpie uses."""
    import nutpie

    # In blocking mode nutpie answers Ctrl-C with the draws so far, which could pass for a finished fit.
    sampler = nutpie.sample(
        compiled,
        draws=sampling.draws,
        tune=sampling.tune,
        chains=sampling.chains,
        cores=min(current_run().cores, sampling.chains),
        seed=sampling.stream("nuts"),
        target_accept=sampling.target_accept,
        save_warmup=False,
        progress_bar=shows_progress(),
        blocking=False,
    )
    try:
        trace = sampler.wait()
    except BaseException:
        sampler.cancel()
        raise
    draws = {str(name): np.asarray(values) for name, values in trace["posterior"].data_vars.items()}
    return draws, {new: np.asarray(trace["sample_stats"][old]) for old, new in _STATS.items()}
