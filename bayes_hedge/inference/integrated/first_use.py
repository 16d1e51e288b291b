"""A word of explanation for the wait while the kernels are compiled."""

import sys
from contextlib import AbstractContextManager, nullcontext

from numba.core import event

from bayes_hedge.support.progress import shows_progress

MESSAGE = "Compiling the sampler. This takes about half a minute, once after installing."


class _Notice(event.Listener):
    given = False

    def on_start(self, _: event.Event) -> None:
        if not self.given:
            self.given = True
            print(MESSAGE, file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        """The progress bar takes over."""


def announced_compiling() -> AbstractContextManager[object]:
    """Code that comes from the cache is not announced."""
    return event.install_listener("numba:compile", _Notice()) if shows_progress() else nullcontext()
