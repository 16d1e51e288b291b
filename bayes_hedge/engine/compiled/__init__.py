"""Running a learner as machine code that is generated from its rule.

The rule is run once on symbols (tracing → expressions), and its arithmetic becomes the body of a loop over
trials (emitter, lanes → machine_code). `programs.py` says what the loop gives, and `loop.py` calls it.
The rest of the package uses only `likelihood.py` and `replay.py`.
"""

from bayes_hedge.support.caches import ensure_writable_caches

ensure_writable_caches()  # before any module here looks for its cache
