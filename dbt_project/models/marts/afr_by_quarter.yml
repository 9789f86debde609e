version: 2

models:
  - name: afr_by_quarter
    description: One row per model and calendar quarter, with the annualised failure rate (AFR).
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, quarter]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: quarter
        data_type: varchar
        description: The quarter, such as 2018Q1.
      - name: drives
        data_type: bigint
        description: Drives seen at any time in the quarter.
      - name: drive_days
        data_type: bigint
        description: Days of observation. In Backblaze's daily files these are rows, including rows after a failure.
      - name: failures
        data_type: bigint
        description: First failures in the quarter.
      - name: afr_pct
        data_type: double
        description: "Failures per 100 drive-years: 100 * failures / (drive_days / 365)."
      - name: afr_lower_pct
        data_type: double
        description: The lower exact Poisson 95 % bound.
      - name: afr_upper_pct
        data_type: double
        description: The upper exact Poisson 95 % bound.
      - name: is_large_sample
        data_type: boolean
        description: Whether there are over 100 drives and 10,000 drive-days, Backblaze's bar for listing a model.
      - name: fleet_failures
        data_type: bigint
        description: The failures of all the fleet's models in the quarter, without Backblaze's boot drives.
      - name: fleet_drive_days
        data_type: bigint
        description: The drive-days of the same models.
      - name: fleet_afr_pct
        data_type: double
        description: Their annualised failure rate.
      - name: fleet_afr_lower_pct
        data_type: double
        description: Its lower exact Poisson 95 % bound.
      - name: fleet_afr_upper_pct
        data_type: double
        description: Its upper exact Poisson 95 % bound.
