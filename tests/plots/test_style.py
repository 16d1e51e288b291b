import warnings

import matplotlib as mpl
import pytest
from matplotlib import font_manager

import bayes_hedge as bh
from bayes_hedge.plots import style


@style.styled
def labelled(*labels):
    figure, axes = style.panels()
    axes[0, 0].set_xticks(range(len(labels)), labels)
    return figure


def test_text_is_literal_and_settings_do_not_leak(tmp_path):
    before = dict(mpl.rcParams.find_all("^(font|text|axes)"))
    figure = labelled("$x_$", "<b>")
    paths = style.save(figure, tmp_path / "rate 0.5", ("png", "pdf", "svg"))
    assert [path.read_bytes()[:4] for path in paths] == [b"\x89PNG", b"%PDF", b"<?xm"]
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(mpl.rcParams.find_all("^(font|text|axes)")) == before


def test_another_script_uses_an_installed_font():
    if not any("CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("no CJK font is installed")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        style.figure_bytes(labelled("参加者"), "png", 50)
    assert not [str(warning.message) for warning in caught if "Glyph" in str(warning.message)]


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (tmp_path / "a.png").write_text("old")
    figure = labelled("a")
    figure.text(0, 0, "$x_$", parse_math=True)
    with pytest.raises(ValueError, match="x_"):
        style.save(figure, tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(bh.InputError, match="Unknown figure format 'gif'"):
        style.save(labelled("a"), tmp_path / "b", ["gif"])


@pytest.mark.parametrize("limits", [(0.31, 0.34), (0.15, 2.5), (0.6, 1.4), (2, 9), (1e-9, 1e4)])
def test_a_log_axis_of_any_length_has_a_few_ticks(limits):
    panel = style.panels()[1][0, 0]
    panel.set(xscale="log", xlim=limits)
    style.plain_log_ticks(panel.xaxis)
    assert 2 <= sum(limits[0] <= tick <= limits[1] for tick in panel.get_xticks()) <= 5


def test_long_names_break_between_their_words():
    assert style.wrap("accuracy_nofeedback", 18) == "accuracy_\nnofeedback"
    assert style.wrap("condition -0.5", 12) == "condition\n-0.5"


def test_no_setting_of_the_users_changes_a_saved_figure(tmp_path, small_fits):
    def saved(name):
        figure = bh.plots.likelihood_surface(small_fits["standard"])  # it has a colour bar and a legend
        return [path.read_bytes() for path in bh.plots.save(figure, tmp_path / name)]

    flipped = {name: not value for name, value in mpl.rcParamsDefault.items() if isinstance(value, bool)}
    hostile = {"figure.autolayout": True, "savefig.bbox": "tight", "font.size": 90, "figure.dpi": 1}
    usual = saved("usual")
    with mpl.rc_context(flipped | hostile | {"interactive": False}):
        assert saved("hostile") == usual
        assert mpl.rcParams["figure.autolayout"]
