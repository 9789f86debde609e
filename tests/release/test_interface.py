from tests.release.interface import listed, offered


def test_nothing_that_is_listed_is_gone():
    assert sorted(listed() - offered()) == []


def test_nothing_is_public_by_accident():
    cure = "If these are meant to last for ever, run `python -m tests.release.interface`."
    assert sorted(offered() - listed()) == [], cure
