def test_a_known_stock_is_told_when_it_runs_low_and_when_the_order_doubles(publisher):
    def is_told(day, on_hand, order_drives):
        row = {"pool": "12 TB", "on_hand": on_hand, "order_drives": order_drives, "reason": "Low."}
        return publisher.publish(day, spares_orders=[row]) == [("stock_low", None)]

    nights = [(None, 3), (3, 0), (1, 2), (0, 3), (0, 4), (4, 0), (None, 1)]
    assert [day for day, night in enumerate(nights) if is_told(day, *night)] == [2, 4, 6]
