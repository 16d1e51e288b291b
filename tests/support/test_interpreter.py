import gc
import sys

import pytest

from bayes_hedge.support.interpreter import set_for_long_work


def test_the_users_settings_come_back_after_a_failure():
    before, turn = gc.get_threshold(), sys.getswitchinterval()
    with pytest.raises(KeyError), set_for_long_work():
        assert gc.get_threshold()[0] > before[0] and sys.getswitchinterval() < turn
        raise KeyError
    assert gc.get_threshold() == before and sys.getswitchinterval() == pytest.approx(turn)
