import warnings

import pytest

import autog


@pytest.fixture(autouse=True)
def _quiet_warnings():
    """Tests of a warning catch it with pytest.warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", autog.AutogWarning)
        yield
