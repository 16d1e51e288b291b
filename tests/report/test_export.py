import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.groups.estimates import summary
from bayes_hedge.report.export.latex import escaped
from bayes_hedge.report.export.main_tables import PATHS, main_tables
from bayes_hedge.results import Results
from tests.posteriors import BAD, posterior_of
from tests.report.made_up import CLEAR, TRIALS, results_with

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
ODD = [r"a&b%c$d#e_f{g}~^\input{x}", "[1] *x* --y", "<b>η − α</b>", "é \"q\" 'r' `s` |"]


@pytest.fixture(scope="module")
def results():
    return results_with(CLEAR)


def in_word(table, folder, **options):
    """The rows, and all the text."""
    bh.save_table(table, folder / "t.docx", force=True, **options)
    with zipfile.ZipFile(folder / "t.docx") as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    root = parts["word/document.xml"]
    rows = [["".join(cell.itertext()) for cell in row.iter(f"{W}tc")] for row in root.iter(f"{W}tr")]
    return rows, "".join(root.itertext())


def comparison(**changes):
    numbers = {"elpd": [-578.54, -587.6], "elpd_diff": [0, -9.06], "diff_se": [0, 2.04], "weight": [0.996, 0]}
    rest = {"same_as": "", "max_pareto_k": 0.5, "reliability": "good: all low", "unit": "trial", "n": 9}
    named = {"model": ["a", "b"], "standing": ["best", "clearly worse"], "converged": True}
    return pd.DataFrame(named | numbers | rest | changes)


def test_a_table_gets_the_reports_title_headings_and_rounding(tmp_path):
    rows, text = in_word(comparison(), tmp_path, labels={"b": "Rival", "Standing": "Result"})
    assert rows[0][:5] == ["Model", "Difference in elpd ± SE", "Result", "elpd", "Stacking weight"]
    assert rows[2] == ["Rival", "−9.1 ± 2.0", "clearly worse", "−588", "0.00", "0.50", "good"]
    assert text.startswith("Predicting one more trial") and "CONVERGED" not in text


def test_an_unconverged_row_is_marked_and_no_model_is_called_best(tmp_path):
    rows, text = in_word(comparison(converged=[True, False]), tmp_path)
    assert [row[0] for row in rows[1:]] == ["a", "b (NOT CONVERGED)"]
    assert "best" not in text and "do not report" in text


def test_no_row_is_lost_and_each_says_what_it_is(results, tmp_path):
    for stem in ("group", "contrasts"):
        table = pd.concat([results.tables[stem], results.tables[stem].assign(quantity="sample mean")])
        (header, *rows), _ = in_word(table, tmp_path)
        assert ["sample mean" in " ".join(row) for row in rows] == list(table["quantity"] == "sample mean")
        assert rows[0][header.index("Parameter")] == "η"


def test_any_other_table_keeps_its_columns_its_index_and_its_level(tmp_path):
    values = {"condition": [0.5], "weight": [0.5], "lower": [-0.12345], "upper": [2.0], "interval": [0.8]}
    table = pd.DataFrame(values | {"p": [1e-9]}, index=pd.Index(["x"], name="who"))
    rows, _ = in_word(table, tmp_path, labels={0.5: "Half"})
    assert rows == [
        ["Who", "Condition", "Weight", "80% interval", "p"],
        ["x", "Half", "0.500", "−0.123 to 2.00", "< 0.001"],
    ]


def test_a_users_text_stays_text(tmp_path):
    rows, _ = in_word(pd.DataFrame({"source": [*ODD, "a\x00\nb"]}), tmp_path)
    assert [row[0] for row in rows[1:]] == [*ODD, "a b"]
    assert escaped(r"\x{5%}&η−") == r"\textbackslash{}x\{5\%\}\&\ensuremath{\eta}\ensuremath{-}"


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_and_fits_the_page(results, tmp_path):
    tables = [pd.DataFrame({"source": ODD}), comparison(), pd.concat([results.tables["group"]] * 6)]
    for index, table in enumerate(tables):
        bh.save_table(table, tmp_path / f"t{index}.tex", title=ODD[index])
    preamble = (tmp_path / "t0.tex").read_text(encoding="utf-8").split("\n")[0].partition(": ")[2]
    body = "".join(rf"\input{{t{index}}}" for index in range(len(tables)))
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout


def test_a_table_too_wide_for_any_page_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="30 columns"):
        bh.save_table(pd.DataFrame({f"column{index}": [1] for index in range(30)}), tmp_path / "t.docx")


def test_bad_input_is_refused_and_no_file_is_lost(tmp_path):
    (tmp_path / "t.tex").write_text("mine")
    for table, name, message in (
        (comparison(), "t.tex", "already exists"),
        (comparison(), "t.doc", "must end in .docx"),
        (comparison().head(0), "u.tex", "empty"),
        (comparison()[["model", "model"]], "u.tex", "two columns"),
        ({"a": 1}, "u.tex", "not a dict"),
    ):
        with pytest.raises(bh.InputError, match=message):
            bh.save_table(table, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_tables_of_an_analysis_carry_its_warnings():
    fit = posterior_of(TRIALS, "standard", convergence=BAD)
    tables = {
        "comparison": comparison(model=["standard", "b"]),
        "group": summary(fit).assign(model="standard"),
    }
    files = {one.path: one.content for one in main_tables(Results({"standard": fit}, tables=tables))}
    assert {"tables/comparison.docx", "tables/group.tex"} <= set(files) <= set(PATHS)
    text = files["tables/comparison.tex"].decode()
    assert "NOT CONVERGED, do not report: standard" in text and "(standard) (NOT CONVERGED)" in text
