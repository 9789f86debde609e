from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliability.errors import UserError
from reliability.sources.periods import archives_of, is_period, last_ended_quarter

TODAY = date(2026, 8, 15)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2025Q1", "Q1_2025"),
        (" 2025-q1 ", "Q1_2025"),
        ("2014", "2014"),
        ("2014Q2", "2014"),
        ("2018", "Q1_2018 Q2_2018 Q3_2018 Q4_2018"),
        ("2014..2016Q2", "2014 2015 Q1_2016 Q2_2016"),
        ("2018Q4..2019Q1", "Q4_2018 Q1_2019"),
        ("2026", "Q1_2026 Q2_2026"),
        ("2025Q4..latest", "Q4_2025 Q1_2026 Q2_2026"),
        ("2030..latest", "Q1_2030"),
        ("2026Q3", "Q3_2026"),
    ],
)
def test_a_period_names_its_archives(text, names):
    expected = [f"data_{name}.zip" for name in names.split()]
    assert [archive.file_name for archive in archives_of(text, TODAY)] == expected


def test_the_history_to_mid_2026_is_45_archives():
    assert len(archives_of("all", TODAY)) == 45


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2018Q5", "Q1 to Q4"),
        ("2012", "starts in 2013"),
        ("2021..2018", "Write 2018..2021"),
        ("last year", "not a period"),
    ],
)
def test_a_bad_period_says_why(text, cause):
    with pytest.raises(UserError, match=cause):
        archives_of(text, TODAY)


@pytest.mark.parametrize("text", ["2018Q1.zip", "./2018", "2018/", "data_2013.zip", "", "20181"])
def test_a_path_is_not_a_period(text):
    assert not is_period(text)


@given(st.dates(date(2016, 4, 1), date(2100, 1, 1)))
def test_the_last_ended_quarter_ended_within_92_days(today):
    assert timedelta(0) < today - last_ended_quarter(today).last_day <= timedelta(92)


@given(st.from_regex(r"20[123][0-9](Q[1-4])?(\.\.(latest|2040))?", fullmatch=True))
def test_a_period_gives_distinct_archives_in_order_that_each_name_themselves(text):
    if int(text[:4]) >= 2013:
        archives = archives_of(text, TODAY)
        assert archives == sorted(set(archives))
        assert all(archives_of(archive.period, TODAY) == [archive] for archive in archives)
