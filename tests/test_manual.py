"""The manual's examples work, its links lead somewhere, and its site needs no other host.

A page's `python` and `sh` blocks run in order, in a folder of their own that starts with the simulated files
of `reader`. A comment on the line before a block changes that:

- `<!-- file: NAME -->` saves the block under that name.
- `<!-- not run: REASON -->` only parses it.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import build_parser, main
from tests.helpers import MODELS, chromium

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").rglob("*.md"))
FENCE = re.compile(r"(?:^<!-- (file|not run): ([^\n]+) -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)

BENCHMARK = re.compile(r"`(python (?:-m )?benchmarks[^`]*)`")  # a script, which has flags of its own
FOUND_FIRST = {
    **{term: f"glossary.html#term-{term}" for term in ("elpd", "standing", "contraction", "dispute")},
    "feedback": "glossary.html#term-feedback",  # a synonym
    "Sample size": "plan-a-study.html",
    "Windows": "install.html",
}


class Block(NamedTuple):
    mark: str
    note: str
    language: str
    code: str

    @property
    def runs(self):
        return not self.mark and self.language in ("python", "sh")

    @property
    def commands(self):
        lines = self.code.replace("\\\n", " ").splitlines() if self.language == "sh" else []
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def blocks(page):
    return [Block(*found) for found in FENCE.findall(page.read_text(encoding="utf-8"))]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=name)
def test_relative_links_lead_somewhere(page):
    for found in re.findall(r'\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"', prose(page)):
        link = "".join(found)
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        # The headings of a generated page exist only on the site, whose build checks them.
        if anchor and "<!-- generated:" not in prose(target):
            assert anchor in anchors(target), link


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_example_parses(page):
    assert "```" not in prose(page), "an indented or unclosed block would escape these tests"
    commands = [shlex.split(span) for span in re.findall(r"`(bayes-hedge \w[^`]*)`", prose(page))]
    commands += [shlex.split(span) for span in BENCHMARK.findall(prose(page))]
    for block in blocks(page):
        assert block.language in ("python", "sh", "powershell", "toml", "text")
        if block.language == "python":
            compile(block.code, name(page), "exec")
        commands += block.commands
    for program, *words in commands:
        if program == "bayes-hedge":
            build_parser().parse_args(words)
        elif program == "python" and words[:2] not in (["-m", "pip"], ["-m", "bayes_hedge"]):
            script = words[1].replace(".", "/") + ".py" if words[0] == "-m" else words[0]
            source = (ROOT / script).read_text(encoding="utf-8")
            assert all(f'"{word}"' in source for word in words if word.startswith("--")), words


def test_every_flag_in_the_text_exists():
    def flags(parser):
        for action in parser._actions:
            yield from action.option_strings
            if isinstance(action.choices, dict):
                for command in action.choices.values():
                    yield from flags(command)

    known = set(flags(build_parser()))
    for page in PAGES:
        text = BENCHMARK.sub("", prose(page))
        assert set(re.findall(r"[` ](--[a-z][a-z-]+)", text)) <= known, name(page)


def test_the_readme_gives_the_test_command_that_ci_calls():
    assert ["make", "test"] in [words for block in blocks(ROOT / "README.md") for words in block.commands]
    assert re.search(r"^make test\b", (ROOT / ".ci" / "run").read_text(encoding="utf-8"), re.M)


def test_the_worked_example_of_the_hedges_has_the_models_numbers():
    text = prose(ROOT / "docs" / "methods" / "models.md")
    for model, values in (("standard", {}), ("delusional", {"alpha": 0.5})):
        learner = bh.OnlineLearner(["ann", "bo", "cy"], model, eta=1, **values)
        learner.update([1, 1, -1], label=1)
        learner.update([1, -1, 1], label=None)
        shares = " | ".join(f"{share:.1%}" for share in learner.trust)
        assert f"| after trial 2, {model} hedge | {shares} |" in text


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """What the guides take a reader to have: a trial table, a jsPsych export, and the example models."""
    frame = bh.simulate("exp1", participants=4, n_trials=60, seed=1).frame
    for file in ("trials.csv", "my_data.csv"):
        frame.to_csv(tmp_path / file, index=False)
    (tmp_path / "exports").mkdir()
    for person, rows in frame[frame["condition"] == "0.5"].groupby("participant"):
        choices = rows.filter(regex="^opinion_|^response$").assign(task="choice")
        feedback = rows[["label"]].dropna().assign(task="feedback")
        screens = pd.concat([choices, feedback]).sort_index(kind="stable").reset_index(drop=True)
        screens.to_csv(tmp_path / "exports" / f"{person}.csv", index_label="trial_index")
    shutil.copytree(MODELS, tmp_path / "models")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::bayes_hedge.errors.FitWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if any(one.runs for one in blocks(page))], ids=name)
def test_the_examples_run(page, reader):
    names = {}
    for block in blocks(page):
        if block.mark == "file":
            Path(block.note).write_text(block.code, encoding="utf-8")
        elif block.runs and block.language == "python":
            exec(compile(block.code, name(page), "exec"), names)
        elif block.runs:
            for program, *words in block.commands:
                assert program == "bayes-hedge", f"mark the block with {program} as not run"
                assert main(words) == 0, words


@pytest.mark.slow
def test_the_site_is_searchable_from_disk_and_needs_no_other_host(tmp_path):
    """One test, so that the site is built only once."""
    pytest.importorskip("sphinx")
    build = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", "docs", ".", tmp_path / "site"]
    subprocess.run(build, cwd=ROOT, check=True)
    with chromium() as browser:
        tab, asked = browser.new_page(), []
        tab.on("request", lambda request: asked.append(request.url))
        for page in (tmp_path / "site").glob("[dn]*/**/*.html"):
            tab.goto(page.as_uri())
        search = (tmp_path / "site" / "search.html").as_uri()
        tab.goto(f"{search}?q=qualtrics")
        tab.wait_for_selector("#search-results a[href*='read-data']")
        for query, wanted in FOUND_FIRST.items():
            tab.goto(f"{search}?q={query}")
            assert wanted in tab.locator("#search-results li a").first.get_attribute("href"), query
    assert not [url for url in asked if not url.startswith(("file:", "data:"))]
