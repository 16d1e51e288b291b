import json
import re

import pytest

from notebooks.refresh import NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def check(notebook):
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("FitWarning" in "".join(output.get("text", "")) for output in outputs)


@each_notebook
def test_the_notebook_is_kept_executed_small_and_free_of_any_machines_paths(path):
    text = path.read_text(encoding="utf-8")
    check(json.loads(text))
    assert len(text) < 400_000 and "simulated" in text
    assert not re.search(r"site-packages|[ \"'](/tmp|/home|/root|/Users)/", text)


@pytest.mark.release
@each_notebook
def test_the_notebook_runs_and_draws(path):
    check(executed(path))
