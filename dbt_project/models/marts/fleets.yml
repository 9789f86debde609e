version: 2

models:
  - name: fleets
    description: One row per fleet, saying what is loaded and how complete it is.
    data_tests:
      - unique_key: {arguments: {columns: [fleet]}, config: {tags: on_request}}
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
        description: The last day with readings, else the day up to which the records hold.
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
      - name: drives_silent
        data_type: bigint
        description: Those of the drives in service that have been unread for too long.
      - name: afr_failures
        data_type: bigint
        description: The failures behind afr_pct.
      - name: afr_drive_days
        data_type: bigint
        description: The drive-days behind afr_pct.
      - name: afr_pct
        data_type: double
        description: The annualised failure rate over the whole record, without Backblaze's boot drives.
      - name: afr_lower_pct
        data_type: double
        description: The lower exact Poisson 95 % bound.
      - name: afr_upper_pct
        data_type: double
        description: The upper exact Poisson 95 % bound.
      - name: latest_quarter
        data_type: varchar
        description: The last quarter with drive-days, such as 2018Q2.
      - name: quarter_afr_pct
        data_type: double
        description: The annualised failure rate in that quarter, without Backblaze's boot drives.
      - name: quarter_afr_lower_pct
        data_type: double
        description: Its lower exact Poisson 95 % bound.
      - name: quarter_afr_upper_pct
        data_type: double
        description: Its upper exact Poisson 95 % bound.
      - name: watched_from
        data_type: date
        description: The first day of the time that the failure rates cover. Records can put it before the first reading.
      - name: watched_until
        data_type: date
        description: The last day of that time.
      - name: drives_not_watched
        data_type: bigint
        description: Drives that are in no rate, because they left before that time or rate_question is open.
      - name: drives_on_shelf
        data_type: bigint
        description: Spares that an inventory lists. They are not in service.
      - name: rate_question
        data_type: varchar
        description: What has to be known before the records give a rate, and how to say it. NULL if nothing.
