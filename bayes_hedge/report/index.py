"""What each file in the folder holds, and which few to open first."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from bayes_hedge.report.registry import PICTURES, SECTIONS, Table
from bayes_hedge.report.wording.topics import QUESTIONS, Topic
from bayes_hedge.results import Results

INDEX_MARK = "bayes_hedge index of results"
_FIRST = "Open these first"
_HEADINGS = {
    "The data": (Topic.DATA,),
    "Models compared": (Topic.UNLABELLED, Topic.MODELS),
    "Estimates": (Topic.GROUPS, Topic.TRUST),
    "Checks": (Topic.FIT, Topic.CAVEATS),
    "Ratings and choices": (Topic.RATINGS,),
    "Each person fitted alone, as in the original paper": (Topic.CLASSICAL,),
}


class File(NamedTuple):
    path: str  # within the folder
    holds: str


Listing = dict[str, list[File]]  # by heading


def files_of(
    results: Results,
    figures: Collection[str],
    fits: Mapping[str, str],
    has_recipe: bool,
    exported: Sequence[File] = (),
) -> Listing:
    """Every file of this analysis, once. `fits` has each model's name, by its file's."""
    listing = {_FIRST: [File("report.html", "The answers, then the detail. It needs no other file.")]}
    for heading, topics in _HEADINGS.items():
        items = [item for topic in topics for item in SECTIONS[topic]]
        for item in sorted(items, key=lambda item: item.rank):
            if isinstance(item, Table) and item.stem in results.tables:
                files = listing.setdefault(_FIRST if item.open_first else heading, [])
                files.append(File(f"{item.stem}.csv", item.holds))
    titles = {item.stem: f"{item.title}." for item in PICTURES} | {one.figure: one.text for one in QUESTIONS}
    heading = "Figures" if results.provisional else "Figures, each also as PDF"
    listing[heading] = [File(f"figures/{stem}.png", titles[stem]) for stem in figures]
    listing["Tables for a manuscript"] = list(exported)
    listing["To work on"] = [
        File(path, f"The fit of {name}, to compare, trace or open again. It includes the whole trial table.")
        for path, name in fits.items()
    ]
    if has_recipe:
        listing["To work on"].append(
            File("recipe.toml", "How the data were read. Give it as the recipe to read them again.")
        )
    return {heading: files for heading, files in listing.items() if files}
