from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from bayes_hedge.plots.colours import UNCOLOURED, colouring_only, model_colours, source_colours

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHT = {
    "usual": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def least_distance(colours, sight):
    """In CIELAB, where about 2 can just be seen."""
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(np.clip(linear @ np.transpose(SIGHT[sight]), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    return min(np.linalg.norm(a - b) for a, b in combinations(lab, 2))


@pytest.mark.parametrize("sight", SIGHT)
def test_the_drawn_models_and_six_sources_stay_apart(sight):
    assert least_distance(model_colours(["delusional", "standard", "heuristic", "x"]).values(), sight) > 10
    assert least_distance(source_colours("abcdef").values(), sight) > 10


def test_that_measure_fails_an_orange_and_a_green():
    pair = ["#ff7f0e", "#2ca02c"]  # two of matplotlib's defaults
    assert least_distance(pair, "protanopia") < 10 < least_distance(pair, "usual")


@pytest.mark.parametrize("count", [1, 3, 7, 39])
def test_every_name_gets_its_own_colour(count):
    names = ["standard", *map(str, range(count))]
    for colours in (model_colours(names), source_colours(names)):
        assert list(colours) == names and len(set(colours.values())) == len(names)
    assert model_colours(names)["standard"] == model_colours(["heuristic", "standard"])["standard"]


def test_in_a_report_a_model_keeps_its_colour_in_any_company():
    alone = model_colours(["b"])
    with colouring_only(["a", "b"]):
        assert model_colours(["b"])["b"] == model_colours(["c", "a", "b"])["b"] != alone["b"]
        assert model_colours(["c"]) == {"c": UNCOLOURED}
    assert model_colours(["b"]) == alone
