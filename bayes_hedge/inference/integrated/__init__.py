"""The integrated method: the group moves as if the participants were integrated out, and stays exact.

A Gaussian stands in for each unit's likelihood (surrogates). It says how participants should follow a step
or a trajectory of the group, and where to look for them; the true likelihood decides what is accepted
(kernels, moves, chains). The same Gaussians then integrate each participant out, for comparing models
(integration).
"""

from bayes_hedge.support.caches import ensure_writable_caches

ensure_writable_caches()  # before any module here imports Numba or PyTensor
