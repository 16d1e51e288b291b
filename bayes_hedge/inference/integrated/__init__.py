"""The integrated method: each participant's parameters are integrated out, and NUTS sees only the group.

Data flows unit_likelihood → surfaces → likelihood_table → group_sampler → participant_draws. `refinement.py`
chooses the grid, and `method.py` runs it all.
"""

from bayes_hedge.support.caches import ensure_writable_caches

ensure_writable_caches()  # before any module here imports Numba or PyTensor
