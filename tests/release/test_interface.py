from tests.release.interface import offered, promised


def test_nothing_that_a_release_promised_is_gone():
    assert sorted(promised() - offered()) == []


def test_nothing_is_public_by_accident():
    cure = "If these are meant to last for ever, run `python -m tests.release.interface`."
    assert sorted(offered() - promised()) == [], cure
