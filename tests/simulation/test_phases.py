import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh

SOURCES = {"a": 100, "b": 150, "c": 200}
ROLES = {"ally": ["a", "b"], "outsider": ["b", "a"]}


@pytest.fixture(scope="module")
def probe():
    return bh.simulate("probe", seed=1, participants=100).frame


def said_by(frame, role):
    return np.array([row[f"opinion_{row[f'role_{role}']}"] for _, row in frame.iterrows()])


def test_labels_make_the_anchor_right_and_the_peers_equal(probe):
    labelled = probe.dropna(subset="label")
    assert set(labelled["phase"]) == {"labelled"} and len(labelled) == 100 * 4 * 4
    assert (labelled["opinion_anchor"] == labelled["label"]).all()
    assert (labelled["opinion_peer1"] == labelled["opinion_peer2"]).all()
    wrong = (labelled["opinion_peer1"] != labelled["label"]).groupby(
        [labelled["participant"], labelled["block"]]
    )
    assert set(wrong.sum()) == {3}


def test_the_ally_sides_with_the_anchor_and_is_no_better_on_probes(probe):
    some = probe[probe["participant"] <= "p020"]
    agreement, probes = (some[some["phase"] == name] for name in ("agreement", "probe"))
    assert (said_by(agreement, "ally") == agreement["opinion_anchor"]).mean() == pytest.approx(11 / 12)
    assert (said_by(agreement, "outsider") == agreement["opinion_anchor"]).mean() == pytest.approx(2 / 12)
    assert (
        probes["opinion_anchor"].isna().all() and (probes["opinion_peer1"] == -probes["opinion_peer2"]).all()
    )
    assert (said_by(probes, "ally") == probes["category"]).mean() == pytest.approx(0.5, abs=0.03)


def test_each_block_has_its_own_fair_lot(probe):
    lots = probe.groupby(["participant", "block"])["role_ally"].agg(set).map(tuple).unstack()
    assert (
        set(lots.stack()) == {("peer1",), ("peer2",)} and (probe["role_ally"] != probe["role_outsider"]).all()
    )
    firsts = np.bincount((lots.map(min) == "peer1").sum(axis=1), minlength=5)
    assert stats.chisquare(firsts, 100 * stats.binom.pmf(range(5), 4, 0.5)).pvalue > 0.001


def test_trust_starts_afresh_in_each_block():
    trace = bh.trace(bh.simulate("probe", seed=1, participants=2), eta=1, alpha=1)
    assert np.allclose(trace[trace["trial"].isin([1, 26, 51, 76])].filter(like="trust_"), 1 / 3)


def test_phases_have_their_own_label_rates_and_speakers():
    phases = [{"trials": 3, "label_rate": 1}, {"speakers": ["ally", "c"]}, {"trials": 2, "label_rate": 0}]
    design = bh.Design(SOURCES, 0.5, 200, 20, blocks=2, phases=phases, roles=ROLES)
    frame = bh.simulate(design, seed=1).frame
    assert frame["label"].notna().groupby(frame["phase"]).mean().tolist() == pytest.approx(
        [1, 0.5, 0], abs=0.04
    )
    for source in "ab":
        silent = (frame["phase"] == "2") & (frame["role_ally"] != source)
        assert frame[f"opinion_{source}"].isna().equals(silent)
    assert frame["opinion_c"].equals(np.sign(frame["stimulus"] - 200))


def test_a_built_in_design_is_loaded_and_changed_but_stays_as_it_was(tmp_path):
    (file := tmp_path / "mine.toml").write_text('based_on = "probe"\nblocks = 5\nparticipants = 3')
    assert bh.Design.load(file) == bh.Design.load("probe", blocks=5, participants=3)
    assert bh.simulate(file, seed=1).frame["block"].nunique() == 5
    bh.Design.load("probe").phases[0]["trials"] = 1
    assert bh.Design.load("probe").phases[0]["trials"] == 4


def test_a_schedule_gives_each_block_new_faces_and_balances_the_seats():
    table = bh.schedule(bh.simulate("probe", seed=1))
    faces = table.melt(["participant", "block"], ["face_anchor", "face_peer1", "face_peer2"])
    assert set(faces.groupby("participant")["value"].nunique()) == {12}
    assert set(faces.groupby(["participant", "value"])["block"].nunique()) == {1}
    assert set(table.groupby(["block", "position_anchor"])["participant"].nunique()) == {8}


def test_simulated_ratings_follow_each_block():
    trials = bh.simulate("probe", seed=1, participants=2)
    assert bh.simulate_ratings(trials, seed=1)["after_trial"].tolist() == [25, 50, 75, 100] * 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"blocks": 3}, "100 trials cannot be split into 3"),
        ({"phases": [{"trials": 30}], "blocks": 2}, "trials must be 60, not 100"),
        ({"phases": [{"trials": 100}, {}]}, "at least 101"),
        ({"phases": [{}, {}]}, "Only one phase"),
        ({"phases": [{"trials": 5}, {"speaker": ["a"]}]}, "Phase 2: .*'speaker'"),
        ({"phases": [{"patterns": [{"right": ["z"]}]}]}, "Phase 1: .*'z'"),
        ({"phases": [{"patterns": [{"right": ["ally"], "wrong": ["a"]}]}], "roles": ROLES}, "could be both"),
        ({"phases": [{"patterns": [{"right": ["a"]}], "speakers": ["a"]}]}, "Leave out speakers"),
        ({"phases": [{"patterns": [{"right": ["a"]}]}], "unanimous": False}, "The phases decide"),
        ({"phases": [{}], "training_trials": 3}, "first phase"),
        ({"roles": {"x": ["a"]}}, "more sources"),
        ({"roles": {"x": ["a", "b"], "y": ["b", "c"]}}, "same source"),
        ({"roles": {"a": ["b", "c"]}}, "a name that no source has"),
    ],
)
def test_a_design_that_cannot_be_drawn_says_why(changes, message):
    with pytest.raises(bh.InputError, match=message):
        bh.Design(SOURCES, **changes)
