import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# The tests run one to a core, where idle threads of linear algebra would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # Imports and compilation make many objects and little garbage.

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
    """The workflow's runs are slowest, so they start first. While they compile the kernels, the
    other worker takes tests that need none."""
    early = ("inputs", "report", "workflow", "package")
    items.sort(key=lambda t: (t.path.name != "test_runs.py", t.path.parent.name not in early))
