import logging
from types import SimpleNamespace

from reliability import progress


def test_each_part_of_the_work_gives_the_time_left_at_its_own_pace(monkeypatch, caplog):
    clock = SimpleNamespace(seconds=0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    steps = [
        (0, "Tables", 0, 40),
        (1, "Tables", 9, 40),
        (2, "Months", 0, 100),
        (22, "Months", 10, 100),
        (23, "Months", 11, 100),
        (200, "Tables", 10, 40),
        (215, "Tables", 20, 40),
    ]
    with caplog.at_level(logging.INFO, "reliability"), progress.track_steps() as report:
        for clock.seconds, *step in steps:
            report(*step)
    assert caplog.messages == ["Months: 10 %, about 3 min left", "Tables: 50 %, about 30 s left"]
