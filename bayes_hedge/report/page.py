"""The report, and the folder's index: each one HTML file that needs nothing else."""

from collections.abc import Mapping

import jinja2

from bayes_hedge.report.answers.questions import QUESTIONS
from bayes_hedge.report.blocks import Image, picture_block, table_block
from bayes_hedge.report.figures import drawn
from bayes_hedge.report.findings.caveats import reading_warnings
from bayes_hedge.report.findings.phrases import PROVISIONAL
from bayes_hedge.report.findings.topics import findings_by_topic
from bayes_hedge.report.index import INDEX_MARK, Listing
from bayes_hedge.report.methods import describe_data, methods_paragraph, model_paragraphs, software
from bayes_hedge.report.registry import SECTIONS, Picture
from bayes_hedge.report.results_paragraph import results_paragraph
from bayes_hedge.results import Results


def render(results: Results, images: Mapping[str, bytes], listing: Listing | None = None) -> str:
    """The report, with the figures embedded. `images` holds them as PNG, by file stem."""
    findings, sections = findings_by_topic(results), []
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
    return _filled(
        "report.html",
        results,
        answers=[
            (one, one.answer(results), Image.of(one.figure, images.get(one.figure))) for one in QUESTIONS
        ],
        sections=sections,
        drawn=list(drawn(results)),
        n_models=len(results.fits),
        methods=methods_paragraph(results),
        paragraph=results_paragraph(results),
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
        data=describe_data(results),
        provisional=PROVISIONAL if results.provisional else "",
        unconverged=results.unconverged,
        warnings=reading_warnings(results),
        **values,
    )
