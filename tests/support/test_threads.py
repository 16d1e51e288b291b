import itertools
import threading
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bayes_hedge.support.threads import in_threads, no_library_threads, side_by_side


def test_the_steps_run_while_the_work_does():
    meeting = threading.Barrier(2, timeout=60)
    steps = (name for name in "ab" if name == "b" or meeting.wait() >= 0)
    assert side_by_side(meeting.wait, steps, cores=2) == ["a", "b"]


def test_one_core_means_one_thread():
    assert side_by_side(list, (threading.get_ident() for _ in "a"), cores=1) == [threading.get_ident()]


def test_an_interruption_stops_the_steps_and_a_failed_step_is_raised():
    def interrupted():
        raise KeyboardInterrupt

    steps = itertools.islice(itertools.repeat(None), 10**8)
    with pytest.raises(KeyboardInterrupt):
        side_by_side(interrupted, steps, cores=2)
    assert next(steps, "used up") is None
    with pytest.raises(ZeroDivisionError):
        side_by_side(list, (1 / 0 for _ in "a"), cores=2)


def test_the_blas_limit_holds_through_nested_calls_and_is_then_lifted():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, user_api="blas"):
        before = threads()
        assert no_library_threads()(lambda: [no_library_threads()(threads)(), threads()])() == [{1}, {1}]
        assert threads() == before


def test_nested_work_uses_all_the_cores_and_no_more():
    working, most, meeting = [], [], threading.Barrier(3, timeout=60)

    def inner(number):
        working.append(number)
        most.append(len(working))
        if number < 3:
            meeting.wait()  # which only three at once can pass
        time.sleep(0.002)
        working.pop()
        return number

    found = in_threads(lambda first: in_threads(inner, range(first, first + 5), 3), range(0, 25, 5), 3)
    assert [*itertools.chain(*found)] == list(range(25)) and max(most) == 3


@pytest.mark.parametrize("inner_cores", [1, 2])
def test_a_failure_stops_the_other_work_at_any_depth_and_is_the_error_raised(inner_cores):
    done, begun = [], threading.Event()

    def step(number):
        begun.set()
        time.sleep(0.001)
        done.append(number)

    def outer(fails):
        return begun.wait(60) / 0 if fails else in_threads(step, range(20_000), inner_cores)

    with pytest.raises(ZeroDivisionError):
        in_threads(outer, [False, True], 2)
    assert 0 < len(done) < 20_000
