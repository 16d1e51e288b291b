import math

import cloudpickle
import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.learners import BUILT_IN
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.catalogue import restore
from tests.helpers import MODELS, plain_hedge, random_trials

LEARNER = """
from bayes_hedge import Learner, Parameter

class Mine(Learner):
    parameters = (Parameter("rate", "log", "Normal(0, 1)"),)

    def log_trust(self, xp, p, state):
        return -p["rate"] * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + (1 - trial.opinions * trial.label) / 2,)
"""


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("text", "mean", "sd"),
    [
        ("Normal(sigma=2, mu=−1)", -1, 2),
        ("StudentT(4, 1, 3)", 1, 3 * math.sqrt(2)),
        ("Uniform(1, 4)", 2.5, 3 / math.sqrt(12)),
        ("HalfNormal(2)", 2 * math.sqrt(2 / math.pi), 2 * math.sqrt(1 - 2 / math.pi)),
        ("Exponential(4)", 0.25, 0.25),
        ("Gamma(9, 2)", 4.5, 1.5),
        ("LogNormal(1, 0.5)", math.exp(1.125), math.exp(1.125) * math.sqrt(math.expm1(0.25))),
        ("Beta(1, 3)", 0.25, math.sqrt(3 / 80)),
    ],
)
def test_priors_take_their_arguments_as_pymc_does(text, mean, sd):
    prior = Prior.parse(text)
    assert (prior.distribution.mean(), prior.distribution.std()) == pytest.approx((mean, sd))
    assert prior.distribution.cdf(prior.from_normal(np.array([-1.959964, 1.959964]))) == pytest.approx(
        [0.025, 0.975]
    )
    assert Prior.parse(str(prior)) == prior


@pytest.mark.parametrize(
    ("spec", "settings", "message"),
    [
        ("delusionl", {}, "Did you mean 'delusional'"),
        ("standard+sharpnes", {}, "Did you mean 'sharpness'"),
        ("standard+bias", {}, "names a source"),
        ("standard+bias:z", {}, "Unknown source 'z'"),
        ("standard+bias:a+bias:b", {}, "leave at least one"),
        ("standard+bias+bias:a", {}, "bias"),
        ("heuristic+labels_only", {}, "Unknown option"),
        ("standard", {"lapse": 1.5}, "lapse must be"),
        ("standard", {"pooling": "al"}, "Did you mean 'all'"),
        ("standard", {"priors": {"log_alpha_mean": "Normal(0, 1)"}}, "Unknown variable 'log_alpha_mean'"),
        ("standard", {"priors": {"lapse": "Normal(0, 1)"}}, r"lapse lies in \[0, 1\]"),
        ("standard", {"priors": {"log_eta_sd": "HalfNormal(-1)"}}, "sigma cannot be -1"),
        ("standard", {"priors": {"log_eta_mean": "Normal(0)"}}, r"write Normal\(mu, sigma\)"),
        ("standard", {"priors": {"log_eta_mean": "Norml(0, 1)"}}, "Did you mean 'Normal'"),
    ],
)
def test_bad_models(spec, settings, message):
    with pytest.raises(bh.InputError, match=message):
        bh.model(spec, **settings).for_sources(("a", "b"))


def test_model_file(tmp_path):
    text = 'learner = "standard"\nlapse = 0\n[options]\nbias = "a"\n[priors]\nlog_eta_sd = "Exponential(2)"'
    model = bh.model(written(tmp_path, "mine.toml", text))
    assert (model.name, model.lapse) == ("mine", 0)
    assert [parameter.name for parameter in model.parameters] == ["eta", "bias_a"]
    assert "log_eta_sd ~ Exponential(2)" in repr(model)
    assert bh.model(model, lapse="free").parameters[-1].name == "lapse"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('learner = "standard"\npoolng = "all"', "Did you mean 'pooling'"),
        ('learner = "standard"\n[options]\nsharpness = 2', "true or false"),
        ("lapse = 0", "needs a line such as learner"),
        ("learner = standard", "not valid TOML"),
        ('learner = "absent.py"', "Cannot read the learner file"),
    ],
)
def test_bad_model_files_are_named(tmp_path, text, message):
    with pytest.raises(bh.InputError, match=message) as caught:
        bh.model(written(tmp_path, "mine.toml", text))
    assert "mine.toml" in str(caught.value)


def test_a_learner_file_runs_through_a_model_file(tmp_path):
    written(tmp_path, "rule.py", LEARNER)
    trials, path = random_trials(0), written(tmp_path, "mine.toml", 'learner = "rule.py"')
    traced = bh.trace(trials, path, rate=0.7, lapse=0.1)
    np.testing.assert_allclose(traced["p_response"], plain_hedge(trials, 0.7, lapse=0.1)[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('p["rate"]', 'p["rat"]', "line 8 of rule.py"),
        ("trial.label", "trial.response", "set uses_responses = True"),
        ("/ 2,)", "/ 2)", "tuple of arrays"),
        ('"rate"', '"lapse"', "cannot have a parameter called 'lapse'"),
        ('"log"', '"logg"', "Did you mean 'log'"),
        ("(Learner)", "", "exactly one subclass"),
        ("class Mine", "clas Mine", "SyntaxError"),
        ("-p[", "float('nan') * p[", "not finite"),
        ("return (state[0]", "return (0.5 * state[0]", "does not ignore"),
    ],
)
def test_mistakes_in_a_learner_file(tmp_path, old, new, message):
    text = LEARNER.replace(old, new) + "    ignores_agreement = True\n"
    with pytest.raises(bh.InputError, match=message):
        bh.model(written(tmp_path, "rule.py", text)).for_sources(("a", "b", "c"))


def test_a_learner_file_is_imported_and_not_run_as_a_script(tmp_path):
    path = tmp_path / "mine.py"
    extra = "import dataclasses\n@dataclasses.dataclass\nclass Note:\n    text: 'str'\n"
    script = f"if __name__ == '__main__':\n    open({str(tmp_path / 'ran')!r}, 'w').close()\n"
    path.write_text((MODELS / "delta_rule.py").read_text(encoding="utf-8") + extra + script, encoding="utf-8")
    packed = cloudpickle.dumps(bh.model(path))
    assert not (tmp_path / "ran").exists()
    path.write_text("import sys\nsys.exit(0)\n")
    assert cloudpickle.loads(packed).name == "delta_rule"
    with pytest.raises(bh.InputError, match=r"line 2 of mine\.py: SystemExit"):
        bh.model(path)


def test_one_entry_builds_a_learner_in_and_leaves_the_default_comparison_alone(monkeypatch):
    rule = type(bh.model(MODELS / "delta_rule.py").learner)
    monkeypatch.setitem(BUILT_IN, rule.name, rule)
    described = bh.model(rule.name).describe()["learner"]
    assert type(restore(described)) is rule
    compared = bh.information_criteria(random_trials(0))["model"]
    assert set(compared) == {"delusional", "standard", "heuristic", "coin flip"}
