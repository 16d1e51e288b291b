import pandas as pd
import pytest

from bayes_hedge import InputError, read_ratings, read_trials

WIDE = "participant,trust_far,trust_very_far,most_accurate\n007,1.5,-2,far\n7,NA,4,very_far\n"
RATINGS = [
    ["007", "x", "trust", "far", 1.5],
    ["007", "x", "trust", "very_far", -2],
    ["7", "y", "trust", "very_far", 4],
]
CHOICES = [["007", "x", "most_accurate", "far"], ["7", "y", "most_accurate", "very_far"]]


def trials_of(people, groups, **options):
    answers = dict.fromkeys(["opinion_far", "opinion_very_far", "label", "response"], 1)
    return read_trials(pd.DataFrame({"participant": people, "condition": groups, **answers}), **options)


@pytest.fixture
def read(tmp_path):
    def read(text, trials=None, **options):
        (tmp_path / "r.csv").write_text(text)
        return read_ratings(
            tmp_path / "r.csv", trials or trials_of(["007", "7", "8"], list("xyy")), **options
        )

    return read


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "Survey\n\nSubject;TRUST FAR;Trust Very Far;Most accurate;age\n7;;4;Very Far;30\n007;1,5;-2;FAR;20\n",
        "subj,source,scale,rating\n007,far,trust,1.5\n007,very_far,trust,-2\n7,very_far,trust,4\n"
        "007,far,most accurate,\n7,,most_accurate,very_far\n",
        "subj,source,trust,age,most_accurate\n007,far,1.5,20,far\n007,very_far,-2,20,far\n7,very_far,4,30,very_far\n",
    ],
)
def test_every_layout_reads_the_same(read, text):
    ratings = read(text)
    assert list(ratings.ratings) == ["participant", "condition", "scale", "source", "rating"]
    assert ratings.ratings.to_numpy().tolist() == RATINGS
    assert ratings.choices.to_numpy().tolist() == CHOICES
    assert any("No ratings or choices from 1" in note for note in ratings.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE + "9,1,1,far\n", "row 4, column 'participant'.*--ratings-unknown skip"),
        (WIDE + "8,1,1,Anna\n", "row 4, column 'most_accurate'.*--ratings-source-names Anna=SOURCE"),
        (WIDE + "8,high,1,far\n", "row 4, column 'trust_far'.*not a number"),
        (WIDE + "7,,1,\n", "row 4, column 'trust_very_far'.*row 3"),
        (WIDE + "7,,,far\n", "row 4, column 'most_accurate'.*row 3"),
        ("participant,trust_far,trust_near\n7,1,2\n", "column 'trust_near'.*not a source"),
        ("participant,condition,trust_far\n7,x,1\n", "row 2, column 'condition'"),
        ("participant,age\n7,1\n", "no ratings or choices"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_unknown_people_and_sources_are_counted(read):
    ratings = read(WIDE + "9,1,1,far\n8,,,Anna\n", unknown="skip")
    assert ratings.ratings.to_numpy().tolist() == RATINGS
    assert sum(note.startswith("Skipped 1") for note in ratings.notes) == 2


@pytest.mark.parametrize(("design", "people"), [("within", ["1", "1"]), ("between", ["1 (x)", "1 (y)"])])
def test_one_id_in_two_conditions(read, design, people):
    trials = trials_of(["1", "1"], ["x", "y"], conditions=design)
    ratings = read("participant,condition,trust_far\n1,y,5\n1,x,3\n", trials).ratings
    assert (ratings["participant"].tolist(), ratings["rating"].tolist()) == (people, [3, 5])
    with pytest.raises(InputError, match="row 2"):
        read("participant,trust_far\n1,5\n", trials)


TRIALS_WITH_RATINGS = (
    "participant,opinion_far,opinion_very_far,label,response,position_far,trust_far,trust_very_far,most_accurate\n"
    "007,1,,1,1,2,,,\n007,1,-1,1,1,2,1.5,-2,far\n7,-1,1,,1,1,,,\n7,1,1,,1,1,,4,very_far\n"
)


def test_a_trial_table_can_hold_the_ratings_on_one_row_of_each_person(read):
    found = read(TRIALS_WITH_RATINGS)
    assert found.ratings.values.tolist() == RATINGS and found.choices.values.tolist() == CHOICES
    with pytest.raises(InputError, match="already answered 'trust'"):
        read(TRIALS_WITH_RATINGS.replace("007,1,,1,1,2,,,", "007,1,,1,1,2,9,,"))


def test_a_scale_called_opinion_is_still_one_in_a_table_of_ratings(read):
    assert read("participant,opinion_far,response\n007,5,x\n7,6,y\n").ratings["rating"].tolist() == [5, 6]
