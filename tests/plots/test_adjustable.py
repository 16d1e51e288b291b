import inspect
import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

import bayes_hedge as bh
from bayes_hedge import plots
from bayes_hedge.plots import reflow, style
from bayes_hedge.plots.opaque import without_transparency
from bayes_hedge.plots.wishes import Look
from tests.posteriors import BAD, posterior_of

PLOTS = sorted(set(plots.__all__) - {"save"})
WARNINGS = ("simulated data", "NOT CONVERGED, do not report: ")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def fits():
    trials = bh.simulate("exp2", seed=1, participants=2, n_trials=20)
    return [posterior_of(trials), posterior_of(trials, "standard", convergence=BAD)]


def arguments(name, fits):
    trials = fits[0].trials
    if name in ("ratings", "choices"):
        return bh.read_ratings(bh.simulate_ratings(trials, seed=1), trials), trials
    if name == "model_comparison":
        scores = {"elpd": [0, -8], "elpd_diff": [0, -8], "diff_se": [0, 5], "standing": ["best", "x"]}
        return fits, pd.DataFrame({"model": ["delusional", "standard"], **scores, "unit": "participant"})
    if name == "unlabelled_agreement":
        return (bh.simulate("exp1", seed=1, participants=2, n_trials=30),)
    return (fits[0] if name in ("likelihood_surface", "mle_against_hierarchical") else fits,)


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_shows_the_keywords(name):
    plot = getattr(plots, name)
    assert set(Look.__annotations__) <= set(inspect.signature(plot).parameters)
    assert "look" in inspect.signature(inspect.unwrap(plot)).parameters  # which is what editors read


@pytest.mark.thorough
@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_is_legible_in_one_column_and_uses_the_users_names(name, fits):
    labels = {"far": "Ann", "M=F": "A condition with a long name", "delusional": "Ours", "eta": "Speed"}
    figure = getattr(plots, name)(*arguments(name, fits), size=3.35, labels=labels)
    assert figure.get_figwidth() == 3.35 and not reflow.faults(figure)
    shown = reflow.shown_texts(figure)
    assert min(text.get_fontsize() for text in shown) >= 6
    said = " ".join(" ".join(text.get_text().split()) for text in shown).replace("far behind", "")
    assert "simulated data" in said
    assert not {"far", "M=F", "delusional", "η"} & set(said.translate(str.maketrans("(),:", "    ")).split())


@pytest.mark.parametrize("name", PLOTS)
def test_every_numeric_axis_has_two_ticks_and_no_panel_is_blank(name, fits):
    figure = getattr(plots, name)(*arguments(name, fits))
    named = set(reflow.named_axes(figure.axes))
    for panel in figure.axes:
        assert panel.has_data() or panel.texts
        for axis in {panel.xaxis, panel.yaxis} - named:
            (low, high), ticks = sorted(axis.get_view_interval()), axis.get_majorticklocs()
            shown = axis.get_major_formatter().format_ticks([one for one in ticks if low <= one <= high])
            assert len(set(shown)) >= 2 or not len(ticks), (panel.get_title(), axis.get_label_text())


def test_a_code_renames_what_is_shown_by_its_readable_name_just_once(fits):
    figure = plots.calibration(fits, labels={"delusional": "standard", "standard": "delusional"})
    assert [panel.get_title() for panel in figure.axes] == ["standard", "delusional"]


def test_overlaps_and_cut_off_text_are_found():
    figure = Figure((2, 1))
    for x, text in ((0.1, "one"), (0.15, "two"), (0.95, "three")):
        figure.text(x, 0.5, text)
    assert reflow.faults(figure) == [("three",), ("one", "two")]


def test_a_word_is_split_only_when_smaller_type_will_not_do():
    text = Figure(dpi=100).text(0, 0, "Feedback intermittently", size=9)
    assert reflow.wrap_to(text, 50, may_shrink=True)
    assert (text.get_text(), text.get_fontsize()) == ("Feedback\nintermi-\nttently", 6)


def test_labels_colours_and_title_are_the_users_but_the_warnings_stay(fits):
    labels = {"far": "near", "near": "far", "standard": "_Plain $x_$", "Trial": "Round", "M=F": "Apart"}
    figure = plots.trust_over_time(fits[1], size=(4, 2.5), labels=labels, colours={"far": "red"}, title="")
    assert tuple(figure.get_size_inches()) == (4, 2.5)
    assert figure.get_suptitle() == "(simulated data)\nNOT CONVERGED, do not report: _Plain $x_$"
    assert [text.get_text() for text in figure.legends[0].get_texts()][:3] == ["near", "middle", "far"]
    panel = figure.axes[0]
    assert (panel.get_title(), panel.get_xlabel(), panel.get_ylabel()) == ("Apart", "Round", "_Plain $x_$")
    assert to_hex(panel.lines[0].get_color()) == "#ff0000" != to_hex(panel.lines[1].get_color())


@pytest.mark.parametrize("layout", [None, pytest.param("constrained", marks=pytest.mark.thorough)])
def test_on_the_users_axes_the_rest_of_their_figure_is_left_alone(fits, layout):
    figure = Figure((8, 3), layout=layout)
    theirs, *ours = figure.subplots(1, 3)
    figure.suptitle("Mine")
    assert plots.trust_over_time(fits[1], ax=ours) is figure
    ours[0].set_title("A", loc="left")
    figure.draw_without_rendering()
    assert figure.get_suptitle() == "Mine" and not figure.legends and not theirs.has_data()
    assert ours[0].get_yticklabels() and not ours[1].get_yticklabels()
    [heading] = ours[0].texts
    assert all(warning in " ".join(heading.get_text().split()) for warning in WARNINGS)
    for box in (heading.get_window_extent(), ours[0].get_legend().get_window_extent()):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert not any(box.overlaps(panel.bbox) for panel in figure.axes)


def test_the_users_settings_hold_when_asked_for_and_until_the_figure_is_saved(fits):
    own = {"font.family": "serif", "font.serif": ["STIXGeneral"], "font.size": 7}
    with mpl.rc_context(own | {"axes.prop_cycle": mpl.cycler(color=["#123456"])}):
        figure = plots.calibration(fits[0], use_rcparams=True)
    assert figure.axes[0].xaxis.label.get_fontsize() == 7
    assert to_hex(figure.axes[0].collections[-1].get_facecolor()[0]) == "#123456"
    assert b"STIXGeneral" in style.figure_bytes(figure, "svg")


@pytest.mark.parametrize(
    ("look", "message"),
    [
        ({"ax": Figure().subplots()}, r"2 panels, and ax has 1.*plt.subplots\(1, 2\)"),
        ({"ax": Figure().subplots(), "size": 3}, "not both"),
        ({"ax": Figure()}, "must be a matplotlib Axes"),
        ({"ax": [Figure().subplots(), Figure().subplots()]}, "same figure"),
        ({"size": 85}, "inches"),
        ({"size": (1, 2, 3)}, "width, height"),
        ({"labels": ["a"]}, "must be a dict"),
        ({"labels": {"far": None}}, "must be text"),
        ({"colours": {"far": "blu"}}, "not a colour"),
        ({"title": False}, "title must be text"),
    ],
)
def test_a_bad_wish_is_refused(fits, look, message):
    with pytest.raises(bh.InputError, match=message):
        plots.trust_over_time(fits[0], **look)


def test_a_misspelt_keyword_is_not_swallowed(fits):
    with pytest.raises(TypeError, match="Did you mean 'colours'"):
        plots.calibration(fits[0], colors={})


@pytest.mark.thorough
def test_slips_and_too_little_room_get_warnings(fits):
    with pytest.warns(UserWarning) as caught:
        plots.trust_over_time(fits, size=(3, 1.6), labels={"midle": "B", "elsewhere": "C"})
    said = " ".join(str(one.message) for one in caught)
    assert "Did you mean 'middle'" in said and "some text overlaps" in said and "elsewhere" not in said


def banded():
    figure, (panel,) = style.small_panels(1, (1.5, 1))
    panel.axhline(0.5, color="black", zorder=0)
    panel.fill_between([0, 1], 0, 1, color="red", alpha=0.2, lw=0)
    panel.plot([0.5], [0.8], "o", color="blue", alpha=0.5)
    panel.set(xticks=[], yticks=[])
    return figure


def test_a_journals_formats_go_by_the_extension(tmp_path, caplog):
    figure, names = banded(), ["j.EPS", "j.svg", "j.tif", "j.tiff"]
    before = style.figure_bytes(figure, "svg")
    for name in names:
        assert plots.save(figure, tmp_path / name, dpi=300 if name == "j.tif" else None) == [tmp_path / name]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    assert b"EPSF" in (tmp_path / "j.EPS").read_bytes()[:30] and "transparency" not in caplog.text
    assert style.figure_bytes(figure, "svg") == before
    with Image.open(tmp_path / "j.tiff") as tiff, Image.open(tmp_path / "j.tif") as coarse:
        assert (tiff.mode, tiff.size, coarse.size) == ("RGB", (900, 600), (450, 300))
        assert tiff.info["compression"] == "tiff_lzw" and tiff.info["dpi"] == (600, 600)


def test_without_transparency_a_band_keeps_its_tint_and_hides_no_line():
    figure = banded()
    with without_transparency(figure), Image.open(io.BytesIO(style.figure_bytes(figure, "png"))) as picture:
        assert figure.axes[0].collections[0].get_facecolor()[0, 3] == 1
        pixels = np.array(picture.convert("RGB"))[:, 60]
    assert tuple(pixels[100]) == (255, 204, 204) and pixels[65:85].min(axis=0).max() == 0
