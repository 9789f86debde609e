import pytest

from tests.tools.site import Site


@pytest.fixture
def new_site(tmp_path_factory):
    return lambda: Site(tmp_path_factory.mktemp("site") / "inbox")


@pytest.fixture
def site(new_site):
    return new_site()
