"""A table as a Word document. The few parts that it needs do not earn a dependency."""

import io
import zipfile
from collections.abc import Iterable
from xml.sax.saxutils import escape

from bayes_hedge.report.export.sheet import Sheet, printable

_SCHEMAS = "http://schemas.openxmlformats.org"
_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    '<Override PartName="/word/document.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/>'
    "</Types>",
    "_rels/.rels": f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_SCHEMAS}/officeDocument/2006/relationships/officeDocument" '
    'Target="word/document.xml"/></Relationships>',
}
# Lengths are in twentieths of a point. A character of Times takes about this many for each point of its size.
_A4, _MARGIN, _CHARACTER, _PADDING = (11906, 16838), 1440, 10, 70
_UPRIGHT, _SIDEWAYS = ("portrait", *_A4), ("landscape", *_A4[::-1])
_PAGES = (
    (9, _UPRIGHT),
    (8, _UPRIGHT),
    (9, _SIDEWAYS),
    (8, _SIDEWAYS),
    (7, _SIDEWAYS),
)  # with the type's size


def as_word(sheet: Sheet) -> bytes:
    """With the three rules of APA style, and a header that repeats on each page."""
    gaps, (least, full) = 2 * _PADDING * len(sheet.header), sheet.widths(breaks_names=False)
    fitting = (one for one in _PAGES if _CHARACTER * one[0] * sum(least) + gaps <= one[1][1] - 2 * _MARGIN)
    points, (way, across, down) = next(fitting, _PAGES[-1])
    character = _CHARACTER * points
    room = max(min(across - 2 * _MARGIN - gaps, character * sum(full)), character * len(least))
    widths = [round(one * room) + 2 * _PADDING for one in sheet.shares(room / character, breaks_names=False)]

    def row(cells: Iterable[str], is_header: bool = False) -> str:
        rule = f"<w:tcBorders>{_rule('bottom')}</w:tcBorders>" if is_header else ""
        written = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule}</w:tcPr>'
            f"{_paragraph(_run(cell, points=points), 'right' if is_number else 'left')}</w:tc>"
            for cell, width, (_, is_number) in zip(cells, widths, sheet.header, strict=True)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_header else ''}</w:trPr>{written}</w:tr>"

    margins = "".join(f'<w:{side} w:w="{_PADDING}" w:type="dxa"/>' for side in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    edges = " ".join(f'w:{side}="{_MARGIN}"' for side in ("top", "right", "bottom", "left"))
    body = [
        _paragraph(_run(sheet.title, italic=True, points=11)) if sheet.title else "",
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>',
        f"<w:tblBorders>{_rule('top')}{_rule('bottom')}</w:tblBorders>",
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>",
        row((heading for heading, _ in sheet.header), is_header=True),
        *map(row, sheet.rows),
        "</w:tbl>",
        _paragraph(_run("Note. ", italic=True) + _run(sheet.note) if sheet.note else ""),  # Word needs one
        f'<w:sectPr><w:pgSz w:w="{across}" w:h="{down}" w:orient="{way}"/>',
        f'<w:pgMar {edges} w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>',
    ]
    space = f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"'
    document = f"<w:document {space}><w:body>{''.join(body)}</w:body></w:document>"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in (_PARTS | {"word/document.xml": document}).items():
            # A ZipInfo has a fixed date, so the same table gives the same bytes.
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{part}'
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _rule(side: str) -> str:
    return f'<w:{side} w:val="single" w:sz="6" w:space="0" w:color="000000"/>'


def _paragraph(runs: str, side: str = "left") -> str:
    return f'<w:p><w:pPr><w:spacing w:before="40" w:after="40"/><w:jc w:val="{side}"/></w:pPr>{runs}</w:p>'


def _run(text: str, italic: bool = False, points: int = 9) -> str:
    font = '<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>'
    return (
        f'<w:r><w:rPr>{font}{"<w:i/>" if italic else ""}<w:sz w:val="{2 * points}"/></w:rPr>'
        f'<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'
    )
