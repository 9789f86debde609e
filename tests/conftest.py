import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# As the command does, and for the same gain.
gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("DRIVE_RELIABILITY_REFERENCE_DATA")
    if not folder:
        pytest.skip("DRIVE_RELIABILITY_REFERENCE_DATA does not name the reference data")
    return Path(folder)
