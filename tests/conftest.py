import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# A run that a test makes fail must not reach the channels of whoever runs the tests.
for variable in [
    name for name in os.environ if name.upper().startswith("DRIVE_RELIABILITY_NOTIFY")
]:
    del os.environ[variable]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "reference_data" in item.fixturenames:
            item.add_marker("reference")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI must run every test, and the ordinary ones must run wherever `make test` does."""
    report = yield
    is_optional = item.get_closest_marker("system") or item.get_closest_marker("reference")
    if report.skipped and (os.environ.get("CI", "").lower() == "true" or not is_optional):
        report.outcome = "failed"
        report.longrepr = f"This test may not be skipped here. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("DRIVE_RELIABILITY_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DRIVE_RELIABILITY_REFERENCE_DATA does not name the reference data")
    return Path(folder)
