version: 2

models:
  - name: fleets
    description: One row per fleet, saying what is loaded and how complete it is.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: is_simulated
        data_type: boolean
        description: Whether the data is simulated, as it is when the name starts with "simulated".
      - name: first_date
        data_type: date
        description: The first day with readings, else the first date in the records.
      - name: last_date
        data_type: date
        description: The last day with readings, else the last date in the records.
      - name: days_loaded
        data_type: bigint
        description: Days with readings.
      - name: days_missing
        data_type: bigint
        description: Calendar days between the first and last with no readings.
      - name: days_partial
        data_type: bigint
        description: Days with far fewer drives than the days before.
      - name: readings
        data_type: bigint
        description: Readings, at most one per drive and day.
      - name: models
        data_type: bigint
        description: Models seen.
      - name: drives
        data_type: bigint
        description: Drive lives.
      - name: drives_in_service
        data_type: bigint
        description: Drives that have neither failed nor retired.
      - name: failures
        data_type: bigint
        description: Drives that failed.
      - name: is_counted_by_row
        data_type: boolean
        description: True if a drive-day is a row, as Backblaze counts; false if it is a calendar day of a life.
