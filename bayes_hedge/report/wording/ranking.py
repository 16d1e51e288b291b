"""Which model predicts best, and how good that is."""

import math
from collections.abc import Iterator
from functools import partial

from bayes_hedge.analysis.comparison.yardstick import AHEAD, LEVEL, NO_SCALE, NOT_JUDGED, POOR, SHORT
from bayes_hedge.analysis.labels import BASELINES
from bayes_hedge.analysis.names import HABITS, rule_behind
from bayes_hedge.plots.answers import people_predicted_better
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.conclusions.models import defeats, unreliable_models
from bayes_hedge.report.conclusions.ranking import (
    Gap,
    Outcome,
    Ranking,
    against_the_predictor,
    habit_gains,
    lacks_its_feedback,
    loses_by_trial,
    people_won,
    ranking,
)
from bayes_hedge.report.conclusions.verdict import could_be_a_habit
from bayes_hedge.report.wording.phrases import (
    Answer,
    capitalised,
    in_100,
    joined,
    the,
    the_models,
    where,
    with_interval,
)
from bayes_hedge.report.wording.verdict import elpd_difference
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, listed, nats, percent, plus_minus

_QUOTED = 2  # the closest rivals
_NO_PROOF = "Its lead alone does not show learning without feedback."
_HABITS = "The model also allows for any habits, which are ways of answering that need no learning."
_NO_FEEDBACK = "But nobody got feedback here, so this model has nothing to learn from."
_BENCHMARK = "our benchmark, a flexible machine-learning method with no theory"
_HOW_GOOD = {
    AHEAD: f"It also beats {_BENCHMARK}.",
    LEVEL: f"It does about as well as {_BENCHMARK}.",
    SHORT: f"It does almost as well as {_BENCHMARK}.",
    POOR: f"But it is a poor model: it does much worse than {_BENCHMARK}.",
    NO_SCALE: (
        f"We cannot say how good it is, because even {_BENCHMARK}, does not clearly beat guessing here."
    ),
    NOT_JUDGED: (
        f"We cannot say how good it is. Everybody saw the same trials, which {_BENCHMARK}, can learn by "
        "heart."
    ),
}
_BESIDE_THE_PREDICTOR = {
    AHEAD: "clearly better than",
    LEVEL: "about as well as",
    SHORT: "slightly worse than",
    POOR: "much worse than",
}
_GAPS = {
    Gap.POOLED_LAPSE: (
        "That alone closes the gap, so the gap is no evidence of habits, or of another way of learning."
    ),
    Gap.SEVERAL_HABITS: (
        "No single habit clearly adds more. It takes several together, or another way of learning."
    ),
    Gap.COULD_BE_CHANCE: "No single habit clearly adds more, and the gap that is left could be chance.",
}


def short(results: Results) -> Answer:
    found, wins = ranking(results), results.rows("head_to_head")
    draw = (
        partial(people_predicted_better, results.fits, wins, results.rows("comparison"))
        if len(wins)
        else None
    )
    if not found.rows:
        return Answer(
            "None.", _why_none(results, found), draw, is_illustrated=found.outcome is Outcome.GUESSING
        )
    name, is_winner = found.leader, found.outcome is Outcome.WINNER
    standing = f"{capitalised(the(name))} does best."
    if found.same:
        standing = (
            f"{capitalised(the_models([name, *found.same], 3))} do best, and make the same predictions here."
        )
    row = against_the_predictor(results)
    text = joined(
        "" if is_winner else standing,
        _explained(results, name, "the first" if found.same else "this model"),
        _lead_in_people(results, found),
        _HOW_GOOD[row["verdict"]] if row else "",
        _NO_PROOF if could_be_a_habit(results, name) else "",
    )
    return Answer(f"{capitalised(the(name))}." if is_winner else "No clear winner.", text, draw)


def long(results: Results) -> Iterator[str]:
    found = ranking(results)
    yield _standings(results, found)
    yield from filter(None, [joined(*_other_evidence(results, found)), _beside_the_predictor(results)])
    if results.table("paper_comparison") is not None:
        yield from _among_the_papers(results, Ranking.of(results, "paper_comparison"))
    yield from _habit_gains(results)
    for name, reason in results.left_out.items():
        yield f"{capitalised(the(name))} was left out, because {reason}."


def paper(results: Results) -> str:
    found, gains = ranking(results), habit_gains(results)
    no_habits = (
        "The lead over the models without habits is no evidence of habits: it was no longer clear once those "
        "models also estimated the rate of random answers from the whole group."
    )
    return joined(
        _standings(results, found),
        no_habits if gains and gains.gap in (Gap.POOLED_LAPSE, Gap.COULD_BE_CHANCE) else "",
        *_exceptions(results, found),
        _beside_the_predictor(results),
    )


def _why_none(results: Results, found: Ranking) -> str:
    return {
        Outcome.UNCONVERGED: "No model is named the best, because the fitting failed for some.",
        Outcome.NOT_COMPARED: joined("The models were not compared.", *results.reasons("comparison")),
        Outcome.UNRELIABLE: "No model is named the best, because no reliable score could be computed for "
        f"{the_models(unreliable_models(results))}.",
        Outcome.ONE_PARTICIPANT: "One participant cannot show how well a model predicts a new one.",
        Outcome.GUESSING: "No model predicted a new participant’s answers clearly better than guessing did.",
    }[found.outcome]


def _explained(results: Results, name: str, subject: str) -> str:
    model = results.fits[name].model
    meaning = f"In {subject}, {rule.meaning}." if (rule := rule_behind(model)) else ""
    return joined(
        meaning,
        _NO_FEEDBACK if lacks_its_feedback(results, name) else "",
        _HABITS if model.has_all_controls else "",
    )


def _lead_in_people(results: Results, found: Ranking) -> str:
    rival = found.rival
    is_clear, won = rival in found.beaten, people_won(results, rival["model"])
    other = "guessing" if rival["model"] in BASELINES else f"the next model, {the(rival['model'])}"
    if not won:
        return f"It is {'' if is_clear else 'not '}clearly ahead of {other}."
    count = f"predicted {in_100(won['share'])} in 100 participants better"
    if not is_clear:
        return f"Its lead over {other}, could be chance: it {count}."
    if won["share"] <= 0.5:
        return f"It {count} than {other}. Its lead is clear, but comes from large gains for those few."
    return f"It {count} than {other}, and its lead is clear."


def _standings(results: Results, found: Ranking) -> str:
    if not found.rows:
        return _why_none(results, found)
    best, sentences = capitalised(the(found.leader)), []
    if found.outcome is Outcome.WINNER:
        claim = "predicted held-out participants best" if len(results.fits) > 1 else "was the only one fitted"
        sentences.append(f"{best} {claim}.")
    else:
        sentences.append(f"{best} had the highest score, but no model was clearly the best.")
    if found.same:
        sentences.append(f"On these trials it makes the same predictions as {the_models(found.same)}.")
    if found.close:
        sentences.append(f"It was not clearly ahead of {_leads(results, found.close, 'or')}.")
    if found.beaten:
        sentences.append(f"It was clearly ahead of {_leads(results, found.beaten, 'and')}.")
    return joined(*sentences, _NO_PROOF if could_be_a_habit(results, found.leader) else "")


def _leads(results: Results, rivals: list[Row], last: str) -> str:
    shown = rivals[:_QUOTED] if len(rivals) > _QUOTED + 1 else rivals
    parts = [f"{the(row['model'])} ({_lead(results, row)})" for row in shown]
    if rest := [row["model"] for row in rivals[len(shown) :]]:
        models = [name for name in rest if name not in BASELINES]
        parts += [counted(len(models), "other model"), *(["guessing"] if models != rest else [])]
    return listed(parts, last=last)


def _lead(results: Results, row: Row) -> str:
    if row["standing"] == "ruled out":
        return "which gives some answer no chance at all"
    won = people_won(results, row["model"])
    people = f"; better for {won['n_better']} of {won['n']} participants" if won else ""
    return elpd_difference(-row["elpd_diff"], row["diff_se"]) + people


def _other_evidence(results: Results, found: Ranking) -> Iterator[str]:
    if found.outcome is Outcome.WINNER:
        if factors := results.rows("bayes_factors").to_dict("records"):
            top, second = factors[:2]
            yield (
                "Bayes factors, another way to compare models, "
                f"{'agree' if top['model'] == found.leader else 'disagree'}. They favour {the(top['model'])} "
                f"over {the(second['model'])}, with {second['evidence'].removesuffix(' against')} evidence "
                f"(log Bayes factor {nats(-second['log_bayes_factor'])})."
            )
        for row in results.rows("model_frequencies", model=found.leader, converged=True).to_dict("records"):
            yield (
                f"If different people may follow different models, between {math.floor(100 * row['lower'])}% "
                f"and {math.ceil(100 * row['upper'])}% of them are best described by {the(found.leader)} "
                "(95% interval)."
            )
    yield from _exceptions(results, found)


def _exceptions(results: Results, found: Ranking) -> Iterator[str]:
    if not found.rows:
        return
    if loses_by_trial(results, found.leader):
        yield (
            f"However, {the(found.leader)} was clearly not the best at predicting single trials of known "
            "participants."
        )
    for condition, better in defeats(results, found.leader).in_conditions.items():
        yield (
            f"However, {the(better)} predicted clearly better than "
            f"{the(found.leader)}{where(results, condition)}."
        )
        if could_be_a_habit(results, better):
            yield _NO_PROOF


def _beside_the_predictor(results: Results) -> str:
    if not (row := against_the_predictor(results)):
        return ""
    name = the(row["model"])
    if row["verdict"] == NO_SCALE:
        return (
            "A theory-free predictor did not clearly beat guessing, so it gives no benchmark for the models."
        )
    if row["verdict"] == NOT_JUDGED:
        return (
            f"A theory-free predictor did better than {name}, but that does not show that the model is poor. "
            "Participants saw the same sequences of trials, so the predictor could learn by heart how the "
            "others had answered each one."
        )
    return (
        f"{capitalised(name)} predicted {_BESIDE_THE_PREDICTOR[row['verdict']]} a theory-free predictor "
        f"({elpd_difference(row['elpd_diff'], row['diff_se'])}). Its gain over guessing was "
        f"{with_interval(row, 'share', percent)} of the predictor’s."
    )


def _among_the_papers(results: Results, found: Ranking) -> Iterator[str]:
    if not found.rows:
        return
    opening = "Among the original paper’s models alone,"
    if found.outcome is Outcome.WINNER:
        standing = joined(
            f"{opening} {the(found.leader)} is clearly the best.",
            _NO_PROOF if could_be_a_habit(results, found.leader) else "",
        )
    else:
        tied = [found.leader, *found.same, *(row["model"] for row in found.close)]
        standing = f"{opening} nothing clearly separates {the_models(tied)}."
    is_beaten = defeats(results, found.leader).overall
    yield joined(standing, "But other models here are clearly better." if is_beaten else "")


def _habit_gains(results: Results) -> Iterator[str]:
    if not (found := habit_gains(results)):
        return
    row = found.pooling
    opening = (
        f"Why do habits help? The best model without them, {the(row['model'])}, is {nats(found.behind)} elpd "
        f"behind {the(row['leader'])}. Models with habits also learn from the whole group how often people "
        "answer at random. Adding only that changes the score by "
        f"{plus_minus(row['elpd_gain'], row['gain_se'])} (± is the standard error)."
    )
    if found.gap in _GAPS:
        yield joined(opening, _GAPS[found.gap])
        return
    gains = (
        f"{HABITS[one['control']]} gains {plus_minus(one['elpd_gain'], one['gain_se'])}"
        for one in found.helping
    )
    yield (
        f"{opening} We then added one habit at a time: {'; '.join(gains)}. A habit can also help by making "
        "up for a wrong account of learning, so this does not prove that people have it."
    )
