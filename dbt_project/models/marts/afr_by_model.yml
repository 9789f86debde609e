version: 2

models:
  - name: afr_by_model
    description: "One row per model, with its annualised failure rate (AFR) over the whole record."
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: drives
        data_type: bigint
        description: Drive lives.
      - name: drive_days
        data_type: bigint
        description: Days of observation, counted as in afr_by_quarter, or from a life table's ages.
      - name: failures
        data_type: bigint
        description: Drives that failed while they and their survivors were watched.
      - name: afr_pct
        data_type: double
        description: Failures per 100 drive-years. NULL if none of its drives was watched; marts.fleets then has a rate_question.
      - name: afr_lower_pct
        data_type: double
        description: The lower exact Poisson 95 % bound.
      - name: afr_upper_pct
        data_type: double
        description: The upper exact Poisson 95 % bound.
      - name: is_boot_drive
        data_type: boolean
        description: Whether it is one of Backblaze's boot drives, which the fleet's rate leaves out.
