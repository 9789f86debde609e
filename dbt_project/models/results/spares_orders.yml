version: 2

models:
  - name: spares_orders
    description: >-
      One row per pool in use: the drives to buy today, so that the stock lasts until the next
      order arrives.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: pool
        data_type: varchar
        description: The models that share their spares, as in spares_forecast.
      - name: as_of_date
        data_type: date
        description: The fleet's latest day. NULL for a life table with no dates.
      - name: order_drives
        data_type: bigint
        description: The drives to buy, target_drives less on_hand and on_order.
      - name: reason
        data_type: varchar
        description: What the pool needs and has, in words.
      - name: models
        data_type: varchar
        description: The pool's models, joined by commas.
      - name: drives
        data_type: bigint
        description: Drives in service.
      - name: lead_days
        data_type: bigint
        description: The days that a delivery takes.
      - name: review_days
        data_type: bigint
        description: The days until the next order.
      - name: service_level_pct
        data_type: double
        description: The chance that the stock lasts both.
      - name: failed_drives
        data_type: bigint
        description: Failed drives that are still members of their arrays.
      - name: listed_drives
        data_type: bigint
        description: Drives on the replacement list.
      - name: expected_failures
        data_type: double
        description: The failures expected within lead_days and review_days.
      - name: expected_listings
        data_type: double
        description: The drives expected to come onto the list in that time.
      - name: safety_drives
        data_type: double
        description: The margin for the service level, or for spares.least_spares.
      - name: target_drives
        data_type: bigint
        description: The sum of the five columns before.
      - name: on_hand
        data_type: bigint
        description: Spares on the shelf. NULL where not known, and then taken as none.
      - name: on_order
        data_type: bigint
        description: Spares on the way.
      - name: stock_source
        data_type: varchar
        description: >-
          Where on_hand is from: setting, inventory, or for `order` also option.
      - name: inventory_drives
        data_type: bigint
        description: The spares that an inventory shelves. NULL if the fleet has none.
      - name: failures_per_day
        data_type: double
        description: The pool's drives times their models' rates.
      - name: listings_per_day
        data_type: double
        description: The pace at which drives come onto the list and do not fail.
      - name: rate_uncertainty
        data_type: double
        description: The standard deviation of failures_per_day, as a share of it.
      - name: inventory_on_order
        data_type: bigint
        description: The drives that an inventory has on order.
      - name: used_drives
        data_type: bigint
        description: The spares used since spares.counted_on, which are taken off the setting.
      - name: unreplaced_drives
        data_type: bigint
        description: >-
          Other failures of the last 30 days after which no new drive was seen. They may have been
          replaced unseen, so the order leaves them out.
