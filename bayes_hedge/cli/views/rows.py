"""Tables with a row for each person or trial, of which a terminal shows the first few."""

import pandas as pd

from bayes_hedge.analysis.names import model_title, parameter_title
from bayes_hedge.cli.tables import View
from bayes_hedge.cli.views.cells import as_given, headed, two_places, varying
from bayes_hedge.inference.mle.status import FIXED
from bayes_hedge.report.columns import Column, columns
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.specification.model import Model
from bayes_hedge.trials.table import OPINION, Trials

_FIRST, _STATUS = 20, "_status"
_FEEDBACK, _ANSWER = as_given("label", "Feedback"), as_given("response", "Answer")


def estimates(table: pd.DataFrame, model: Model) -> View:
    """Of maximum likelihood."""
    names = [name.removesuffix(_STATUS) for name in table.columns if name.endswith(_STATUS)]
    found = []
    for name in names:
        if table[name].isna().all():
            continue
        table = table.assign(**{name: list(map(_marked, table[name], table[name + _STATUS]))})
        title = parameter_title("eta*alpha" if name == "eta_alpha" else name, model)
        found.append(Column(title[0].upper() + title[1:] if " " in title else title, (name,)))
    key = (
        "Do not rely on a value with *, such as one at the end of the range that was searched. An empty cell "
        "means that this person’s trials cannot show the value."
    )
    shown = [as_given("participant"), *varying(table, "condition"), *found[:2]]
    title = f"Each person’s best-fitting values: {model_title(model.name)}"
    return View(title, table, shown, [*found[2:], *columns("log_likelihood")], key, most_rows=_FIRST)


def _marked(value: float, status: str) -> str:
    return "" if pd.isna(value) else ("" if status in (IDENTIFIED, FIXED) else "*") + two_places(value)


def trace(table: pd.DataFrame, trials: Trials) -> View:
    trust = [Column(f"Trust in {source}", (f"trust_{source}",), two_places) for source in trials.sources]
    answers = [_FEEDBACK, _ANSWER]
    if trials._scale.is_two_sided:  # in the words of the user's file
        words = trials._read_as.words
        answers = [one._replace(write=lambda value: words[int(value > 0)]) for one in answers]
    shown = [as_given("participant"), as_given("trial"), *answers]
    shown.append(headed("p_answer_given", "Chance of that answer", two_places))
    key = "Trust is as it stood before the trial’s feedback. The chance is the model’s prediction."
    return View("The model, trial by trial", table, shown, trust, key, most_rows=_FIRST)


def simulated(table: pd.DataFrame) -> View:
    said = [
        as_given(name, f"{name.removeprefix(OPINION)} said")
        for name in table.columns
        if name.startswith(OPINION)
    ]
    shown = [*map(as_given, ("participant", "condition", "trial")), _FEEDBACK, _ANSWER]
    return View("Simulated trials", table, shown, said, most_rows=_FIRST)


def progress(table: pd.DataFrame) -> View:
    return View("People in each condition", table, [as_given(name) for name in table.columns])
