"""Simulated trials, saved in the layouts that labs use. Each layout knows the flags that read it."""

import json
import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd

SOURCES = ["ann", "bo", "cy"]
OPINIONS = [f"opinion_{name}" for name in SOURCES]
ANSWERS = [*OPINIONS, "label", "response"]
LAYOUTS = {}


def meant_table(seed, people=4, length=36):
    """People who follow a weighted vote, with noise. They see half of the labels, and miss a few trials."""
    rng, rows = np.random.default_rng(seed), people * length
    truth = rng.choice([-1.0, 1.0], rows)
    opinions = truth[:, None] * np.where(rng.random((rows, 3)) < [0.85, 0.7, 0.5], 1, -1)
    response = np.sign(opinions @ [1.2, 0.8, 0.4] + rng.logistic(size=rows))
    missed = rng.random(rows) < 0.04
    return pd.DataFrame(
        {
            "participant": np.repeat([f"p{k + 1:02d}" for k in range(people)], length),
            "trial": np.tile(np.arange(length) + 1, people),
            **dict(zip(OPINIONS, opinions.T, strict=True)),
            "label": np.where((rng.random(rows) < 0.5) & ~missed, truth, np.nan),
            "response": np.where(missed, np.nan, response),
        }
    )


class Saved(NamedTuple):
    data: object  # a table, or the name of what was written
    flags: str  # that give the meant table
    cause: str = ""  # in the error or a warning, without flags; nothing if it needs none
    meant: object = None  # where the layout changes what is meant
    start: str = ""  # flags that a user has got to already


def layout(function):
    LAYOUTS[function.__name__] = function
    return function


def coded(table, minus, plus, columns=ANSWERS):
    return table.assign(**{c: table[c].map({-1: minus, 1: plus}).astype(object) for c in columns})


def with_correctness(table, wrong, right, name="feedback"):
    correctness = (table["label"] * table["response"]).map({-1: wrong, 1: right})
    return table.drop(columns="label").assign(**{name: correctness})


def person_number(table):
    return pd.factorize(table["participant"])[0]


# Feedback


@layout
def right_or_wrong_in_the_answers_coding(table, folder):
    saved = coded(with_correctness(table, 0, 1), 0, 1, [*OPINIONS, "response"])
    return Saved(saved, "--column correct=feedback", "whether the response was right")


@layout
def win_or_loss_in_the_answers_coding(table, folder):
    return Saved(with_correctness(table, -1, 1, "outcome"), "--column correct=outcome", "was right")


@layout
def win_or_loss_beside_one_and_two(table, folder):
    saved = coded(with_correctness(table, -1, 1, "outcome"), 1, 2, [*OPINIONS, "response"])
    return Saved(saved, "--column correct=outcome", "was right")


@layout
def win_loss_or_nothing(table, folder):
    saved = with_correctness(table, -1, 1, "outcome").fillna({"outcome": 0})
    saved = coded(saved, 1, 2, [*OPINIONS, "response"])
    return Saved(saved, "--column correct=outcome --missing 0", "was right")


@layout
def right_or_wrong_beside_signs(table, folder):
    return Saved(with_correctness(table, False, True), "--column correct=feedback", "was right")


@layout
def points_won(table, folder):
    saved = with_correctness(table, -1, 1, "outcome")
    saved["outcome"] *= np.resize([5, 10, 20], len(table))
    return Saved(saved, "--column correct=outcome", "was right")


@layout
def correctness_in_words(table, folder):
    saved = with_correctness(table, "<p>Wrong.</p>", "<p>You are right!</p>")
    return Saved(coded(saved, "left", "right", [*OPINIONS, "response"]), "")


@layout
def correctness_as_pictures(table, folder):
    flags = "--column correct=feedback --recode feedback:smiley=1,frown=0"
    return Saved(with_correctness(table, "frown", "smiley"), flags, "was right")


@layout
def accuracy_and_whether_it_was_shown(table, folder):
    saved = with_correctness(table, 0, 1, "acc").assign(shown=table["label"].notna()).fillna({"acc": 1})
    return Saved(saved, "--column correct=acc --visible shown", "told whether they were right")


@layout
def the_true_answer_headed_feedback(table, folder):
    return Saved(coded(table, "fresh", "jam").rename(columns={"label": "feedback"}), "")


@layout
def the_true_answer_in_a_coding_of_its_own(table, folder):
    return Saved(coded(table, "B", "A", ["label"]), "--recode label:A=1,B=-1", "the other columns say")


@layout
def the_truth_beside_right_or_wrong(table, folder):
    saved = with_correctness(table, 0, 1).assign(label=table["label"].fillna(1))
    flags = "--visible feedback --recode feedback:0=1"
    return Saved(saved, flags)


# Screens


def screens(table, *kinds, everywhere=(), marker="task"):
    """Each kind is a name, and what its screen holds on a trial, or None where it is not shown."""
    rows = []
    for who, trials in table.groupby("participant"):
        own = [{marker: "instructions", "response": "space"}]
        for trial in coded(trials, "f", "j").to_dict("records"):
            shared = {name: trial[name] for name in everywhere}
            own += [
                {marker: n, **shared, **cells} for n, holds in kinds if (cells := holds(trial)) is not None
            ]
        own += [{marker: "survey", "response": '{"Q0":"fine"}'}]
        rows += [{"subject": who, "trial_index": k, "rt": 300 + k, **row} for k, row in enumerate(own)]
    return pd.DataFrame(rows)


def showing(*columns):
    return lambda trial: {name: trial[name] for name in columns}


FIXATION, CHOICE = ("fixation", showing()), ("choice", showing(*OPINIONS, "response"))
FEEDBACK = ("feedback", lambda trial: {"label": trial["label"]} if trial["label"] in ("f", "j") else None)
JOIN = "--join task=feedback --keep task=choice"


@layout
def label_on_the_feedback_screen(table, folder):
    return Saved(screens(table, FIXATION, CHOICE, FEEDBACK), JOIN, "several rows")


@layout
def filter_that_removes_every_label(table, folder):
    saved = screens(table, FIXATION, CHOICE, FEEDBACK)
    return Saved(saved, JOIN, "remove all", start="--keep task=choice")


@layout
def filter_for_the_people_without_labels(table, folder):
    meant = table[table["participant"] == "p01"].assign(label=np.nan)
    flags = "--keep participant=p01"
    return Saved(pd.concat([meant, table[table["participant"] != "p01"]]), flags, meant=meant, start=flags)


@layout
def any_key_ends_the_feedback(table, folder):
    pressed = ("feedback", lambda t: (c := FEEDBACK[1](t)) and c | {"response": "fjk"[t["trial"] % 3]})
    return Saved(screens(table, CHOICE, pressed), JOIN, "several rows")


@layout
def advice_choice_and_feedback_apart(table, folder):
    advice = ("advice", lambda trial: showing(*OPINIONS)(trial) | {"response": "space"})
    saved = screens(table, advice, FIXATION, ("choice", showing("response")), FEEDBACK)
    return Saved(saved, "--join task=choice,feedback --keep task=advice", "several rows")


@layout
def every_screen_carries_the_opinions(table, folder):
    saved = screens(table, FIXATION, CHOICE, FEEDBACK, everywhere=[*OPINIONS, "trial"])
    return Saved(saved, "--join task=choice,feedback --keep task=fixation", "several rows")


@layout
def the_truth_on_every_choice_and_a_screen_where_it_was_shown(table, folder):
    choice = ("choice", lambda t: CHOICE[1](t) | {"label": t["label"] if t["label"] in ("f", "j") else "f"})
    saved = screens(table, choice, ("feedback", lambda trial: FEEDBACK[1](trial) and {}))
    return Saved(saved, f"{JOIN} --visible feedback_screen", "several rows")


@layout
def screens_that_no_column_names(table, folder):
    saved = screens(table, FIXATION, CHOICE, FEEDBACK).drop(columns="task")
    return Saved(saved, "--join opinions= --drop opinions=", "several rows")


@layout
def a_second_row_that_adds_the_label(table, folder):
    rows = [table.assign(label=np.nan), table.dropna(subset="label").assign(response=np.nan)]
    return Saved(
        pd.concat(rows).sort_index(kind="stable").drop(columns="trial"), "--join label=1,-1", "several rows"
    )


@layout
def a_button_that_only_goes_on(table, folder):
    saved = screens(table, ("ready", lambda _: {"response": "f"}), ("choice", showing(*ANSWERS)))
    return Saved(saved, "--keep task=choice", "other screens")


@layout
def other_screens_around_whole_trials(table, folder):
    saved = screens(table, FIXATION, ("choice", showing(*ANSWERS)))
    return Saved(saved, "--keep task=choice", "other screens")


@layout
def screens_in_a_database_export(table, folder):
    saved = screens(table, FIXATION, CHOICE, FEEDBACK)
    return Saved(saved.sort_values("trial_index", ascending=False, kind="stable"), JOIN, "several rows")


@layout
def practice_marked_only_on_the_choice_screen(table, folder):
    saved = screens(with_practice(table), ("choice", showing(*OPINIONS, "response", "phase")), FEEDBACK)
    return Saved(saved, f"{JOIN} --drop phase=practice", "practice")


@layout
def a_row_per_source_and_one_for_feedback(table, folder):
    long = table.melt(["participant", "trial", "response"], OPINIONS, "source", "opinion", ignore_index=False)
    long = long.assign(source=long["source"].str[8:], event="advice")
    later = table.loc[table["label"].notna(), ["participant", "trial", "label"]].assign(event="feedback")
    return Saved(pd.concat([long, later]).sort_index(kind="stable"), "--join event=feedback", "several rows")


# Practice


def with_practice(table, marks=("practice", "test"), name="phase"):
    first = table[table["trial"] <= 3].assign(**{name: marks[0]}, opinion_cy=1.0)
    return pd.concat([first, table.assign(**{name: marks[1]})]).sort_values("participant", kind="stable")


@layout
def practice_named_in_a_column(table, folder):
    return Saved(with_practice(table), "--drop phase=practice", "practice")


@layout
def practice_as_a_flag(table, folder):
    saved = with_practice(table, (True, False), "isPractice").drop(columns="trial")
    return Saved(saved, "--drop isPractice=true", "practice")


@layout
def practice_as_a_procedure_of_e_prime(table, folder):
    saved = with_practice(table, ("PracProc", "TrialProc"), "Procedure[Block]")
    saved["Block"] = saved.groupby("participant").cumcount() + 1
    flags = "--drop 'Procedure[Block]=PracProc' --column trial=Block"
    return Saved(saved.drop(columns="trial"), flags, "practice")


@layout
def practice_in_a_loop_of_psychopy(table, folder):
    saved = with_practice(table)
    for loop, phase in (("practice_loop", "practice"), ("trials", "test")):
        saved[f"{loop}.thisN"] = (saved["trial"] - 1).where(saved["phase"] == phase)
    welcome = saved.drop_duplicates("participant")[["participant"]].assign(**{"welcome.rt": 2.5})
    saved = pd.concat([welcome, saved]).sort_values("participant", kind="stable")
    return Saved(saved.drop(columns=["phase", "trial"]), "--drop trials.thisN=", "practice")


@layout
def a_result_from_the_practice_on_every_row(table, folder):
    return Saved(table.assign(practice_score=np.where(table["trial"] > 1, 7, np.nan)), "")


# Blocks and runs


@layout
def blocks_that_mark_rests(table, folder):
    return Saved(table.assign(block=(table["trial"] - 1) // 5), "--column block=", "only mark rests")


@layout
def blocks_that_count_trials(table, folder):
    saved = table.rename(columns={"trial": "Block"}).assign(Trial=1)
    return Saved(saved, "--column trial=Block", "count the trials")


@layout
def runs_in_which_trial_numbers_start_again(table, folder):
    saved = table.assign(run=(table["trial"] - 1) // 3 + 1, trial=(table["trial"] - 1) % 3)
    saved = saved.sort_values(["participant", "trial"], kind="stable")
    return Saved(saved, "--column run=run", "start again")


def write_runs(table, path_of, per_run=3):
    for (who, run), rows in table.groupby(["participant", (table["trial"] - 1) // per_run + 1]):
        path = path_of(who, run)
        path.parent.mkdir(parents=True, exist_ok=True)
        separator = "\t" if path.suffix == ".tsv" else ","
        rows.drop(columns=["participant", "trial"]).to_csv(path, sep=separator, na_rep="n/a", index=False)


def write_bids(table, folder, session=lambda run: "", task="trust"):
    def path_of(who, run):
        entities = "_".join(filter(None, [f"sub-{who}", session(run), f"task-{task}_run-{run}_events.tsv"]))
        return folder / f"sub-{who}" / session(run) / "func" / entities

    write_runs(table, path_of)
    (folder / "dataset_description.json").write_text(json.dumps({"Name": "simulated"}))
    people = "".join(f"sub-{who}\t{20 + k}\n" for k, who in enumerate(table["participant"].unique()))
    (folder / "participants.tsv").write_text("participant_id\tage\n" + people)
    return table.assign(participant="sub-" + table["participant"], age=20 + person_number(table))


@layout
def bids_folder(table, folder):
    return Saved(".", "", meant=write_bids(table, folder))


@layout
def bids_files_by_wildcard(table, folder):
    return Saved("sub-*/func/*_events.tsv", "", meant=write_bids(table, folder).drop(columns="age"))


@layout
def bids_with_another_task(table, folder):
    meant = write_bids(table, folder)
    (folder / "sub-p01" / "func" / "sub-p01_task-rest_events.tsv").write_text("onset\tduration\n")
    return Saved(".", "--keep @task=trust", "tasks 'rest', 'trust'", meant)


@layout
def bids_with_sessions(table, folder):
    meant = write_bids(table, folder, lambda run: "ses-pre" if run < 3 else "ses-post")
    return Saved(".", "--column run=@file", "several sessions", meant)


@layout
def a_file_per_run(table, folder):
    write_runs(table, lambda who, run: folder / f"{who}_run{run}_2024-03-{30 - run}.csv")
    return Saved(".", "--column participant=@subject --column run=@file", "one person's runs")


@layout
def a_folder_per_person(table, folder):
    write_runs(table, lambda who, run: folder / who / "trials.csv", per_run=1000)
    return Saved("*/trials.csv", "--column participant=@folder", "one name")


@layout
def a_second_file_among_the_trials(table, folder):
    write_runs(table, lambda who, run: folder / f"{who}.csv", per_run=1000)
    meant = table.assign(age=30 + person_number(table))
    meant[["participant", "age"]].drop_duplicates().iloc[::-1].to_csv(folder / "people.csv", index=False)
    return Saved(".", f"--participants {folder / 'people.csv'}", "has no column", meant)


# Slots and keys


def in_slots(table, per_person=False):
    rng = np.random.default_rng(0)
    order = np.argsort(rng.random((len(table), 3)), axis=1)
    if per_person:
        order = (np.arange(3) + person_number(table)[:, None]) % 3
    said = np.take_along_axis(table[OPINIONS].to_numpy(), order, axis=1)
    return table.drop(columns=OPINIONS), np.array(SOURCES)[order], said


def slot_columns(table, places, identity, opinion, per_person=False):
    rest, who, said = in_slots(table, per_person)
    for k, place in enumerate(places):
        rest[identity.format(place)], rest[opinion.format(place)] = who[:, k], said[:, k]
    return Saved(
        rest, "--slots " + ",".join(f"{opinion.format(p)}={identity.format(p)}" for p in places), "places"
    )


@layout
def advisers_in_numbered_slots(table, folder):
    return slot_columns(table, "123", "advisor{}", "advice{}")


@layout
def faces_left_and_right(table, folder):
    return slot_columns(table, ["left", "middle", "right"], "{}Face", "opinion_{}")


@layout
def names_beside_each_piece_of_advice(table, folder):
    return slot_columns(table, "123", "advice{}_name", "advice{}")


@layout
def slots_that_differ_between_people(table, folder):
    return slot_columns(table, "abc", "source_{}", "advice_{}", per_person=True)


@layout
def slots_whose_columns_were_listed(table, folder):
    saved = advisers_in_numbered_slots(table, folder)
    return saved._replace(start="--opinions advice1,advice2,advice3", cause="")


@layout
def the_order_of_the_slots_in_one_cell(table, folder):
    rest, who, said = in_slots(table)
    saved = rest.assign(order=list(map("-".join, who)), **{f"advice{k + 1}": said[:, k] for k in range(3)})
    return Saved(saved, "--slots advice1=order,advice2=order,advice3=order", "places")


@layout
def a_list_of_opinions_beside_a_list_of_names(table, folder):
    rest, who, said = in_slots(table)
    saved = rest.assign(advisor_order=list(map(str, who.tolist())), advice=list(map(str, said.tolist())))
    return Saved(saved, "--column source=advisor_order", "whose each opinion")


@layout
def where_each_source_stood(table, folder):
    rest, who, _ = in_slots(table)
    places = {"ann": "left", "bo": "middle", "cy": "right"}
    meant = table.rename(columns=dict(zip(OPINIONS, ["opinion_1", "opinion_2", "opinion_3"], strict=True)))
    for k in range(3):
        rest[f"advice{k + 1}"], rest[f"position{k + 1}"] = table[OPINIONS[k]], [places[w] for w in who[:, k]]
    return Saved(rest, "", meant=meant)


def pressed(table, reversed_rows, keys=("f", "j")):
    response = table["response"] * np.where(reversed_rows, -1, 1)
    return table.assign(response=response.map(dict(zip((-1, 1), keys, strict=True))))


@layout
def keys_the_other_way_round(table, folder):
    return Saved(pressed(table, True), "--recode response:f=1,j=-1", "coding of its own")


@layout
def keys_reversed_for_half_the_people(table, folder):
    half = person_number(table) % 2 == 0
    saved = pressed(table, half).assign(keymap=np.where(half, "jf", "fj"))
    return Saved(saved, "--recode response:f=-1,j=1 --flip response:keymap=jf", "counterbalanced")


@layout
def reversed_keys_recoded_for_everyone(table, folder):
    return keys_reversed_for_half_the_people(table, folder)._replace(start="--recode response:f=-1,j=1")


@layout
def buttons_that_change_sides_from_trial_to_trial(table, folder):
    swapped = np.random.default_rng(0).random(len(table)) < 0.5
    saved = coded(pressed(table, swapped, (0, 1)), 0, 1, [*OPINIONS, "label"])
    return Saved(saved.assign(left_option=swapped * 1), "--flip response:left_option=1", "counterbalanced")


@layout
def keys_by_version_and_correctness(table, folder):
    half = person_number(table) % 2 == 1
    saved = pressed(with_correctness(table, 0, 1), half).assign(cb=half + 1)
    flags = "--recode response:f=-1,j=1 --flip response:cb=2 --column correct=feedback"
    return Saved(saved, flags, "counterbalanced")


@layout
def responses_that_were_decoded_already(table, folder):
    right = (table["label"] == table["response"]) * 1
    return Saved(table.assign(keymap=person_number(table) % 2, correct_side=right, agreed=right), "")


# Surveys, headers, codings and quotes


def per_person(table, form):
    wide = table.pivot(index="participant", columns="trial", values=ANSWERS)
    wide.columns = [form.format(name=name, trial=trial) for name, trial in wide.columns]
    return wide.reset_index()


@layout
def qualtrics(table, folder):
    wide = per_person(coded(table, 1, 2), "{trial}_{name}").rename(columns={"participant": "ResponseId"})
    wide = pd.concat(
        [wide.assign(Status="IP Address"), wide.head(1).assign(ResponseId="x", Status="Survey Preview")]
    )
    blank = [None] * wide.shape[1]
    above = [[c.replace("_", " - ", 1) for c in wide], blank, [json.dumps({"ImportId": c}) for c in wide]]
    saved = pd.concat([pd.DataFrame(above, columns=wide.columns), wide])
    return Saved(saved, "--reshape '#_*' --drop 'Status=Survey Preview'", "row per person")


@layout
def trial_numbers_at_the_end_of_each_header(table, folder):
    return Saved(per_person(table, "{name}.t{trial}").assign(Q1_age=30), "--reshape '*.t#'", "row per person")


@layout
def items_in_a_random_order(table, folder):
    items = table.assign(trial=table["trial"].max() + 1 - table["trial"])
    order = items.assign(label=table["trial"]).pivot(index="participant", columns="trial", values="label")
    saved = per_person(items, "{name}_{trial}").join(order.add_prefix("order_"), on="participant")
    return Saved(saved, "--reshape '*_#' --column trial=order", "row per person")


@layout
def no_header(table, folder):
    coded(table, "fresh", "jam").to_csv(folder / "t.csv", header=False, index=False)
    return Saved("t.csv", "--names " + ",".join(table), "no header")


@layout
def a_matrix_from_matlab(table, folder):
    meant = table.assign(participant=person_number(table) + 1)
    (folder / "t.txt").write_text(meant.to_string(header=False, index=False) + "\n")
    return Saved("t.txt", "--names " + ",".join(table), "no header", meant.astype({"participant": str}))


@layout
def no_response_column(table, folder):
    return Saved(
        table.drop(columns="response"), "--column response=", "no response", table.assign(response=np.nan)
    )


@layout
def a_response_under_another_name(table, folder):
    return Saved(table.rename(columns={"response": "pick"}), "--column response=pick", "no response")


@layout
def one_persons_file_without_labels(table, folder):
    meant = table[table["participant"] == "p01"].assign(participant="t", label=np.nan)
    saved = meant.drop(columns=["participant", "label"])
    return Saved(saved, "--column participant=@file --column label=", "no participant", meant)


@layout
def people_under_another_name(table, folder):
    saved = table.rename(columns={"participant": "worker"}).drop(columns="trial")
    return Saved(saved, "--column participant=worker", "no participant")


@layout
def signed_numbers(table, folder):
    strength = np.random.default_rng(0).integers(1, 200, (len(table), 3)) / 100
    return Saved(table.assign(**(table[OPINIONS] * strength)), "--threshold opinions=0", "graded")


@layout
def percentages(table, folder):
    strength = np.random.default_rng(0).integers(1, 50, (len(table), 3))
    saved = coded(table.assign(**(50 + table[OPINIONS] * strength)), "fresh", "jam", ["label", "response"])
    return Saved(saved, "--threshold opinions=50 --coding fresh,jam", "graded")


@layout
def percentages_beside_words(table, folder):
    return percentages(table, folder)._replace(start="--threshold opinions=50", cause="which is -1")


@layout
def zero_for_silence_and_for_an_answer(table, folder):
    meant = table.assign(
        **{name: table[name].mask(table["trial"] % 4 == k) for k, name in enumerate(OPINIONS)}
    )
    saved = coded(meant.fillna(dict.fromkeys(OPINIONS, 0)), 0, 1, ["response"])
    return Saved(saved, "--recode response:0=-1,1=1 --missing 0", "coding of its own", meant)


@layout
def one_source_in_a_coding_of_its_own(table, folder):
    return Saved(coded(table, 0, 1, ["opinion_cy"]), "--recode opinion_cy:0=-1,1=1", "coding of its own")


@layout
def a_word_for_a_missed_response(table, folder):
    meant = table.assign(response=table["response"].mask(table["trial"] == 2))
    return Saved(
        coded(meant, 37, 39).fillna({"response": "too slow"}),
        "--coding 37,39 --missing 'too slow'",
        "third",
        meant,
    )


@layout
def a_misspelt_answer(table, folder):
    saved = coded(table, "fresh", "jam")
    saved.loc[saved["response"].eq("jam").idxmax(), "response"] = "jamm"
    return Saved(saved, "--recode response:jamm=jam", "third answer")


@layout
def a_column_that_says_the_label_was_hidden(table, folder):
    saved = table.assign(hidden=table["label"].isna() * 1, label=table["label"].fillna(1))
    return Saved(saved, "--visible hidden --recode hidden:0=1,1=0")


@layout
def a_fact_about_the_opinions(table, folder):
    return Saved(table.assign(opinion_rt=0.5), "--opinions " + ",".join(OPINIONS), "a fact about")


@layout
def own_answer_and_one_adviser(table, folder):
    speaks = table["trial"] % 2 == 0
    meant = table.assign(
        opinion_bo=table["opinion_bo"].where(speaks), opinion_cy=table["opinion_cy"].mask(speaks)
    )
    advice = meant["opinion_bo"].fillna(meant["opinion_cy"])
    saved = meant.drop(columns=OPINIONS[1:]).assign(adviser=np.where(speaks, "bo", "cy"), advice=advice)
    return Saved(saved, "--slots advice=adviser", "names an adviser", meant)


@layout
def totals_under_the_table(table, folder):
    footer = pd.DataFrame({"participant": ["Total", None, "p01"], "trial": [1, 1, "end"], "note": "x"})
    return Saved(
        pd.concat([table, footer]), "--drop participant=Total, --drop trial=end", "participant is empty"
    )


@layout
def an_id_only_on_each_persons_first_row(table, folder):
    saved = table.assign(
        participant=table["participant"].where(table["trial"] == 1), who=table["participant"]
    )
    return Saved(saved, "--column participant=who", "hold answers")


def with_prompts(table, folder, prompts, header="prompt", first=2):
    lines = [line.split(",") for line in table.to_csv(index=False).splitlines()]
    texts = [header, *np.resize(prompts, len(table))]
    rows = [[*cells[:first], text, *cells[first:], "\n"] for cells, text in zip(lines, texts, strict=True)]
    (folder / "t.csv").write_text("".join(map(",".join, rows)))


@layout
def quotes_that_psychopy_did_not_double(table, folder):
    with_prompts(table, folder, ['"\n"Pick one""', '"Say "well, this", please"'], "prompt (a, b)")
    return Saved("t.csv", "")


@layout
def a_quote_that_shifts_every_row(table, folder):
    with_prompts(table, folder, ['"Say "well, this" now"'])
    return Saved("t.csv", "")


@layout
def a_quote_that_swallows_a_row(table, folder):
    with_prompts(table, folder, ["a", '"b', '"c', "d"], first=1)
    return Saved("t.csv", "--quotes ignore", "stray quotation")


@layout
def a_western_code_page(table, folder):
    meant = table.assign(participant=table["participant"] + "é")
    meant.to_csv(folder / "t.csv", index=False, encoding="cp1252")
    return Saved("t.csv", "", meant=meant)


# Columns that fit a role better than the reader's guess


def shuffled(table, within_people=False):
    mixed = table.sample(frac=1, random_state=0)
    return mixed.sort_values("participant", kind="stable") if within_people else mixed


@layout
def shuffled_rows_with_the_order_under_any_name(table, folder):
    saved = shuffled(table).rename(columns={"trial": "taskId"})
    return Saved(saved.assign(row=range(len(saved))), "--column trial=taskId", "another order")


@layout
def each_persons_rows_sorted_by_item(table, folder):
    saved = shuffled(table, within_people=True).rename(columns={"trial": "round"})
    return Saved(saved.assign(problem=table["trial"].to_numpy()), "--column trial=round", "another order")


@layout
def a_databases_ids_give_the_order(table, folder):
    log = table.sort_values("trial", kind="stable").drop(columns="trial").assign(pk=range(len(table)))
    return Saved(shuffled(log), "--column trial=pk", "another order")


@layout
def the_newest_row_first(table, folder):
    times = pd.Timestamp("2024-03-01 23:58") + pd.to_timedelta(np.arange(len(table)) * 7, "s")
    return Saved(table.drop(columns="trial").assign(at=times)[::-1], "--column trial=at", "another order")


@layout
def a_clock_that_passes_midnight(table, folder):
    times = pd.Timestamp("2024-03-01 23:58") + pd.to_timedelta(np.arange(len(table)) * 7, "s")
    return Saved(table.assign(at=times.strftime("%H:%M:%S")), "")


@layout
def milliseconds_give_the_order(table, folder):
    saved = table.drop(columns="trial").assign(saved=1_700_000_000_000 + np.arange(len(table)) ** 2)
    return Saved(shuffled(saved), "--column trial=saved", "another order")


@layout
def trial_is_the_item_and_another_column_the_order(table, folder):
    saved = shuffled(table, within_people=True).rename(columns={"trial": "presentationOrder"})
    saved["trial"] = table["trial"].to_numpy()
    return Saved(saved, "--column trial=presentationOrder", "another order")


@layout
def items_and_times_beside_rows_in_order(table, folder):
    rng = np.random.default_rng(0)
    item = table.groupby("participant")["trial"].transform(rng.permutation)
    extras = {"stimulus_id": item, "rt": rng.permutation(3000)[: len(table)], "time": rng.random(len(table))}
    return Saved(table.drop(columns="trial").assign(**extras), "")


@layout
def a_servers_log_in_order(table, folder):
    item = table.groupby("participant")["trial"].transform(np.random.default_rng(0).permutation)
    saved = table.assign(item=item, timestamp=table["trial"] * 10 + person_number(table))
    return Saved(saved.sort_values("timestamp").drop(columns="trial"), "")


def in_blocks(table, count=4):
    length = table["trial"].max() // count
    return table.assign(block=(table["trial"] - 1) // length + 1, trial=(table["trial"] - 1) % length + 1)


@layout
def conditions_that_alternate_between_unnamed_blocks(table, folder):
    meant = in_blocks(table).assign(condition=lambda t: t["block"] % 2)
    saved = meant.rename(columns={"block": "stage_nr", "trial": "n"})
    return Saved(saved, "--column block=stage_nr", "stage_nr", meant)


@layout
def unnamed_blocks_after_conditions_within(table, folder):
    saved = conditions_that_alternate_between_unnamed_blocks(table, folder)
    return saved._replace(start="--conditions within")


@layout
def trial_numbers_that_start_again_in_unnamed_blocks(table, folder):
    saved = in_blocks(table, 2).rename(columns={"block": "BlkIdx"})
    return Saved(shuffled(saved), "--column block=BlkIdx", "start again", in_blocks(table, 2))


@layout
def shuffled_rows_of_unnamed_blocks(table, folder):
    saved = shuffled(in_blocks(table, 2)).rename(columns={"block": "blockNb", "trial": "trialNbBl"})
    return Saved(saved, "--column block=blockNb --column trial=trialNbBl", "blockNb", in_blocks(table, 2))


@layout
def games_with_rounds(table, folder):
    saved = in_blocks(table, 2).rename(columns={"block": "Spiel", "trial": "Runde"})
    saved["Spiel"] = saved["Spiel"].map({1: "blau", 2: "rot"})
    return Saved(saved, "--column block=Spiel", "marks parts", in_blocks(table, 2))


@layout
def phases_and_runs_through_which_trust_carries_on(table, folder):
    half = in_blocks(table, 2)["block"]
    return Saved(table.drop(columns="trial").assign(run=half, phase=half.map({1: "learn", 2: "test"})), "")


def with_truth(table):
    return table["label"].fillna(
        np.sign(table[OPINIONS] @ [1, 1, 1]) * np.resize([1, 1, 1, -1, 1], len(table))
    )


@layout
def the_truth_headed_answer(table, folder):
    saved = table.drop(columns="label").rename(columns={"response": "guess"}).assign(answer=with_truth(table))
    flags = "--column label= --column response=guess"
    return Saved(saved, flags, "people's answers", table.assign(label=np.nan), "--column label=")


@layout
def the_truth_headed_response(table, folder):
    saved = table.assign(Antwort=table["response"], response=with_truth(table))
    return Saved(saved, "--column response=Antwort", "people's answers")


@layout
def the_same_true_answers_for_everyone_headed_choice(table, folder):
    key = np.resize(with_truth(table)[:36], len(table))
    saved = table.drop(columns="label").rename(columns={"response": "pressed"}).assign(choice=key)
    flags = "--column label= --column response=pressed"
    return Saved(saved, flags, "people's answers", table.assign(label=np.nan), "--column label=")


@layout
def a_first_and_a_final_answer(table, folder):
    first = table["response"] * np.resize([1, 1, -1], len(table))
    saved = table.assign(final_choice=table["response"], response=first)
    return Saved(saved, "--column response=final_choice", "people's answers")


@layout
def what_follows_from_the_answers(table, folder):
    right, first = (
        table["response"] == with_truth(table),
        table["response"] * np.resize([1, 1, -1], len(table)),
    )
    extras = {"won": right, "first_answer": first, "majority": np.sign(table[OPINIONS].sum(axis=1))}
    saved = table.assign(**extras, key=table["response"].map({-1: "f", 1: "j"}), stimulus=with_truth(table))
    return Saved(saved.rename(columns={"response": "decision"}), "")


@layout
def the_truth_headed_label_beside_what_was_shown(table, folder):
    saved = table.assign(revealed=table["label"], label=with_truth(table))
    return Saved(saved, "--column label=revealed", "only some trials")


@layout
def an_empty_label_beside_feedback(table, folder):
    return Saved(table.assign(feedback=table["label"], label=np.nan), "--column label=feedback", "only some")


@layout
def label_is_the_persons_own(table, folder):
    saved = table.assign(true_class=table["label"], label=table["response"])
    return Saved(saved, "--column label=true_class", "true answer")


@layout
def id_numbers_the_rows(table, folder):
    saved = table.rename(columns={"participant": "who"}).assign(id=range(len(table)))
    return Saved(saved, "--column participant=who", "other people")


@layout
def two_people_typed_one_id(table, folder):
    saved = table.assign(
        prolific_pid=table["participant"], participant=table["participant"].replace("p02", "p01")
    )
    return Saved(saved, "--column participant=prolific_pid", "prolific_pid")


@layout
def several_people_in_each_file(table, folder):
    for day, rows in table.groupby(person_number(table) // 2):
        rows.drop(columns="trial").rename(columns={"participant": "user"}).to_csv(
            folder / f"{day}.csv", index=False
        )
    return Saved(".", "--column participant=user", "other people")


# Pasted files, and cues


def pasted(table, folder, change):
    texts = [change(rows, k).to_csv(index=False) for k, (_, rows) in enumerate(table.groupby("participant"))]
    (folder / "t.csv").write_text("\ufeff".join(texts), encoding="utf-8")


@layout
def pasted_files_with_columns_in_any_order(table, folder):
    def change(rows, k):
        return rows.sample(frac=1, axis=1, random_state=k).rename(columns=str.upper if k else str)

    pasted(table, folder, change)
    return Saved("t.csv", "")


@layout
def pasted_files_with_one_id(table, folder):
    pasted(table, folder, lambda rows, _: rows.assign(participant="anonymous").drop(columns="trial"))
    meant = table.assign(participant=(person_number(table) + 1).astype(str))
    return Saved("t.csv", "--column participant=@part", "pasted", meant)


@layout
def pasted_files_without_ids(table, folder):
    meant = pasted_files_with_one_id(table, folder).meant
    pasted(table, folder, lambda rows, _: rows.drop(columns="participant"))
    return Saved("t.csv", "--column participant=@part", "@part", meant)


def packed(table, minus, plus, between=""):
    cues = coded(table, minus, plus, OPINIONS)[OPINIONS].agg(between.join, axis=1)
    meant = table.rename(columns=dict(zip(OPINIONS, ["opinion_1", "opinion_2", "opinion_3"], strict=True)))
    return coded(table, minus, plus, ["label", "response"]).drop(columns=OPINIONS).assign(cues=cues), meant


@layout
def cues_as_bits_that_lost_their_leading_zeros(table, folder):
    saved, meant = packed(table, "0", "1")
    return Saved(saved.astype({"cues": int}), "--opinions cues", "all of a trial's opinions", meant)


@layout
def cues_between_dashes(table, folder):
    saved, meant = packed(table, "1", "2", "-")
    return Saved(saved, "--opinions cues", "all of a trial's opinions", meant)


@layout
def cues_as_letters(table, folder):
    saved, meant = packed(table, "L", "R")
    return Saved(saved.rename(columns={"cues": "advice"}), "", meant=meant)


@layout
def a_named_list_without_brackets(table, folder):
    saved, meant = packed(table, "-1", "1", ",")
    return Saved(saved, "--opinions cues", "all of a trial's opinions", meant)


def per_option(table, form, values=(0, 1)):
    """Every third vote is a tie."""
    saved, meant = table.drop(columns=OPINIONS), table.drop(columns=OPINIONS)
    for k, name in enumerate(OPINIONS):
        tie, (first, second) = (table["trial"] + k) % 3 == 0, (header.format(k + 1) for header in form)
        saved[first] = np.where(table[name] > 0, values[1], values[0])
        saved[second] = np.where((table[name] > 0) == tie, values[1], values[0])
        meant[f"opinion_{first}-{second}"] = table[name].mask(tie)
    return saved, meant, "--opinions " + ",".join(name[8:] for name in meant if name.startswith("opinion_"))


@layout
def a_cue_for_each_option(table, folder):
    saved, meant, flags = per_option(table, ("cue{}_left", "cue{}_right"), ("-", "+"))
    return Saved(
        coded(saved, "right", "left", ["label", "response"]),
        f"{flags} --coding right,left",
        "two options",
        meant,
    )


@layout
def graded_cues_for_options_1_and_2(table, folder):
    saved, meant, flags = per_option(table, ("opt1_c{}", "opt2_c{}"), (2.5, 40))
    return Saved(coded(saved, 2, 1, ["label", "response"]), f"{flags} --coding 2,1", "two options", meant)


@layout
def both_options_cues_headed_as_opinions(table, folder):
    saved, meant, _ = per_option(table, ("opinion_c{}_A", "opinion_c{}_B"), (-1, 1))
    meant = meant.rename(columns=lambda name: name.replace("opinion_opinion_", "opinion_"))
    flags = "--opinions " + ",".join(f"opinion_c{k}_A-opinion_c{k}_B" for k in (1, 2, 3))
    return Saved(saved, flags, "come in pairs", meant)


@layout
def only_the_first_options_cues_were_listed(table, folder):
    saved, meant, flags = per_option(table, ("A{}", "B{}"), (-1, 1))
    return Saved(saved, flags, "ties may count as votes", meant, "--opinions A1,A2,A3")


@layout
def answers_with_the_marks_that_divide_a_flag(table, folder):
    saved = coded(table, 'a: no, "never"', "b = yes, it's $HOME", ["opinion_cy"])
    saved = coded(saved, "a=1", "b:2,3", ["response"]).rename(columns={"response": "Q1: a, b=c"})
    start = """--column 'response="Q1: a, b=c"' --recode """ + shlex.quote(
        '''opinion_cy:"a: no, ""never"""=-1,"b = yes, it's $HOME"=1'''
    )
    return Saved(
        saved, start + """ --recode 'response:"a=1"=-1,"b:2,3"=1'""", "coding of its own", start=start
    )
