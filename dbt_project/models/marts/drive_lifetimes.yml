version: 2

models:
  - name: drive_lifetimes
    description: One row per drive life, from its first reading to its first failure or its last reading.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, serial_number]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: serial_number
        data_type: varchar
        description: The drive's serial number.
      - name: first_date
        data_type: date
        description: The first day of observation; unknown for a life table.
      - name: last_date
        data_type: date
        description: The day of failure, else of the last reading.
      - name: drive_days
        data_type: bigint
        description: Days of observation within the life.
      - name: entry_age_hours
        data_type: double
        description: Age when observation began.
      - name: exit_age_hours
        data_type: double
        description: Age at failure or at the last reading; always above the entry age.
      - name: is_failure
        data_type: boolean
        description: Whether the life ended in failure. Otherwise it is censored.
      - name: exit_reason
        data_type: varchar
        description: failed, retired or in_service.
      - name: age_source
        data_type: varchar
        description: "Where the ages come from: power_on_hours, install_date, first_seen or life_table."
      - name: capacity_bytes
        data_type: bigint
        description: The model's most common capacity.
      - name: is_boot_drive
        data_type: boolean
        description: In Backblaze's data, whether the capacity is under 1 TB, which reproduces its list of boot drives. False elsewhere.
      - name: mean_temperature_c
        data_type: double
        description: The mean of its temperature readings.
      - name: host
        data_type: varchar
        description: The host that last held the drive.
      - name: slot
        data_type: varchar
        description: Its last slot; for Backblaze, data centre/vault/pod/slot on the latest day.
      - name: array_name
        data_type: varchar
        description: The array that last held the drive.
      - name: array_layout
        data_type: varchar
        description: That array's layout, such as raid6 or 17+3.
      - name: failure_evidence
        data_type: varchar
        description: "How we know that it failed: flagged, logged, marked, life_table, reported_failed, missing_from_array, rebuilt_onto_another, vanished_while_dying or stopped_answering."
      - name: is_found_dead
        data_type: boolean
        description: Whether it had failed by the first report of its host or fleet. It may have died at any time before, so forecasts leave it out.
      - name: days_silent
        data_type: bigint
        description: For a drive in service, the days from its last reading to the fleet's last day.
      - name: is_silent
        data_type: boolean
        description: Whether it is in service but unread for so long that it is left out of the replacement list, the forecast and the arrays.
      - name: wear_pct
        data_type: bigint
        description: The share of an SSD's rated life that is used, at the last reading. It can pass 100.
      - name: spare_pct
        data_type: bigint
        description: The share of an SSD's spare blocks that is left, at the last reading.
      - name: warnings
        data_type: varchar
        description: What the tools warned of at the last reading, such as health_failed or worn_out, joined by commas.
      - name: is_watched
        data_type: boolean
        description: Whether the life counts in failure rates. It does not if its survivors, or the span of the records, are unknown.
      - name: warranty_end_date
        data_type: date
        description: The last day of its warranty, if an inventory gives it.
