import gc

import pytest

from bayes_hedge.support.garbage import rare_collections


def test_the_users_settings_come_back_after_a_failure():
    before = gc.get_threshold()
    with pytest.raises(KeyError), rare_collections():
        assert gc.get_threshold()[0] > before[0]
        raise KeyError
    assert gc.get_threshold() == before
