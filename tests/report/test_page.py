"""The whole report, from real fits of small data with awkward names."""

from urllib.parse import unquote

import pytest

import bayes_hedge as bh
from bayes_hedge.pipeline import complete
from bayes_hedge.report.conclusions.models import grouped_model
from bayes_hedge.report.folder import ReportFolder
from bayes_hedge.report.page import render
from bayes_hedge.report.registry import REGISTRY
from bayes_hedge.results import Results
from bayes_hedge.support.run import Run
from tests.helpers import chromium, random_trials
from tests.posteriors import Stubborn

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=document.title=1>"
NAMES = {"far": "$x_$", "middle": "<b>bold</b>", "near": "a/b"}
QUICK = {"seed": 1, "chains": 2, "tune": 300, "draws": 500, "progress": False}


def write(results, folder):
    figures, place = complete(results), ReportFolder(folder, False, [])
    place.publish(results, figures)
    return list(figures)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    frame = bh.simulate("exp2", seed=1, participants=4).frame
    frame = frame.replace({"condition": {"M=N": MARKUP, "M=F": "=1+1"}})
    trials = bh.read_trials(frame.rename(columns={f"opinion_{a}": f"opinion_{b}" for a, b in NAMES.items()}))
    fits = {name: bh.fit(trials, name, **QUICK) for name in ("delusional", "standard")}
    fits["<i>rule</i>"] = bh.fit(trials, "heuristic", **QUICK)
    ratings = bh.read_ratings(bh.simulate_ratings(trials, seed=1), trials)
    results = Results(fits, ratings, Run(0, cores=2, progress=False), command=MARKUP, tables=REGISTRY)
    folder = tmp_path_factory.mktemp("report")
    return results, write(results, folder), folder / "report.html"


def test_every_table_and_figure_is_made_under_a_declared_name(report):
    results, stems, _ = report
    assert stems == [stem for stem in REGISTRY.figures if stem != "advice_taking"]  # not for two answers
    assert set(results.tables) ^ set(REGISTRY.tables) == {
        "trends",
        "paper_comparison",
        "control_gains",
        "adviser_contrasts",
    }
    assert not results.skipped
    assert len(results.tables["trials"]) == 3 * len(results.trials)


def test_what_does_not_apply_is_stated_and_does_not_stop_the_report(tmp_path):
    fit = bh.fit(random_trials(0, participants=4, length=30), Stubborn, **QUICK)
    results = Results({fit.model.name: fit}, tables=REGISTRY)
    assert "learning_curves" in write(results, tmp_path)
    assert "comparison" in results.tables and "comparison_by_trial" not in results.tables
    assert "Not available. " + results.skipped["likelihood_ratio_test"][0] in render(results, {})
    assert results.skipped["comparison_by_trial"]


def test_in_a_browser(report):
    address, requests = report[2].as_uri(), []
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert [url for url in requests if not url.startswith("data:")] == [address]
        widths = page.evaluate(
            "Promise.all([...document.images].map(i => i.decode().then(() => i.naturalWidth)))"
        )
        assert len(widths) == len(report[1]) and min(widths) > 500
        text = page.inner_text("body")
        assert all(name in text for name in (MARKUP, "=1+1", "<i>rule</i>", *NAMES.values(), "simulated"))
        assert page.locator("b, i, script, link[href^=http]").count() == 0
        for link in page.locator("a").all():
            target = link.get_attribute("href")
            if target.startswith("#"):
                assert page.locator(target).count() == 1, target
            elif not target.endswith(".nc"):  # these fits were not saved
                assert (report[2].parent / unquote(target)).is_file(), target
        # A desktop, a phone, and the printable width of an A4 page.
        for media, width in (("screen", 1280), ("screen", 375), ("print", 688)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_answers_fit_a_laptop_and_long_tables_unfold_on_a_click_and_on_paper(report):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(report[2].as_uri())
        cards = page.locator("#findings article")
        assert cards.count() == page.locator("#findings img").count() == 5
        assert cards.last.evaluate("card => card.getBoundingClientRect().bottom") <= 900
        assert max(table.locator("tbody tr").count() for table in page.locator("table:visible").all()) <= 8
        estimates = page.locator("#groups details", has_text="group.csv")
        folded = estimates.bounding_box()["height"]
        page.emulate_media(media="print")
        assert estimates.bounding_box()["height"] > 3 * folded
        page.emulate_media(media="screen")
        estimates.locator("h3").click()
        assert estimates.locator("table").is_visible()


def test_a_phone_shows_every_answer_before_any_figure_and_the_estimates_start_with_the_best_model(report):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 375, "height": 800})
        page.goto(report[2].as_uri())
        last = page.locator("#findings article").last.bounding_box()
        assert page.locator("img").first.bounding_box()["y"] >= last["y"] + last["height"]
        estimates = page.locator("#groups details", has_text="group.csv")
        estimates.locator("h3").click()
        assert f"({grouped_model(report[0])})" in estimates.locator("tr.group").first.inner_text()
        heading = estimates.locator("th", has_text="Estimate").bounding_box()
        assert heading["x"] + heading["width"] <= 375
        page.set_viewport_size({"width": 1280, "height": 800})
        assert estimates.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
