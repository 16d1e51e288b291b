import threading
from concurrent.futures import ThreadPoolExecutor

from bayes_hedge.analysis.replays import remembered


class Owner:
    pass


def test_threads_that_ask_together_share_one_result():
    calls, second_call = [], threading.Event()

    @remembered
    def work(owner):
        calls.append(owner)
        if len(calls) > 1:
            second_call.set()
        second_call.wait(0.1)  # the chance for another thread to start the same work
        return object()

    with ThreadPoolExecutor(4) as pool:
        results = set(pool.map(work, [Owner()] * 4))
    assert len(calls) == len(results) == 1


def test_work_for_one_owner_does_not_hold_up_anothers():
    both_inside = threading.Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(remembered(lambda _: both_inside.wait()), [Owner(), Owner()])) == {0, 1}
