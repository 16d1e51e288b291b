import shutil

import pandas as pd
import pytest

from tests.release import observe

OUTPUTS = observe.recorded("outputs")


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return observe.outputs(tmp_path_factory.mktemp("outputs"))


@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.thorough
def test_a_released_output_has_its_columns_in_their_order(now, name):
    assert [column for column in now[name] if column in OUTPUTS[name]] == OUTPUTS[name]


def test_a_released_study_is_resumed_with_its_replicates(tmp_path):
    folder = shutil.copytree(observe.RECORDED / "study", tmp_path / "study")
    assert observe.command("study", *observe.STUDY.split(), "--replicates", 3, "--out", folder)[0] == 0
    # A replicate that was run again would have another processor time.
    for name in ("replicates.csv", "results.csv"):
        before, after = (pd.read_csv(place / name) for place in (observe.RECORDED / "study", folder))
        assert after["replicate"].max() == 3
        pd.testing.assert_frame_equal(after[before.columns].head(len(before)), before)
