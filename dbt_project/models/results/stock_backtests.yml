version: 2

models:
  - name: stock_backtests
    description: >-
      One row per pool and review, from the first cut-off of backtests on: what following `order`
      would have kept on the shelf, against the failures that came.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: pool
        data_type: varchar
        description: The models that share their spares, as in spares_forecast.
      - name: review_date
        data_type: date
        description: The day of the order. The row covers the days up to the next.
      - name: drives
        data_type: bigint
        description: Drives in service that day.
      - name: target_drives
        data_type: bigint
        description: The stock to have on hand and on order, by what was known that day.
      - name: order_drives
        data_type: bigint
        description: The drives ordered. The shelf starts at the first target.
      - name: failures
        data_type: bigint
        description: The failures in those days.
      - name: shelf_drives
        data_type: double
        description: The mean number of spares on the shelf in those days.
      - name: ran_out
        data_type: boolean
        description: Whether a failed drive waited for a spare on any of them.
      - name: quarterly_shelf_drives
        data_type: double
        description: As shelf_drives, with an order only every 91 days.
      - name: quarterly_ran_out
        data_type: boolean
        description: As ran_out, with those orders.
