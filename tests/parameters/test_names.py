"""A source's name is shown as it is, although a variable in the draws cannot hold a slash."""

import re

import pandas as pd
import pytest

import bayes_hedge as bh

DESIGN = bh.Design(
    sources={"AI/bot": 50, "me": 160, "you": 200}, label_rates=(0.5, 1), participants=2, n_trials=15
)
MODEL, SHOWN, VARIABLE = "standard+bias:AI/bot", "bias_AI/bot", "bias_AI%2Fbot"


def test_no_output_shows_the_variables_spelling(tmp_path):
    results = bh.analyze(
        bh.simulate(DESIGN, MODEL, seed=1), tmp_path, [MODEL], priors={VARIABLE: "Normal(0, 1)"}
    )
    for path in (*tmp_path.glob("*.csv"), tmp_path / "report.html"):
        # The command to reproduce it repeats the call as it was made.
        text = re.sub(r'id="command">.*?</pre>', "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
        assert "%2F" not in text, path.name
    assert f"{SHOWN} ~ Normal(0, 1)" in (tmp_path / "report.html").read_text(encoding="utf-8")
    fit = results.fits[MODEL]
    assert VARIABLE in fit.data["posterior"] and SHOWN in fit.participants()
    assert fit.contrasts(VARIABLE).equals(fit.contrasts(SHOWN))
    assert (
        bh.plots.likelihood_surface(fit, over=("eta", VARIABLE)).axes[0].get_ylabel().endswith(f"({SHOWN})")
    )


@pytest.mark.parametrize("name", [SHOWN, VARIABLE])
def test_either_spelling_is_taken(name):
    trials = bh.simulate(DESIGN, MODEL, seed=1, spread={name: 0}, **{name: -2})
    assert (trials.true_parameters[SHOWN] == -2).all()
    assert bh.simulate(DESIGN, MODEL, seed=1, values={name: [-2] * 4}).frame.equals(trials.frame)
    saved = bh.read_trials(trials.frame.rename(columns={f"true_{SHOWN}": f"true_{name}"}))
    assert bh.simulate_ratings(saved, MODEL, seed=1).equals(bh.simulate_ratings(trials, MODEL, seed=1))
    assert bh.trace(trials, MODEL, eta=1, lapse=0.1, **{name: 0})["trust_AI/bot"][0] == pytest.approx(1 / 3)
    assert bh.fit_mle(trials, MODEL, bounds={name: (3, 4)})[SHOWN].between(3, 4).all()
    model = bh.model(MODEL, pooled=[name], covariates={name: "age"}, priors={f"{name}_sd": "HalfNormal(3)"})
    assert f"{SHOWN}_sd ~ HalfNormal(3)" in repr(model) and f"{SHOWN} depends on age" in repr(model)
    assert f"{VARIABLE}_score" in bh.build_model(trials, MODEL, pooled=[name]).named_vars


def test_a_study_resumes_replicates_that_have_the_variables_spelling(tmp_path):
    options = {"replicates": 1, "estimators": ["mle"], "workers": 1, "out": tmp_path, VARIABLE: 0.5}
    first = bh.study.recovery(DESIGN, MODEL, **options)
    (record,) = (tmp_path / "replicates").iterdir()
    record.write_text(record.read_text().replace(SHOWN, VARIABLE))
    pd.testing.assert_frame_equal(bh.study.recovery(DESIGN, MODEL, **options).results, first.results)
    assert SHOWN not in (tmp_path / "settings.json").read_text()
