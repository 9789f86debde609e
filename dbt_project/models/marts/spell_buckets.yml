version: 2

models:
  - name: spell_buckets
    description: >-
      One row per spell of a life and counter that it reports, with the count's log2 bucket and the
      time at risk that follows. The exposure method counts and fits these rows.
    config:
      meta:
        # It has millions of rows, and its ids hold for one run only.
        is_published: false
    data_tests:
      - unique_key: {arguments: {columns: [drive_id, spell_number, counter]}, config: {tags: on_request}}
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: model, data_type: varchar, description: "The drive model, under its most common spelling."}
      - {name: drive_id, data_type: bigint, description: The drive's number in this build.}
      - {name: spell_number, data_type: bigint, description: "The spell's place in the drive's life, from 1."}
      - {name: counter, data_type: varchar, description: "The error counter, such as media_errors."}
      - {name: value, data_type: bigint, description: The count during the spell.}
      - {name: bucket_low, data_type: bigint, description: The lowest value in the log2 bucket.}
      - {name: bucket_high, data_type: bigint, description: The highest value in the log2 bucket.}
      - {name: age_source, data_type: varchar, description: Where the drive's ages come from.}
      - {name: first_age_hours, data_type: double, description: The age at the spell's first reading.}
      - {name: end_age_hours, data_type: double, description: "The age at the next spell's first reading, or at the end of the life."}
      - {name: exposure_days, data_type: bigint, description: The days between those two.}
      - {name: ends_in_failure, data_type: boolean, description: Whether the drive failed at the end of them.}
      - {name: is_controllers_own, data_type: boolean, description: "Whether the count is a RAID controller's alone, as the setting fits.bucket_counters can ask."}
