"""What several answers share."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from matplotlib.figure import Figure

from bayes_hedge.analysis.intervals import SIMULTANEOUS
from bayes_hedge.analysis.labels import BASELINES, condition_label
from bayes_hedge.analysis.names import model_title, parameter_title
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.conclusions.models import Defeats
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, number

PROVISIONAL = (
    "Provisional: these results come from short runs, so the numbers can still shift a little. Before you "
    "report them, run the analysis again without the quick option."
)


class Answer(NamedTuple):
    lead: str  # a word or a few
    text: str
    draw: Callable[[], Figure] | None = None
    is_illustrated: bool = True  # if not, the figure is only a file

    def __str__(self) -> str:
        return joined(self.lead, self.text)


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def capitalised(text: str) -> str:
    """Only the first letter changes, so that the user's names stay as they are."""
    return text[:1].upper() + text[1:]


def quoted(name: object) -> str:
    return f"“{name}”"


def the(model: str) -> str:
    """Such as "the standard hedge with habits"."""
    if model in BASELINES:
        return "guessing"
    return f"the {title}" if (title := model_title(model)) != model else f"the model {quoted(model)}"


def the_models(names: Iterable[str], most: int = 6, last: str = "and") -> str:
    return listed(map(the, names), most, last)


def parameter(results: Results, model: str, name: str) -> str:
    return parameter_title(name, results.fits[model].model)


def condition(name: str) -> str:
    return f"condition {quoted(name)}" if condition_label(name) == name else condition_label(name)


def where(results: Results, *names: str) -> str:
    """Such as " in condition 0.5", unless there is only one condition."""
    known = results.trials.conditions
    return f" in {listed(map(condition, names), 12)}" if len(known) > 1 and set(names) <= set(known) else ""


def beaten_where(results: Results, defeats: Defeats) -> str:
    return " overall" if defeats.overall else where(results, *defeats.in_conditions)


def may_mislead(results: Results, model: str, defeats: Defeats) -> str:
    """What must go with any estimate that is quoted from this model."""
    if not defeats:
        return ""
    rival = "another model" if defeats.overall else the_models(defeats.in_conditions.values(), last="or")
    return (
        f"These estimates may mislead, because {rival} predicted people clearly better than {the(model)}"
        f"{beaten_where(results, defeats)}."
    )


def in_100(share: float) -> str:
    """A count out of 100, which says none or all only if it is so."""
    count = f"{100 * share:z.0f}".replace("-", "−")
    if 0 < share < 1 and count in ("0", "100"):
        return "fewer than 1" if count == "0" else "more than 99"
    return count


def fixed(value: float, places: int = 2) -> str:
    return f"{value:z,.{places}f}".replace("-", "−")


def freedom(value: float) -> str:
    return fixed(value, 1).replace(",", "").removesuffix(".0")


def with_interval(row: Row, column: str = "estimate", write: Callable[[float], str] = number) -> str:
    if not row["upper"] >= row["lower"]:
        return write(row[column])
    return f"{write(row[column])} (95% interval {write(row['lower'])} to {write(row['upper'])})"


def with_simultaneous_interval(row: Row, column: str) -> str:
    lower, upper = (number(row[key]) for key in SIMULTANEOUS)
    return f"{number(row[column])} (simultaneous 95% interval {lower} to {upper})"


def f_test(row: Row) -> str:
    return f"F({freedom(row['df1'])}, {freedom(row['df2'])}) = {fixed(row['F'])}"
