import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.results import Made, Registry, Results, once
from tests.posteriors import posterior_of
from tests.report.made_up import TRIALS

TABLE = pd.DataFrame({"x": [1, 2]})


def results_of(tables, figures=None):
    return Results({"m": posterior_of(TRIALS, "heuristic")}, tables=Registry(tables, figures or {}))


def test_two_threads_that_need_one_table_make_it_once():
    calls, meeting = [], threading.Barrier(2, timeout=60)

    def shared(_):
        calls.append(1)
        threading.Event().wait(0.05)  # lets the other thread in
        return TABLE

    def needing(results):
        meeting.wait()
        return results.rows("shared", x=2)

    results = results_of({"a": partial(needing), "b": partial(needing), "shared": shared})
    with ThreadPoolExecutor(2) as pool:
        assert [table["x"].tolist() for table in pool.map(results.table, "ab")] == [[2], [2]]
    assert calls == [1] and list(results.tables) == ["a", "b", "shared"]


def test_what_is_missing_says_why_in_one_order_whichever_is_asked_for_first():
    def refuse(_):
        raise bh.InputError("Too few.")

    tables = {"part": lambda _: Made(TABLE, ["Without m."]), "refused": refuse, "idle": lambda _: None}
    results = results_of(tables, {"part": refuse})
    assert results.figure("part") is None and list(results.tables) == ["part"]
    assert results.skipped == {"part": ["Without m.", "Too few."], "refused": ["Too few."]}


def test_a_fault_is_raised_and_not_remembered():
    divisors = [1, 0]
    results = results_of({"a": lambda _: TABLE * (1 / divisors.pop())})
    with pytest.raises(ZeroDivisionError):
        results.table("a")
    assert results.rows("a")["x"].tolist() == [1, 2]


def test_a_finding_is_worked_out_once_unless_the_tables_are_given_and_may_change():
    finding = once(lambda results: [len(results.rows("a"))])
    made = results_of({"a": lambda _: TABLE})
    assert finding(made) is finding(made)
    given = Results(made.fits)
    assert finding(given) == [0]
    given.tables["a"] = TABLE
    assert finding(given) == [2]
