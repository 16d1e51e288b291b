import pytest

from bayes_hedge.support.spelling import using_flags


@pytest.fixture(autouse=True)
def hints_as_flags():
    """These tests look for flags in the messages, or for their absence."""
    with using_flags():
        yield
