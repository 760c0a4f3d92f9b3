import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_dir():
    """The folder that holds data/ and reference/, which are not part of the project."""
    folder = os.environ.get("AUTOG_REFERENCE_DIR")
    if not folder:
        pytest.skip("AUTOG_REFERENCE_DIR is unset, so the reference data are out of reach")
    return Path(folder)


def pytest_collection_modifyitems(items):
    """The workflow's runs are slowest. Started last, they would leave one worker idle."""
    items.sort(key=lambda item: item.path.name != "test_runs.py")
