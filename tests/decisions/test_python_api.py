import re
from pathlib import Path

import pytest

from reliability import stats
from reliability.stats.raid import Array, Layout, WeibullLife, assess

PAGE = (Path(__file__).parents[2] / "docs/python-api.md").read_text(encoding="utf-8")


def test_the_examples_run_in_order_and_print_what_their_comments_say(capsys):
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    names = {}
    for example in examples:
        exec(example, names)
        printed = capsys.readouterr().out
        assert printed
        assert "nan" not in printed
        for promised in re.findall(r"print\(.*\)  # (.*)", example):
            if re.fullmatch(r"[\d.]+", promised):
                digits = len(promised.partition(".")[2])
                assert f"{float(printed.split()[-1]):.{digits}f}" == promised
            else:
                assert promised in printed
    assert isinstance(names["spares"], stats.SparesForecast)
    assert isinstance(names["risk"], stats.ArrayRisk)
    assert names["renewed"].loss_probability.value < names["risk"].loss_probability.value


@pytest.mark.parametrize("name", stats.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(stats, name).__doc__
    assert re.search(rf"\b{name}\b", PAGE)


def test_an_array_from_plain_numbers_is_the_one_that_the_command_builds():
    ages, starts = [0, 100, 200, 300], [0, 0, 50, 90]
    array = Array.of(
        Layout(4, 1, 2), WeibullLife(2, 3000), ages_days=ages, repair_days=3, mission_days=900
    )
    options = {"ages_days": ages, "start_days": starts, "repair_days": 3, "mission_days": 900}
    found = stats.assess_array(4, 1, shape=2, scale_days=3000, groups=2, **options)
    assert found == assess(array.started_on(starts))
    with pytest.raises(ValueError, match="needs at least 3 drives"):
        stats.assess_array(2, 2, shape=1, scale_days=1000)
