"""How the conditions differ in what people did and said."""

from collections.abc import Iterator

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE
from bayes_hedge.analysis.behaviour.study_tables import ALL_TRIALS
from bayes_hedge.analysis.ratings.main_tests import CHOICE, INTERACTION, OF_CONDITIONS, OF_SOURCES, RATING
from bayes_hedge.report.conclusions.evidence import Row, Strength
from bayes_hedge.report.conclusions.observed_differences import (
    InBehaviour,
    InRatings,
    in_behaviour,
    in_ratings,
)
from bayes_hedge.report.wording.phrases import (
    capitalised,
    condition,
    f_test,
    fixed,
    freedom,
    in_100,
    joined,
    quoted,
    where,
    with_interval,
)
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, number, p_is, percent
from bayes_hedge.trials.ratings import latest

BORDERLINE = "That is borderline: the report looks for several kinds of difference, so it could be chance."
_MOST_LISTED, _MOST_TESTS, _MOST_MEANS = 4, 4, 6
# What is measured; then a sentence's start, and the unit of its first number.
_MEASURES = {
    choices.FOLLOWS: (
        "how often participants followed {} when the sources disagreed",
        "when the sources disagreed, people followed {}",
        " times in 100",
    ),
    choices.AGREES: ("how often participants followed {}", "people followed {}", " times in 100"),
    choices.CORRECT: ("how often participants were right", "people were right", " times in 100"),
    numbers.WEIGHT: ("the weight of advice from {}", "people moved toward {} by", " of the way"),
    numbers.ERROR: (
        "participants’ error, as a share of the scale,",
        "people missed the truth by",
        " of the scale",
    ),
    confidences.SHIFT: (
        "the shift of confidence toward {}",
        "confidence shifted toward {} by",
        " of its scale",
    ),
}
_DIFFERED = {
    Strength.CLEAR: "differed",
    Strength.BORDERLINE: "may have differed",
    Strength.UNCLEAR: "did not clearly differ",
}
_RATED = {
    (RATING, INTERACTION): "the gap between the sources’ ratings on {} {} between the conditions",
    (RATING, OF_CONDITIONS): "the rating on {} {} between the conditions",
    (RATING, OF_SOURCES): "the ratings on {} {} between the sources",
    (CHOICE, INTERACTION): "which source was chosen as {} {} between the conditions",
    (CHOICE, OF_SOURCES): "how often a source was chosen as {} {} between the sources",
}


def behaviour_in_brief(found: InBehaviour) -> str:
    _, start, unit = _MEASURES[found.test["measure"]]
    rows, write = list(found.means), in_100 if "times" in unit else percent
    if len(rows) > _MOST_LISTED:
        rows = [choose(rows, key=lambda row: row["estimate"]) for choose in (min, max)]
    first, *others = (
        f"{write(row['estimate'])}{'' if k else unit} in {condition(row['condition'])}"
        for k, row in enumerate(rows)
    )
    amounts = listed([first, *others])
    if len(rows) < len(found.means):
        amounts += " (the lowest and the highest)"
    start = start.format(_adviser(found.test))
    text = capitalised(f"{_late(found.test)}{start} {amounts}")
    return f"{text}." if found.strength is Strength.CLEAR else f"{text}, but that difference could be chance."


def behaviour_in_full(results: Results) -> Iterator[str]:
    """The leading test, and those that go with it."""
    tests = in_behaviour(results)
    others = [one for one in tests[1:] if _goes_with(one, tests[0])]
    for index, found in enumerate(
        [*tests[:1], *sorted(others, key=lambda one: one.test["trials"] != ALL_TRIALS)[: _MOST_TESTS - 1]]
    ):
        test, write = found.test, fixed if found.test["measure"] == numbers.WEIGHT else percent
        stretch = "over all trials, " if tests[0].test["trials"] != test["trials"] else _late(test)
        what = stretch + _MEASURES[test["measure"]][0].format(_adviser(test))
        means = listed(
            (f"{with_interval(row, write=write)} in {condition(row['condition'])}" for row in found.means), 12
        )
        yield joined(
            f"{capitalised(what)} {_DIFFERED[found.strength]} between the conditions, {f_test(test)}, "
            f"corrected {p_is(test['p_adjusted'])}, partial η² = {fixed(test['partial_eta_squared'])}.",
            "" if index else f"It was {means}.",
        )


def _goes_with(other: InBehaviour, leading: InBehaviour) -> bool:
    """A result on half of the trials is never given without the same test on all of them."""
    if other.test["trials"] == leading.test["trials"]:
        return bool(other.strength)
    return other.test["trials"] == ALL_TRIALS and all(
        other.test[k] == leading.test[k] for k in ("measure", "source")
    )


def ratings_in_brief(results: Results) -> str:
    if not (best := _strongest(results)):
        return ""
    return f"{_rated(best)}." if best.strength else "People’s ratings of the sources did not clearly differ."


def ratings_in_full(results: Results) -> Iterator[str]:
    if results.ratings and len(latest(results.ratings).ratings) < len(results.ratings.ratings):
        yield "Participants rated the sources more than once, and we tested their last ratings."
    if results.rating_sources and in_ratings(results):
        yield (
            "The tests of ratings and choices cover the sources "
            f"{listed(map(quoted, results.rating_sources))}."
        )
    for found in in_ratings(results):
        test = found.test
        if found.strength is None:
            yield f"There was no test for {quoted(test['name'])}: {test['note'].removeprefix('Not tested: ')}"
        else:
            statistic, size = _statistic(test)
            yield f"{_rated(found)}, {statistic}, corrected {p_is(test['p_adjusted'])}, {size}."
            if found is _strongest(results) and found.strength:
                yield from _mean_ratings(results, test["name"])


def _strongest(results: Results) -> InRatings | None:
    tested = [one for one in in_ratings(results) if one.strength is not None]
    return min(tested, key=lambda one: one.test["p"], default=None)


def _mean_ratings(results: Results, scale: str) -> Iterator[str]:
    means = results.rows("rating_means", scale=scale)
    if 0 < len(means) <= _MOST_MEANS:
        parts = (
            listed(
                f"{number(r['mean'])} (SE {number(r['se'])}) for {quoted(r['source'])}"
                for r in rows.to_dict("records")
            )
            + where(results, str(name))
            for name, rows in means.groupby("condition", sort=False)
        )
        yield f"The mean ratings were {'; and '.join(parts)}."


def _rated(found: InRatings) -> str:
    form = _RATED[found.test["kind"], found.test["effect"]]
    return capitalised(form.format(quoted(found.test["name"]), _DIFFERED[found.strength or Strength.UNCLEAR]))


def _statistic(test: Row) -> tuple[str, str]:
    if test["kind"] == RATING:
        return f_test(test), f"partial η² = {fixed(test['partial_eta_squared'])}"
    statistic = f"χ²({freedom(test['df'])}, N = {test['n']:.0f}) = {fixed(test['chi_squared'])}"
    return statistic, f"Cohen’s w = {fixed(test['cohens_w'])}"


def _adviser(test: Row) -> str:
    return "the advisers" if test["source"] == ANY_SOURCE else quoted(test["source"])


def _late(test: Row) -> str:
    return "" if test["trials"] == ALL_TRIALS else "in the second half of the trials, "
