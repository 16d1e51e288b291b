"""How the page heads each column of a table, and writes its cells."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT, PRIOR_DRIVEN
from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN
from bayes_hedge.analysis.labels import CHOICE_LABELS, symbol
from bayes_hedge.analysis.ratings.tables import ABOUT_THE_MODEL
from bayes_hedge.analysis.trust.contrasts import FROM_THE_MODEL, NO_BETTER_THAN_A_COIN
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import chance, nats, number, percent, portion

# What a file must say in every row, the page says once in the caption.
_SHORT_NOTES = {FROM_THE_MODEL: "follows from the model", NO_BETTER_THAN_A_COIN: "no better than guessing"}
_MEASURES = {"ratio": "ratio (1 if equal)", "difference": "difference (0 if equal)"}


def with_one_measure(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Each row's estimate and plain interval, of the measure that its simultaneous interval is of."""
    is_ratio = contrasts["simultaneous_of"] == "ratio"
    return contrasts.assign(
        contrast=contrasts["ratio"].where(is_ratio, contrasts["difference"]),
        contrast_lower=contrasts["lower"].where(is_ratio, contrasts["difference_lower"]),
        contrast_upper=contrasts["upper"].where(is_ratio, contrasts["difference_upper"]),
    )


def in_brief(summary: pd.DataFrame) -> pd.DataFrame:
    """One cell for what a row estimates, and one for why to be careful with it."""
    rows = summary.to_dict("records")
    quantities = pd.Series([_quantity(row) for row in rows], summary.index, object)
    return summary.assign(quantity_in_full=quantities, caution=[_caution(row) for row in rows])


def _quantity(row: Row) -> str | None:
    if row["quantity"] == GROUP_MEDIAN:
        return None
    term = f" of {row['term']}" if isinstance(row["term"], str) and row["term"] else ""
    scale = "" if row["scale"] == "natural" else f" on the {row['scale']} scale"
    quantity = "sd between people" if row["quantity"] == "sd" else row["quantity"]
    return f"{quantity}{term}{scale}"


def _caution(row: Row) -> str:
    if row["status"] != IDENTIFIED:
        return str(row["status"])
    if row["rests_on_prior"]:
        return "mostly reflects the prior"
    return "the prior affects it" if row["prior_sensitivity"] in (CONFLICT, PRIOR_DRIVEN) else ""


def _plain(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return _count(int(value))
    return number(float(value)) if isinstance(value, float | np.floating) else str(value)


def _count(value: float) -> str:
    return f"{value:,.0f}"


def _fixed(places: int) -> Callable[[float], str]:
    return lambda value: f"{value:z,.{places}f}".replace("-", "−")


def _freedom(value: float) -> str:
    return _fixed(1)(value).removesuffix(".0")


def _reliability(text: str) -> str:
    if not text.startswith("good"):
        return text
    return "good, after refits" if "refitted" in text else "good"


def _note(text: str) -> str:
    return _SHORT_NOTES.get(text) or text.removeprefix(ABOUT_THE_MODEL).strip()


class Column(NamedTuple):
    heading: str
    fields: tuple[str, ...]  # of the table: one value, or the two that `joint` puts in one cell
    write: Callable[[Any], str] = _plain
    joint: str = " to "

    def cell(self, row: Row) -> str:
        values = [row.get(name) for name in self.fields]
        given = (self.write(value) for value in values if pd.notna(value) and value != "")
        return "" if pd.isna(values[0]) else self.joint.join(given)


def _one(field: str, heading: str, write: Callable[[Any], str] = _plain) -> tuple[str, Column]:
    return field, Column(heading, (field,), write)


def _with_error(field: str, error: str, heading: str) -> tuple[str, Column]:
    return field, Column(heading, (field, error), nats, " ± ")


_COLUMNS = dict([
    _one("parameter", "Parameter", symbol),
    ("estimated", Column("Parameter", ("parameter", "quantity_in_full"), symbol, ": ")),
    ("statistic", Column("Statistic", ("statistic", "detail"), joint=": ")),
    ("test_statistic", Column("Statistic", ("statistic",))),
    _one("n_better", "People predicted better", _count),
    _one("cohens_w", "Cohen’s w", _fixed(2)),
    _one("F", "F", _fixed(2)),
    _one("control", "Habit"),
    _one("status", "Note", lambda text: "" if text == IDENTIFIED else text),
    _one("note", "Note", _note),
    _one("question", "Question", lambda text: CHOICE_LABELS.get(text, text)),
    _one("n", "People", _count),
    _one("n_participants", "People", _count),
    _one("n_trials", "Trials", _count),
    _one("n_parameters", "Parameters", _count),
    _one("n_conditions", "Conditions", _count),
    _one("labelled", "With feedback", portion),
    _one("disputed", "Sources disagree", portion),
    _one("missed", "No answer", portion),
    _with_error("elpd", "", "elpd"),
    _with_error("elpd_diff", "diff_se", "Difference in elpd ± SE"),
    _with_error("elpd_gain", "gain_se", "Gain in elpd ± SE"),
    _with_error("gap_left", "gap_se", "Gap left ± SE"),
    _with_error("log_bayes_factor", "log_bayes_factor_mc_error", "Log Bayes factor ± Monte Carlo error"),
    _one("log_marginal_likelihood", "Log marginal likelihood", nats),
    _one("log_likelihood", "Log-likelihood", nats),
    _one("gain_over_coin", "Gain over guessing", nats),
    _one("weight", "Stacking weight", _fixed(2)),
    _one("same_as", "Same predictions as"),
    _one("max_pareto_k", "Largest Pareto k", _fixed(2)),
    _one("reliability", "Reliability", _reliability),
    _one("check_p", "p of the check", chance),
    _one("answers_changed", "Answers changed", lambda share: f"{share:.1%}"),
    _one("answers_changed_upper", "At most (97.5%)", lambda share: f"{share:.1%}"),
    _one("labels_worth", "Worth of a trial without feedback"),
    _one("share", "Share", percent),
    _one("frequency", "Share of people", percent),
    _one("protected_exceedance_probability", "Chance that it is the most common (protected)", chance),
    ("interval", Column("95% interval", ("lower", "upper"))),
    ("share_interval", Column("95% interval", ("lower", "upper"), percent)),
    ("simultaneous", Column("Simultaneous 95% interval", ("simultaneous_lower", "simultaneous_upper"))),
    _one("simultaneous_of", "Measure", _MEASURES.__getitem__),
    _one("contrast", "Estimate"),
    ("contrast_interval", Column("95% interval", ("contrast_lower", "contrast_upper"))),
    _one("participants", "People"),
    _one("contraction", "Contraction", _fixed(2)),
    _one("rests_on_prior", "Mostly reflects the prior"),
    _one("other", "Minus"),
    _one("p_direction", "Probability of direction", chance),
    _one("p", "p", chance),
    _one("t", "t", _fixed(2)),
    _one("p_value", "p", chance),
    _one("p_uncorrected", "Uncorrected p", chance),
    _one("se", "SE"),
    _one("r_hat", "R-hat", _fixed(3)),
    _one("p_adjusted", "Corrected p", chance),
    _one("p_chi_square", "χ² p", chance),
    _one("p_bootstrap", "Bootstrap p", chance),
    _one("p_bootstrap_bonferroni", "Bootstrap p, Bonferroni", chance),
    _one("null", "Against"),
    _one("r", "r", _fixed(2)),
    ("r_interval", Column("95% interval", ("lower", "upper"), _fixed(2))),
    _one("df", "df", _freedom),
    ("dfs", Column("df", ("df1", "df2"), _freedom, ", ")),
    _one("chi_squared", "χ²"),
    _one("partial_eta_squared", "Partial η²", _fixed(2)),
    _one("aic", "AIC", nats),
    _one("bic", "BIC", nats),
    _one("aic_diff", "AIC above the best", nats),
    _one("bic_diff", "BIC above the best", nats),
    _one("divergences", "Divergences", _count),
    _one("max_rhat", "Largest R-hat", _fixed(3)),
    _one("participant_rhat", "Largest R-hat of a participant", _fixed(3)),
    _one("min_ess_bulk", "Least bulk ESS", _count),
    _one("min_ess_tail", "Least tail ESS", _count),
])  # fmt: skip


def columns(names: str) -> tuple[Column, ...]:
    """By their names, between spaces. One that is not listed here is headed by its own name."""
    return tuple(_COLUMNS.get(n) or Column(n.replace("_", " ").capitalize(), (n,)) for n in names.split())


# In a table that the report does not show, these can mean something else, such as a parameter.
_AMBIGUOUS = ("weight", "n", "labelled", "missed", "other", "share", "contrast", "participants", "statistic")


def columns_for(table: pd.DataFrame) -> list[Column]:
    """For every column of any table. An interval's ends share a cell, as do a score and its error."""
    found, used = [], {"interval"}  # its level goes into the headings
    for name in table.columns:
        upper = name.removesuffix("lower") + "upper"
        if name in used:
            continue
        if name.endswith("lower") and upper in table:
            of = symbol(name.removesuffix("lower").rstrip("_")).replace("_", " ")
            column = Column(f"95% interval of {of}" if of else "95% interval", (name, upper))
            column = _COLUMNS["simultaneous"] if of == "simultaneous" else column
        elif name in _COLUMNS and name not in _AMBIGUOUS and _COLUMNS[name].fields[0] == name:
            column = _COLUMNS[name]
            if column.fields[-1] not in table:
                column = column._replace(heading=column.heading.partition(" ±")[0])
        else:
            words = name.replace("_", " ")
            column = Column(words[:1].upper() + words[1:] if symbol(name) == name else symbol(name), (name,))
        found.append(column)
        used.update(column.fields)
    return found
