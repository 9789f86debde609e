version: 2

models:
  - name: drive_lifetimes
    description: One row per drive life, from its first reading to its first failure or its last reading.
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
        description: Whether the capacity is under 1 TB, which reproduces Backblaze's exclusion of boot drives.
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
