"""Running a learner as a PyTensor graph, with its gradient."""

from bayes_hedge.support.caches import ensure_writable_caches

ensure_writable_caches()  # before any module here imports Numba or PyTensor
