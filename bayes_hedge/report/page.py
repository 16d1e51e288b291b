"""The report, and the folder's index: each one HTML file that needs nothing else."""

from collections.abc import Mapping

import jinja2

from bayes_hedge.analysis.names import model_title
from bayes_hedge.report.blocks import Image, picture_block, table_block
from bayes_hedge.report.conclusions.doubts import reading_warnings
from bayes_hedge.report.figures import drawn
from bayes_hedge.report.glossary import TERMS, models_fitted
from bayes_hedge.report.index import INDEX_MARK, Listing
from bayes_hedge.report.paper.methods import describe_data, methods_paragraphs
from bayes_hedge.report.paper.references import cited_in
from bayes_hedge.report.paper.results import results_paragraphs
from bayes_hedge.report.paper.supplement import model_paragraphs, software
from bayes_hedge.report.registry import SECTIONS, Picture
from bayes_hedge.report.wording.phrases import PROVISIONAL
from bayes_hedge.report.wording.topics import QUESTIONS, details
from bayes_hedge.results import Results
from bayes_hedge.trials.table import SELF


def render(results: Results, images: Mapping[str, bytes], listing: Listing | None = None) -> str:
    """The report, with the figures embedded. `images` holds them as PNG, by file stem."""
    findings, sections = details(results), []
    for topic, items in SECTIONS.items():
        blocks = [
            picture_block(results, item, images.get(item.stem))
            if isinstance(item, Picture)
            else table_block(results, item)
            for item in items
            if item.title
        ]
        shown = [block for block in blocks if block.image or block.rows or block.skipped]
        if shown or topic in findings or any(question.topic == topic for question in QUESTIONS):
            sections.append({"topic": topic, "findings": findings.get(topic, []), "blocks": shown})
    answers, methods = [(one, one.answer(results)) for one in QUESTIONS], methods_paragraphs(results)
    return _filled(
        "report.html",
        results,
        answers=[
            (one, answer, Image.of(one.figure, images.get(one.figure)) if answer.is_illustrated else None)
            for one, answer in answers
        ],
        sections=sections,
        notes=results.notes,
        has_self=SELF in results.trials.sources,
        drawn=list(map(model_title, drawn(results))),
        fitted=models_fitted(results),
        terms=TERMS,
        methods=methods,
        paragraphs=results_paragraphs(results),
        references=cited_in(methods),
        models=model_paragraphs(results),
        software=software(results),
        command=results.command,
        listing=listing,
    )


def render_index(results: Results, listing: Listing) -> str:
    return _filled("index.html", results, listing=listing, mark=INDEX_MARK)


def _filled(template: str, results: Results, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(
        simulated=results.trials.simulated,
        scored=results.trials.scored_in_words,
        data=describe_data(results),
        provisional=PROVISIONAL if results.provisional else "",
        unconverged=list(map(model_title, results.unconverged)),
        warnings=reading_warnings(results),
        **values,
    )
