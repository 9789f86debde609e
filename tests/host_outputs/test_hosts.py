import pytest

from tests.host_outputs.hosts import DAYS, HOSTS
from tests.tools.site import Site


@pytest.mark.parametrize("prefix", HOSTS, ids=[host.__name__ for host in HOSTS.values()])
def test_a_host_gets_its_failure_and_its_array(prefix, tmp_path):
    site = Site(tmp_path)
    for day in DAYS:
        site.write(day, **HOSTS[prefix](day))
    site.load()
    ((serial, (day, evidence)),) = site.departed.items()
    assert (serial, day, evidence is not None) == (f"{prefix}000002", 4, True)
    assert site.rows(8, "array_layout") == {f"{prefix}00000{n}": "raid5" for n in (1, 3, 4)}
    assert site.memory.hosts["store1"].problem is None
