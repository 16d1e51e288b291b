import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_hedge.errors import InputError
from bayes_hedge.files import check_destination, csv_text, guard_text, unguard_text


@settings(derandomize=True)
@given(st.text("=+-@'1a. \t"))
def test_guarded_text_reads_back_intact(text):
    assert unguard_text(guard_text(text)) == text


def test_formulas_are_guarded_and_numbers_are_not():
    table = pd.DataFrame({"=name": ["=1+1", "@a", "-1", "NA", "参加者"], "x": [-1.5, 0.1 + 0.2, 0, 1, 2]})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'@a", "-1", "NA", "参加者"]
    assert [float(row[1]) for row in rows[1:]] == table["x"].tolist()


def test_an_input_is_never_a_destination_under_any_name(tmp_path):
    (tmp_path / "data.csv").write_text("x")
    (tmp_path / "link.csv").symlink_to("data.csv")
    with pytest.raises(InputError, match="never overwritten"):
        check_destination(tmp_path / "link.csv", force=True, inputs=[tmp_path / "data.csv"])
    with pytest.raises(InputError, match="Cannot write"):
        check_destination(tmp_path / "data.csv" / "fit.nc")
