import re

import numpy as np
import pandas as pd
import pytest
from bayes_hedge.report.answers.caveats import caveats
from bayes_hedge.report.answers.conditions import conditions
from bayes_hedge.report.findings.best_model import which_model, winner
from bayes_hedge.report.findings.groups import group_results
from bayes_hedge.report.findings.ratings import rating_results
from bayes_hedge.report.findings.topics import findings
from bayes_hedge.report.findings.trust import shifts_spoken_of, trust_results
from bayes_hedge.report.results_paragraph import results_paragraph

import bayes_hedge as bh
from bayes_hedge.report.page import render
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, nats, number, portion
from tests.posteriors import BAD, posterior_of
from tests.report.made_up import CLEAR, results_with


def test_a_clear_winner_is_named_with_its_lead_and_what_differs():
    text = " ".join(findings(results_with(CLEAR)))
    assert (
        "delusional model predicts a new participant best: it leads the standard model by 9.0 ± 2.0" in text
    )
    assert "The two differ: the ratio of b to a is 2." in text
    assert "alpha is not identified in this design" in text
    assert "simulated" not in text
    assert "The two do not clearly differ" in " ".join(findings(results_with(CLEAR, gap=0)))


@pytest.mark.parametrize(
    ("standings", "options", "expected"),
    [
        (CLEAR | {"standard": "not clearly worse"}, {}, "too little to rely on"),
        (CLEAR | dict.fromkeys(["delusional", "standard"], "indistinguishable"), {}, "cannot be told apart"),
        (
            {"coin flip": "best", "standard": "clearly worse", "delusional": "clearly worse"},
            {},
            "than a coin",
        ),
        (CLEAR, {"unreliable": 2}, "unreliable for standard"),
        (CLEAR, {"convergence": BAD}, "until every fit has converged"),
    ],
)
def test_no_winner_is_claimed_on_weak_evidence(standings, options, expected):
    results = results_with(standings, **options)
    text = " ".join(findings(results))
    assert winner(results) is None and expected in text and "participant best" not in text


def test_an_unconverged_fit_gives_no_finding_and_is_marked_on_the_page():
    results = results_with(CLEAR, convergence=BAD)
    assert "NOT CONVERGED" in findings(results)[0]
    assert not any("Under the delusional" in sentence for sentence in findings(results))
    page = render(results, {})
    assert "delusional (NOT CONVERGED)" in page and "<td>delusional</td>" not in page
    assert "<td>best</td>" not in page


def test_wording():
    assert [number(x) for x in (0.5, -1234.5, 99.96, 2e-5, 1e-17, -np.inf)] == [
        "0.500", "−1,234", "100", "2.0e−05", "0", "−∞",
    ]  # fmt: skip
    assert [nats(x) for x in (-0.01, 9.04, -1234.5, -np.inf)] == ["0.0", "9.0", "−1,234", "−∞"]
    assert [portion(x) for x in (0, 0.001, 0.999, 1, 1.012, -0.2)] == [
        "0%",
        "<1%",
        ">99%",
        "100%",
        "101%",
        "−20%",
    ]
    assert [listed("abcd"[:n], 3) for n in (1, 2, 4)] == ["a", "a and b", "a, b and 2 more"]


def test_rating_findings_allow_for_the_number_of_scales_and_questions():
    results = results_with(CLEAR)
    tests = {"scale": ["trust", "looks", "age"], "effect": "condition × source", "p": [0.004, 0.034, 0.5]}
    results.tables["rating_anova"] = pd.DataFrame(tests)
    expected = "for trust (p = 0.012). There is no clear sign of that for looks (p = 0.068)"
    assert expected in " ".join(findings(results))
    chosen = {"question": ["most_accurate"], "effect": "condition × source", "p": [0.02]}
    results.tables["choice_tests"] = pd.DataFrame(chosen)
    text = " ".join(findings(results))
    assert "for trust (p = 0.016)" in text and "no clear sign that which source is chosen" in text


def test_a_scale_with_one_source_is_reported_and_counts_among_the_tests():
    results = results_with(CLEAR)
    rows = [
        ("trust", "condition", 1e-9, ""),
        ("trust", "condition × source", 0.3, ""),
        ("the AI", "condition", 0.004, ""),
        ("age", "condition", np.nan, "Not tested: participants do not vary."),
    ]
    results.tables["rating_anova"] = pd.DataFrame(rows, columns=["scale", "effect", "p", "note"])
    unclear, shown, untested = rating_results(results)
    assert "no clear sign" in unclear and "trust (p = 0.300)" in unclear
    assert "depends on the condition for the AI (p = 0.008)" in shown and "no clear" not in shown
    assert "age: participants do not vary" in untested


@pytest.mark.parametrize("second", ["clearly worse", "not clearly worse"])
def test_estimates_carry_a_warning_where_their_model_is_beaten(second):
    results = results_with(CLEAR | {"standard": second})
    rows = [("a", "delusional", "best"), ("a", "standard", "clearly worse"), ("b", "standard", "best")]
    for standing in ("not clearly worse", "clearly worse"):
        results.tables["comparison_by_condition"] = pd.DataFrame(
            [*rows, ("b", "delusional", standing)], columns=["condition", "model", "standing"]
        )
        texts = (
            " ".join(which_model(results)),
            " ".join(group_results(results, "delusional")),
            results_paragraph(results),
            conditions(results).sentence,
            caveats(results).sentence,
        )
        for text in texts:
            warns = re.search(r"In b, however, the standard model|clearly predicts better[^.]* in b\b", text)
            assert bool(warns) == (standing == "clearly worse"), text
            assert "better in a" not in text


def test_estimates_carry_a_warning_if_their_model_is_beaten_everywhere():
    results = results_with({"standard": "best", "delusional": "clearly worse", "coin flip": "clearly worse"})
    assert "better than the delusional model overall" in next(group_results(results, "delusional"))


def test_a_clear_change_of_trust_is_worded_for_any_number_of_conditions():
    trials = bh.simulate(bh.Design(label_rates=dict.fromkeys("abc", 1), participants=8), "standard", seed=1)
    fit = posterior_of(trials, "standard")
    table = bh.Fit.of(fit).trust_contrasts().assign(model="m")
    shifts = table.index[table["effect"] == "source × condition"]
    judged = ["difference", "simultaneous_lower", "simultaneous_upper", "p_direction"]
    table.loc[shifts, judged] = [0.1, -0.1, 0.3, 0.7]
    table.loc[shifts[0], judged] = [0.5, -0.1, 1.1, 0.9]  # the largest, but not clear
    results = Results({"m": fit}, tables={"trust_contrasts": table})
    assert "does not clearly change: 0.500" in next(trust_results(results, "m"))
    table.loc[shifts[1], judged] = [0.4, 0.02, 0.78, 0.99]  # which a 99% interval would not bear out
    assert "may change, by 0.400" in (text := next(trust_results(results, "m"))) and "changes by" not in text
    table.loc[shifts[-1], judged] = [-0.2, -0.3, -0.1, 1.0]
    assert "From b to c, trust in near minus trust in middle changes by −0.200" in next(
        trust_results(results, "m")
    )
    assert shifts_spoken_of(results).index.tolist() == [shifts[-1]]
