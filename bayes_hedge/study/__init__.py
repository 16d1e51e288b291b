"""Simulation studies for planning an experiment, and for checking this package.

Each takes a design (a name such as "probe", a `Design`, a TOML file, or trials to reuse), returns a
`Study`, and accepts these keywords besides its own:

- the design's size: `participants` (per condition), `n_trials`, `unanimous`;
- the simulated people: medians such as `eta=0.4`, `spread` and `correlation`, as in `simulate`;
- the sampler: `method`, `chains`, `tune`, `draws`, `target_accept`, as in `fit`;
- `seed`, which alone decides the results;
- `out`, a folder that keeps each replicate, so that running the study again resumes or extends it;
- `workers` (local processes; one per core by default), or `client` (a Dask client or scheduler address);
- `progress`.

A fit, or its saved file, can stand for the model that makes the data. Each replicate then draws its group
values from the posterior, in place of medians. A fit that is the design gives its trials, and is the model
too unless you name another.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
