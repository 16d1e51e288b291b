"""What the page's tables and its head show."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.groups.contrasts import contrasts
from bayes_hedge.report.blocks import table_block
from bayes_hedge.report.conclusions.doubts import failed_checks
from bayes_hedge.report.page import render
from bayes_hedge.report.registry import TABLES
from bayes_hedge.report.wording import adequacy
from bayes_hedge.results import Results
from tests.posteriors import posterior_of
from tests.report.made_up import CLEAR, TRIALS, results_with

BEST, OTHER = "delusional hedge (delusional)", "standard hedge (standard)"


def shown(results, stem):
    block = table_block(results, TABLES[stem])
    return pd.DataFrame([row.cells for row in block.rows], columns=[name for name, _ in block.header]), block


def numbers(cell):
    return [float(text.replace("−", "-")) for text in re.findall(r"−?[\d.]+(?:e−\d+)?", cell)]


@pytest.mark.parametrize("gap", [0, 1])
def test_a_contrast_stands_with_its_own_intervals_and_the_value_of_no_difference(gap):
    means = np.random.default_rng(0).normal([-1, -1 + gap], 0.1, (200, 2))
    fit = posterior_of(TRIALS, "standard+side", group={"log_eta_mean": means, "side_mean": means})
    table = pd.concat([contrasts(fit, "eta"), contrasts(fit, "side")], ignore_index=True)
    rows, _ = shown(Results({"m": fit}, tables={"contrasts": table.assign(model="m")}), "contrasts")
    assert table["simultaneous_of"].tolist() == ["ratio", "difference"]
    for row, truth in zip(rows.to_dict("records"), (np.exp(gap), gap), strict=True):
        (equal,), (estimate,) = numbers(row["Measure"]), numbers(row["Estimate"])
        (low, high), (lowest, highest) = (
            numbers(row["95% interval"]),
            numbers(row["Simultaneous 95% interval"]),
        )
        assert lowest <= low < estimate < high <= highest and estimate == pytest.approx(truth, abs=0.1)
        assert (lowest < equal < highest) == (gap == 0)


def with_misses(best, other):
    results = results_with(CLEAR)
    models = ["standard"] * other + ["delusional"] * best
    common = {"model": models, "statistic": "says +1", "detail": "", "observed": 0.5, "predicted": 0.25}
    common |= {"lower": 0.2, "upper": 0.3}
    people = [f"p{index}" for index in range(len(models))]
    results.tables["misfits"] = pd.DataFrame(common | {"participant": people, "reason": "unlike the model"})
    checks = pd.DataFrame(common | {"condition": "a", "participants": "observed", "flagged": True, "z": 4.0})
    checks.loc[0, ["z", "observed"]] = [5.0, 0.875]
    results.tables["predictive_checks"] = pd.concat(
        [checks, checks.assign(participants="new", z=9.0)], ignore_index=True
    )
    return results


@pytest.mark.parametrize(("best", "other"), [(3, 4), (16, 40), (50, 2)])
def test_a_shortened_table_has_everyone_that_the_card_counts_and_says_what_it_lacks(best, other):
    results = with_misses(best, other)
    rows, block = shown(results, "misfits")
    assert failed_checks(results).set_index("check").loc["people whom it describes badly", "failed"] == best
    assert rows["Model"].tolist() == [BEST] * best + [OTHER] * (len(rows) - best)
    missing = best + other - len(rows)
    assert (f"{missing} rows for the standard hedge" in block.left_out) == (missing > 0) == (best > 3)
    assert (block.left_out in render(results, {})) and "delusional" not in block.left_out


def test_the_misses_that_the_text_quotes_are_in_the_table():
    results = with_misses(20, 30)
    rows, _ = shown(results, "predictive_checks")
    observed = rows[rows["People"] == "observed"]
    assert observed["Model"].tolist() == [BEST] * 20 + [OTHER]
    assert "observed 0.875" in list(adequacy.long(results))[1]
    assert observed.loc[observed["Model"] == OTHER, "Observed"].tolist() == ["0.875"]


def test_warnings_from_reading_stand_above_the_answers_as_text():
    notes = ("Read 3 files.", "Warning: <b>block</b> may be a run.")
    fit = posterior_of(bh.Trials(TRIALS.frame, notes), "standard")
    head = render(Results({"m": fit}), {}).split("</header>")[0]
    assert "&lt;b&gt;block&lt;/b&gt; may be a run." in head and "Read 3 files" not in head
    quiet = replace(fit, hierarchy=replace(fit.hierarchy, trials=TRIALS))
    assert 'class="warnings"' not in render(Results({"m": quiet}), {})
