import numpy as np
import pytest
from scipy import integrate, stats

from reliability.stats.raid import ImpossibleArrayError, Layout, TwoPhaseLife, WeibullLife

LIVES = [
    WeibullLife(0.5, 900),
    WeibullLife(4, 900),
    TwoPhaseLife(1825, 36.5, 365, 30),
    TwoPhaseLife(200, 3000, 100, 150),
    TwoPhaseLife(1825, 100, 365, 0),
]


@pytest.mark.parametrize("age", [0, 400, 3000])
@pytest.mark.parametrize("life", LIVES, ids=repr)
def test_draws_follow_the_hazard(life, age):
    days = life.draw(np.random.default_rng(1), 4000, age)
    assert stats.kstest(life.hazard_over(np.array(float(age)), days), "expon").pvalue > 0.01


@pytest.mark.parametrize("age", [1, 300, 365, 420, 900])
@pytest.mark.parametrize("parameters", [(1825, 3.65, 365, 30), (200, 3000, 100, 150)])
def test_two_phase_survival_is_the_mean_over_onsets(parameters, age):
    random, wearout, mean, sd = parameters

    def survival(onset):
        worn = age - np.clip(onset, 0, age)
        return np.exp(-(age - worn) / random - worn / wearout) * stats.norm.pdf(onset, mean, sd)

    expected, _ = integrate.quad(survival, -2000, 2000, points=[0, mean, age], epsabs=0, limit=200)
    hazard = TwoPhaseLife(*parameters).hazard_over(np.array(0.0), np.array([float(age)]))
    assert hazard[0] == pytest.approx(-np.log(expected), rel=1e-6)


def test_a_short_step_of_a_very_old_drive_keeps_its_precision():
    hazard = WeibullLife(2, 1e3).hazard_over(np.array(1e7), np.array(1e-6))
    assert hazard == pytest.approx(2 * 1e7 * 1e-6 / 1e6, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "drives", "expected"),
    [
        ("raid0", 3, (3, 0, 1)),
        ("RAID 1", 3, (3, 2, 1)),
        ("raid-5", 4, (4, 1, 1)),
        ("6", 8, (8, 2, 1)),
        ("raid10", 8, (8, 1, 4)),
        ("RAID 1+0", 4, (4, 1, 2)),
        ("raid60", 12, (12, 2, 2)),
        ("raidz3", 11, (11, 3, 1)),
        ("17+3", None, (20, 3, 1)),
        ("4 + 2", 12, (12, 2, 2)),
    ],
)
def test_layouts(name, drives, expected):
    assert Layout.parse(name, drives) == Layout(*expected)


@pytest.mark.parametrize(
    ("name", "drives", "reason"),
    [
        ("raid6", 3, "at least 4 drives"),
        ("raid10", 7, "even number"),
        ("raid50", 4, "at least 6 drives"),
        ("17+3", 19, "20 in all, not 19"),
        ("0+2", None, "hold the data"),
        ("raid7", 8, "not known"),
        ("raid5", None, "needs a number of drives"),
    ],
)
def test_impossible_layouts(name, drives, reason):
    with pytest.raises(ImpossibleArrayError, match=reason):
        Layout.parse(name, drives)
