"""A damaged drive whose warranty is about to end."""

from tests.alerts.support import day, drive, failed


def covered(*serials, is_ending=True):
    about = {"model": "M", "warranty_end_date": day(50), "is_under_warranty": True}
    return [about | {"serial_number": each, "is_warranty_ending": is_ending} for each in serials]


def test_damage_is_told_once_before_the_warranty_ends(publisher):
    drives = [
        drive("A", counters={"media_errors": 8}),
        drive("CABLE", counters={"link_failures": 8}),
        drive("CLEAN"),
    ]
    assert publisher.publish(0, *drives, drive_warranties=covered("A", is_ending=False)) == []
    ending = covered("A", "CABLE", "CLEAN")
    assert publisher.publish(1, *drives, drive_warranties=ending) == [("warranty_ending", "A")]
    for today in (2, 45):
        assert publisher.publish(today, *drives, drive_warranties=ending) == []


def test_a_drive_that_fails_or_is_listed_says_until_when_it_can_be_returned(publisher):
    warranties = covered("A", "B", is_ending=False)
    publisher.publish(0, drive("A", 0.2), failed("B", 0), drive_warranties=warranties)
    assert [str(day(50)) in row["reason"] for row in publisher.rows("from marts.changes")] == [
        True
    ] * 2
