import warnings

import numpy as np
import pytest
from scipy import stats

from bayes_hedge import Design, InputError, read_trials, simulate
from bayes_hedge.simulation.schedules import schedule
from tests.helpers import random_trials


def test_experiment_1_is_the_papers():
    trials = simulate("exp1", seed=1)
    frame = trials.frame
    assert trials.sources == ("far", "middle", "near")
    assert trials.conditions == ("0", "0.25", "0.5", "0.75", "1")
    assert np.bincount(trials.unit_condition).tolist() == [33, 38, 35, 38, 37]
    assert set(frame.groupby("participant").size()) == {100}
    assert stats.kstest(frame["stimulus"], stats.uniform(0, 300).cdf).pvalue > 0.001
    for column, boundary in {"opinion_far": 50, "opinion_middle": 107.5, "opinion_near": 165}.items():
        assert ((frame[column] == 1) == (frame["stimulus"] >= boundary)).all()
    shown = frame.dropna(subset="label")
    assert ((shown["label"] == 1) == (shown["stimulus"] >= 150)).all()
    rates = frame["label"].notna().groupby(frame["condition"]).mean()
    assert rates.to_numpy() == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.03)


@pytest.mark.parametrize(("unanimous", "shares"), [(True, [185 / 242.5] * 2), (False, [0, 0])])
def test_experiment_2_is_the_papers(unanimous, shares):
    trials = simulate("exp2", seed=2, unanimous=unanimous)
    frame = trials.frame.assign(agree=trials.sequences.all_agree)
    assert np.bincount(trials.unit_condition).tolist() == [39, 38]
    training, rest = frame[frame["trial"] <= 5], frame[frame["trial"] > 5]
    assert (
        (training[["opinion_far", "opinion_middle", "opinion_near", "label"]] == [1, 1, -1, -1]).all().all()
    )
    assert rest["label"].isna().all() and len(rest) == 77 * 95
    for condition, twin in {"M=F": "opinion_far", "M=N": "opinion_near"}.items():
        part = rest[rest["condition"] == condition]
        assert part["opinion_middle"].equals(part[twin].rename("opinion_middle"))
    assert rest.groupby("condition")["agree"].mean().tolist() == pytest.approx(shares, abs=0.03)


def test_a_design_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(
        "participants = [2, 3]\nn_trials = 7\n[label_rates]\nrare = 0\noften = 1\n[sources]\na = 1\nb = 200\n"
    )
    trials = simulate(path, seed=1)
    assert (trials.sources, trials.conditions, len(trials)) == (("a", "b"), ("rare", "often"), 35)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("label_rate = 0.5", "Did you mean 'label_rates'"),
        ("label_rates = [0.5, 50]", r"in \[0, 1\], not 50"),
        ("label_rates = [0.5, 0.5]", "name the conditions"),
        ("label_rates = []", "at least one rate"),
        ("participants = [1, 2]", "one for each of the 1 condition"),
        ("participants = 2.5", "whole number"),
        ("[sources]\na = 1\nb = 2\nn_trials = 50", "move n_trials above"),
        ("[sources]", "boundary of each"),
        ("[sources]\na = 1\nb = 'x'", "source 'b'"),
        ("span = [0, 1]", "boundary must be"),
        ("span = [300, 0]", "two rising numbers"),
        ("[avoid]\n'0.5' = [0, 300]", "No item is left"),
        ("[avoid]\n'0.6' = [0, 3]", "Unknown condition '0.6'"),
        ("training_trials = 101", "at least 101"),
        ("within = 'yes'", "true or false"),
        ("n_trials = ", "not valid TOML"),
    ],
)
def test_mistakes_in_a_design_file_are_named(tmp_path, text, message):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=message) as error:
        Design.from_file(tmp_path / "d.toml")
    assert "d.toml" in str(error.value)


def test_existing_stimuli_are_kept_and_missed_trials_stay_missed():
    original = random_trials(1)
    trials = simulate(original, seed=1)
    kept = original.frame.columns.drop("response")
    assert trials.frame[kept].equals(original.frame[kept])
    assert trials.frame["response"].isna().equals(original.frame["response"].isna())
    assert not original.simulated and trials.simulated


def test_existing_stimuli_are_shared_out_evenly_within_conditions():
    original = random_trials(1, participants=4)
    trials = simulate(original, seed=1, participants=6, n_trials=5)
    people = trials.frame.drop_duplicates("participant")
    assert people.groupby(["condition", "stimuli_of"]).size().to_dict() == {
        ("a", "p0"): 3, ("a", "p2"): 3, ("b", "p1"): 3, ("b", "p3"): 3
    }  # fmt: skip
    assert set(trials.frame.groupby(["participant", "block"]).size()) == {5}
    with pytest.raises(InputError, match="longest block has only"):
        simulate(original, n_trials=500)


def test_a_schedule_crosses_positions_faces_and_words():
    trials = simulate(Design(label_rates=[0.5, 1], participants=[72, 33], n_trials=4), seed=1)
    table = schedule(trials, faces=["ann", "bo", "cy"])
    people = table.drop_duplicates("participant")
    factors = [[f"{kind}_{source}" for source in trials.sources] for kind in ("position", "face")] + [
        ["word_plus"]
    ]
    assert (
        not people[people["condition"] == "0.5"]
        .duplicated([name for factor in factors for name in factor])
        .any()
    )
    for factor, levels in zip(factors, (6, 6, 2), strict=True):
        for _, group in people.groupby("condition"):
            counts = group.groupby(factor).size()
            assert len(counts) == levels and counts.max() - counts.min() <= 1
    assert ((table["says_near"] == table["word_plus"]) == (table["opinion_near"] == 1)).all()
    assert ((table["word_shown"] == table["word_minus"]) == (table["label"] == -1)).all()
    assert ((table["word_shown"] == "") == table["label"].isna()).all()
    assert table["response"].isna().all() and "simulated" not in table


def test_a_schedule_balances_many_sources_and_the_order_of_conditions():
    sources = {f"s{k}": 40 * k for k in range(6)}
    table = schedule(simulate(Design(sources, [0, 1], participants=12, n_trials=1, within=True), seed=1))
    assert set(table.groupby(["condition", "position_s3"]).size()) == {2}
    assert set(table.groupby(["condition", "condition_position"]).size()) == {6}
    assert set(table.groupby("participant")["face_s0"].nunique()) == {1}
    with pytest.raises(InputError, match="3 different names"):
        schedule(simulate(seed=1, participants=1), faces=["a", "a", "b"])


def test_the_advice_design_has_ones_own_answer_and_one_adviser_on_each_trial():
    frame = simulate("advice", seed=1).frame
    own, accurate, agreeing = (frame[f"opinion_{name}"] for name in ("self", "accurate", "agreeing"))
    assert own.notna().all() and (accurate.isna() == agreeing.notna()).all()
    x = np.linspace(0, 150, 1001)
    right, adviser_right = (stats.norm.cdf(x / sd) for sd in (120, 50))
    assert (own == frame["category"]).mean() == pytest.approx(right.mean(), abs=0.02)
    assert (accurate == frame["category"]).sum() / accurate.count() == pytest.approx(
        adviser_right.mean(), abs=0.02
    )
    alike = 0.5 + 0.5 * (right**2 + (1 - right) ** 2).mean()
    assert (agreeing == own).sum() / agreeing.count() == pytest.approx(alike, abs=0.02)
    by_confidence = (own == frame["category"]).groupby(frame["confidence_first"] > 100).mean()
    assert by_confidence[True] > by_confidence[False] + 0.1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"source_noise": {"fra": 1}}, "Did you mean 'far'"),
        ({"lying_sources": "far"}, "a list"),
        ({"copies_self": {"far": 0.5}}, "called 'self'"),
        ({"advisers_per_trial": 4}, r"in \[1, 3\]"),
        ({"source_noise": {"far": 9}, "unanimous": False}, "boundaries decide"),
    ],
)
def test_a_mistake_about_advisers_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Design(**settings)


def test_a_filled_schedule_reads_with_no_warning_whatever_its_sources_are_called():
    trials = simulate(Design({"adviser_1": 50, "adviser_2": 110, "adviser_3": 165}, participants=6), seed=1)
    with warnings.catch_warnings(action="error"):
        read = read_trials(schedule(trials).assign(response=trials.frame["response"]))
    assert read.sources == trials.sources
