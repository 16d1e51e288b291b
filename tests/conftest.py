import os

# Test processes already share the cores; BLAS threads on top only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import bayes_hedge as bh


@pytest.fixture(scope="session")
def small_trials():
    """Ten simulated people in one condition with a quarter of the trials labelled."""
    frame = bh.simulate("exp1", seed=3, participants=10, n_trials=60, eta=0.6, alpha=0.8).frame
    return bh.read_trials(frame[frame["condition"] == "0.25"])


@pytest.fixture(scope="session")
def small_fits(small_trials):
    # Enough draws for Monte Carlo error to be small beside the 0.05 sd that tests allow.
    return {
        name: bh.fit(small_trials, name, seed=1, draws=draws)
        for name, draws in (("delusional", 3000), ("standard", 3000), ("heuristic", 1000))
    }


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is most of a small analysis. One empty file in each format stands for it."""
    from bayes_hedge import pipeline

    figures = {"calibration": lambda _: {"png": b"", "pdf": b""}}
    monkeypatch.setattr(pipeline, "REGISTRY", pipeline.REGISTRY._replace(figures=figures))


@pytest.fixture
def exact_gradients(monkeypatch):
    """Differences can then check a derivative to many digits."""
    from bayes_hedge.engine.compiled import lanes, loop

    monkeypatch.setattr(loop, "ROUGH", lanes.EXACT)
    loop.gradient_for.cache_clear()
    yield
    loop.gradient_for.cache_clear()


@pytest.fixture
def interpreted():
    """The graph is the thing under test; compiling it to machine code takes far longer than running it."""
    import pytensor

    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield
