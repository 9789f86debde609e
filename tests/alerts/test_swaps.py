from tests.alerts.support import array, drive


def test_a_drive_of_a_degraded_array_is_not_simply_to_be_pulled(publisher):
    short = array(1) | {"status": "ok", "parity": 1, "parity_groups": 1, "weak_drives": 2}
    short["working_serial_numbers"] = "A, C"
    publisher.publish(0, drive("A", 0.2), drive("B", 0.2), raid_risk=[short])
    actions = {row["serial_number"]: row["action"] for row in publisher.rows("from marts.changes")}
    assert "No redundancy is left" in actions["A"]
    assert actions["B"].startswith("Replace it")
