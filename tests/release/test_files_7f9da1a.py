"""The fits, model files and recipes of 7f9da1a still mean what they meant."""

import tomllib

import pandas as pd
import pytest

import bayes_hedge as bh
from tests.release import observe_7f9da1a as later

FITS = [f"{kind}_pymc{stack}" for kind in ("rival", "learner", "within") for stack in (5, 6)]
MODELS = later.recorded("models")
MODEL_FILES = [name for name in MODELS if name.endswith(".toml")]
RECIPES = later.RECORDED / "recipes"
# In nats. With 100 draws, the release put the Monte Carlo error of these scores at up to 0.15.
MONTE_CARLO_ERROR = 0.6


@pytest.mark.parametrize("name", FITS)
@pytest.mark.thorough
def test_a_saved_fit_gives_what_it_gave(name, tmp_path):
    fit = bh.load(later.saved_fit(name, tmp_path), learner=later.LEARNER)
    assert fit.versions["pymc"].startswith(f"{name[-1]}.") and fit.trials.simulated
    recorded, now = later.recorded(f"fits/{name}"), later.results_of(fit)
    assert later.score_of(fit) == pytest.approx(recorded.pop("elpd"), abs=MONTE_CARLO_ERROR)
    for table, columns in recorded.items():
        before = pd.DataFrame(columns)
        pd.testing.assert_frame_equal(
            now[table][before.columns], before, check_dtype=False, rtol=1e-6, obj=table
        )


@pytest.mark.parametrize("stack", [5, 6])
def test_a_fit_of_a_users_learner_opens_without_it_and_can_be_saved_again(stack, tmp_path):
    bh.load(later.saved_fit(f"learner_pymc{stack}", tmp_path)).save(tmp_path / "again.nc")
    now = later.results_of(bh.load(tmp_path / "again.nc", learner=later.LEARNER))["final_trust"]
    assert now["trust"].tolist() == pytest.approx(
        later.recorded(f"fits/learner_pymc{stack}")["final_trust"]["trust"]
    )


@pytest.mark.parametrize("spec", [spec for spec in MODELS if "trace" in MODELS[spec]])
def test_a_model_predicts_what_it_predicted(spec):
    released = MODELS[spec]
    now = later.trace_of(spec, released["values"])
    assert {name: now[name] for name in released["trace"]} == pytest.approx(released["trace"])


@pytest.mark.parametrize("name", MODEL_FILES)
def test_a_model_file_sets_its_name_and_priors(name):
    model = later.model_of(name)
    assert model.name == MODELS[name]["name"]
    lines = str(model).splitlines()
    written = tomllib.loads((later.HERE / "models" / name).read_text(encoding="utf-8"))
    for variable, prior in written.get("priors", {}).items():
        assert any(variable in line and prior in line for line in lines), variable


@pytest.mark.parametrize("name", MODEL_FILES)
@pytest.mark.thorough
def test_a_model_file_has_the_hierarchy_that_it_had(name):
    assert later.variables_of(name) == MODELS[name]["variables"]


@pytest.mark.parametrize("layout", ["screens", "slots", "wide"])
def test_a_recipe_gives_the_trials_that_it_gave(layout):
    before = pd.read_csv(RECIPES / "trials.csv")
    now = bh.read_trials(RECIPES / f"{layout}.csv", recipe=RECIPES / f"{layout}.toml").frame
    pd.testing.assert_frame_equal(now[before.columns], before, check_dtype=False)
    assert now["block"].nunique() == 1  # so trust carries on, also through the runs of `slots`


def test_a_recipe_adds_its_covariates_and_reads_its_ratings():
    recipe = RECIPES / "screens.toml"
    trials = bh.read_trials(RECIPES / "screens.csv", recipe=recipe)
    assert trials.frame.groupby("participant")["age"].first().to_dict() == {"p001": 23, "p002": 41}
    ratings = bh.read_ratings(RECIPES / "ratings.csv", trials, recipe=recipe).ratings.dropna(subset="rating")
    assert ratings.set_index(["participant", "scale", "source"])["rating"].to_dict() == {
        ("p001", "liking", "far"): -20,
        ("p001", "liking", "near"): 55,
        ("p002", "liking", "near"): 80,
    }
