"""A fit as a notebook shows it: first what could mislead, and then its estimates."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from bayes_hedge.analysis.groups.estimates import participants, summary
from bayes_hedge.analysis.groups.quantities import parameter_names
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.support.wording import counted, number

_MOST_PEOPLE = 10
_ON_PRIOR = "depends on the prior"


def as_html(posterior: Posterior) -> str:
    trials = posterior.trials
    whose = counted(len(trials.participants), "simulated participant" if trials.simulated else "participant")
    answers = counted(int(posterior.counted.sum()), "answer")
    parts = [
        _paragraph(f"Fit of {posterior.model.name} to {answers} from {whose}", is_bold=True),
        _paragraph(str(posterior.convergence), is_bold=not posterior.converged),
        *(_groups(posterior) if posterior.knows_hierarchy else _people(posterior)),
    ]
    # These classes keep MathJax from setting a name between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _groups(posterior: Posterior) -> list[str]:
    if not posterior.model.parameters:
        return [_paragraph("This model has no parameter to estimate.")]
    rows = [
        (
            row["parameter"],
            f"{row['quantity']} of {row['term']}" if row["term"] else row["quantity"],
            row["condition"],
            _estimate(row["estimate"], row["lower"], row["upper"]),
            row["scale"],
            row["status"] if pd.isna(row["estimate"]) else _ON_PRIOR if row["rests_on_prior"] else "",
        )
        for row in summary(posterior).to_dict("records")
    ]
    return [
        _table(("parameter", "quantity", "condition", "estimate [95% interval]", "scale", "caution"), rows),
        _paragraph("Estimates are posterior medians. summary() has the whole table."),
    ]


def _people(posterior: Posterior) -> list[str]:
    table, names = participants(posterior), parameter_names(posterior)
    rows = [
        (
            row["participant"],
            row["condition"],
            *(_estimate(row[name], row[f"{name}_lower"], row[f"{name}_upper"]) for name in names),
        )
        for row in table.head(_MOST_PEOPLE).to_dict("records")
    ]
    return [
        _table(("participant", "condition", *names), rows),
        _paragraph(
            f"Medians with 95% intervals: {len(rows)} of the {len(table):,} rows of participants(). "
            "The hierarchy is your own, so for the groups use az.summary on your draws."
        ),
    ]


def _estimate(median: float, lower: float, upper: float) -> str:
    return "–" if pd.isna(median) else f"{number(median)} [{number(lower)}, {number(upper)}]"


def _paragraph(text: str, is_bold: bool = False) -> str:
    return f"<p><strong>{escape(text)}</strong></p>" if is_bold else f"<p>{escape(text)}</p>"


def _table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
