"""From trials and a model to estimates."""

from bayes_hedge.caches import ensure_writable_caches

ensure_writable_caches()  # before any module here imports Numba or PyTensor
