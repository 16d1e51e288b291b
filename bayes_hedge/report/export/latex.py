"""A table as LaTeX to `\\input`, which pdfLaTeX compiles with a few standard packages."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from bayes_hedge.report.export.sheet import WORD_ENDS, Sheet, printable

_MOST_FLOATING = 36  # lines; a longer table must be able to break across pages
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
_MATHS = {
    **{letter: f"\\{name}" for letter, name in zip(_GREEK, _NAMES.split(), strict=True)},
    **{"−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot", "∞": r"\infty", "≤": r"\leq", "≥": r"\geq"},
    **{"≠": r"\neq", "≈": r"\approx", "→": r"\rightarrow", "ς": r"\varsigma", "ϕ": r"\phi", "ϵ": r"\epsilon"},
    **{"²": "^2", "<": "<", ">": ">", "|": "|", "µ": r"\mu"},
}
_ESCAPES = str.maketrans({
    **{sign: f"\\ensuremath{{{code}}}" for sign, code in _MATHS.items()},
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # TeX has no other form of these
    # Braces keep a cell from being read as an option of the row before, and signs from joining into one.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{sign: f"{sign}{{}}" for sign in "-!?'"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}", '"': r"\texttt{\char34}",
    "’": "'", "‘": "`", "“": "``", "”": "''", "…": r"\dots{}",
})  # fmt: skip


class _Page(NamedTuple):
    size: str
    characters: int  # on a line of the article class, which is narrower than most
    is_sideways: bool = False


_PAGES = (
    _Page("small", 70),
    _Page("footnotesize", 76),
    _Page("scriptsize", 85),
    _Page("footnotesize", 120, True),
    _Page("scriptsize", 134, True),
)
_PADDING = 1.5  # characters between columns


def escaped(text: str) -> str:
    parts = WORD_ENDS.split(unicodedata.normalize("NFC", printable(text)))
    return r"\allowbreak{}".join(part.translate(_ESCAPES) for part in parts)


def fits_a_page(sheet: Sheet) -> bool:
    return sum(sheet.widths(breaks_names=True)[0]) + _PADDING * len(sheet.header) <= _PAGES[-1].characters


def as_latex(sheet: Sheet) -> bytes:
    least, full = sheet.widths(breaks_names=True)
    gaps = _PADDING * len(least)
    page = next((page for page in _PAGES if sum(least) + gaps <= page.characters), _PAGES[-1])
    room = min(page.characters - gaps, sum(full))
    shares = sheet.shares(room, breaks_names=True)
    span = min((room + gaps) / page.characters, 1)
    columns = "".join(
        rf"  >{{\{'raggedleft' if is_number else 'raggedright'}\arraybackslash}}"
        rf"p{{{span * (share * room + _PADDING) / (room + gaps) - 0.0005:.3f}\linewidth-2\tabcolsep}}"
        "\n"
        for share, (_, is_number) in zip(shares, sheet.header, strict=True)
    )
    lines = sum(
        max(len(cell) // (share * room + 1) + 1 for cell, share in zip(row, shares, strict=True))
        for row in sheet.rows
    )
    is_long = page.is_sideways or lines > _MOST_FLOATING
    head = [r"\toprule", _row(heading for heading, _ in sheet.header), r"\midrule"]
    body = [*map(_row, sheet.rows), r"\bottomrule"]
    caption = [rf"\caption{{{escaped(sheet.title)}}}"] if sheet.title else []
    note = (
        [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\emph{{Note.}} {escaped(sheet.note)}}}"]
        if sheet.note
        else []
    )
    setting = rf"\{page.size}\setlength{{\tabcolsep}}{{3pt}}"
    if is_long:
        first = [*(line + r" \\" for line in caption), *head, r"\endfirsthead", *head, r"\endhead"]
        table = ["\\begin{longtable}{\n" + columns + "}", *first, *body, r"\end{longtable}"]
        text = [r"\begingroup", setting, *table, *note, r"\par\endgroup"]
    else:
        table = ["\\begin{tabular}{\n" + columns + "}", *head, *body, r"\end{tabular}"]
        text = [r"\begin{table}[htbp]", r"\centering", *caption, setting, *table, *note, r"\end{table}"]
    if page.is_sideways:
        text = [r"\begin{landscape}", *text, r"\end{landscape}"]
    needs = ["% In the preamble: \\usepackage{array, booktabs, calc, longtable, pdflscape}"]
    if any(ord(sign) > 0x17F for line in text for sign in line):
        needs.append("% Some letters here may need XeLaTeX or LuaLaTeX, and a font that has them.")
    return "\n".join([*needs, *text, ""]).encode("utf-8")


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(escaped, cells)) + r" \\"
