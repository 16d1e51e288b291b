import shutil

import pandas as pd
import pytest

from tests.release import observe
from tests.release import observe_7f9da1a as later

OUTPUTS = later.of_both_releases("outputs")


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    """One run serves both releases."""
    return later.outputs(tmp_path_factory.mktemp("outputs"))


@pytest.mark.parametrize(("name", "columns"), OUTPUTS.values(), ids=OUTPUTS)
@pytest.mark.thorough
def test_a_released_output_has_its_columns_in_their_order(now, name, columns):
    assert [column for column in now[name] if column in columns] == columns


@pytest.mark.parametrize(
    "release", [observe, pytest.param(later, marks=pytest.mark.thorough)], ids=["480547b", "7f9da1a"]
)
def test_a_released_study_is_resumed_with_its_replicates(release, tmp_path):
    folder = shutil.copytree(release.RECORDED / "study", tmp_path / "study")
    assert observe.command("study", *release.STUDY.split(), "--replicates", 3, "--out", folder)[0] == 0
    # A replicate that was run again would have another processor time.
    for name in ("replicates.csv", "results.csv"):
        before, after = (pd.read_csv(place / name) for place in (release.RECORDED / "study", folder))
        assert after["replicate"].max() == 3
        pd.testing.assert_frame_equal(after[before.columns].head(len(before)), before)
