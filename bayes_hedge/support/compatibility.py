"""Everything that differs between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from importlib.metadata import version
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from bayes_hedge.support.arrays import Tensor


@contextmanager
def importing_arviz() -> Iterator[None]:
    """ArviZ 0.23 announces version 1 on import. Both work here, so there is nothing for a user to do.

    It also notes the day in a file, which fails in a read-only home, and when two processes do so at once.
    Here it gets a folder of its own for that.
    """
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing a major refactor", FutureWarning)
        if "arviz" not in sys.modules and has_old_arviz():
            import platformdirs

            usual, folder = platformdirs.user_cache_dir, stack.enter_context(TemporaryDirectory())
            stack.callback(setattr, platformdirs, "user_cache_dir", usual)
            vars(platformdirs)["user_cache_dir"] = lambda appname=None, *rest, **options: (
                folder if appname == "arviz" else usual(appname, *rest, **options)
            )
        yield


def has_old_arviz() -> bool:
    return version("arviz").startswith("0.")


def for_arviz(tree: xr.DataTree) -> Any:
    """The container that the installed ArviZ takes: `InferenceData` before version 1, and then the tree."""
    if not has_old_arviz():
        return tree
    with importing_arviz():
        import arviz

    groups: dict[str, Any] = {name: node.to_dataset() for name, node in tree.children.items()}
    return arviz.InferenceData(**groups)


def push_forward(outputs: list[Tensor], inputs: list[Tensor], tangents: list[Tensor]) -> list[Tensor]:
    """Forward-mode derivatives, which PyTensor 3 renamed."""
    from pytensor import gradient

    function: Any = getattr(gradient, "pushforward", None) or gradient.Rop
    # Without the copies, PyTensor drops the path through any output that another output is made from.
    outputs = [output.copy() for output in outputs]
    return list(function(outputs, inputs, tangents, disconnected_outputs="ignore"))


def double_constants() -> AbstractContextManager[object]:
    """PyTensor 2 makes 0.25 a single-precision number, and so also a truth times it, or divided by it."""
    from pytensor import config
    from pytensor.scalar.basic import autocast_float_as

    return autocast_float_as("float64") if config.cast_policy == "custom" else nullcontext()


def as_tree(draws: Any) -> xr.DataTree | None:
    """What `pm.sample` gave, in either version's container. None for anything else."""
    if isinstance(draws, xr.DataTree):
        return draws
    return draws.to_datatree() if type(draws).__name__ == "InferenceData" else None
