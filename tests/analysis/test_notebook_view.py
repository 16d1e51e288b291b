import bayes_hedge as bh
from bayes_hedge.support.wording import number
from tests.helpers import random_trials
from tests.posteriors import BAD, posterior_of

TRIALS = random_trials(0)


def html_of(trials, *model, **settings):
    return bh.Fit.of(posterior_of(trials, *model, **settings))._repr_html_()


def test_it_shows_the_estimates():
    fit = bh.Fit.of(posterior_of(TRIALS))
    row, html = fit.summary().iloc[0], fit._repr_html_()
    assert f"{number(row['estimate'])} [{number(row['lower'])}, {number(row['upper'])}]" in html
    assert "simulated" not in html and "NOT CONVERGED" not in html


def test_it_says_what_could_mislead():
    html = html_of(bh.simulate(bh.Design(label_rates=1, participants=2, n_trials=9), seed=1), convergence=BAD)
    assert "2 simulated participants" in html and "<strong>NOT CONVERGED" in html and "not identified" in html


def test_users_text_is_escaped():
    frame = TRIALS.frame.assign(condition="<i>" + TRIALS.frame["condition"])
    html = html_of(bh.Trials(frame.rename(columns={"opinion_s0": "opinion_<i>"})), "standard+bias:<i>")
    assert "<i>" not in html and "bias_&lt;i&gt;" in html and "&lt;i&gt;a" in html


def test_a_model_without_parameters():
    assert "no parameter" in html_of(TRIALS, "heuristic", lapse=0.1)
