"""A warning about a drive that is not yet to be replaced."""

from tests.alerts.support import drive

WARNED = [("drive_warned", "A")]


def warned(warnings, risk=0.001):
    return drive("A", risk, warnings=warnings, verdict="replace" if risk >= 0.05 else "watch")


def test_each_warning_is_told_once_while_it_lasts(publisher):
    assert publisher.publish(0, warned("helium_low")) == WARNED
    assert publisher.publish(20, warned("helium_low")) == []
    assert publisher.publish(40, warned("helium_low,running_out")) == WARNED
    assert publisher.publish(41, warned("helium_low")) == []
    assert publisher.publish(42, warned("helium_low,running_out")) == []


def test_a_drive_on_the_list_is_not_told_of_twice(publisher):
    assert publisher.publish(0, warned("failed_reads", 0.2)) == [("drive_to_replace", "A")]
    assert publisher.publish(1, warned("failed_reads")) == []
