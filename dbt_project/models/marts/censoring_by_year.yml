version: 2

models:
  - name: censoring_by_year
    description: One row per model and year of exit, counting how lives ended.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, model, year]}, config: {tags: on_request}}
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model, under its most common spelling.
      - name: year
        data_type: bigint
        description: The year of the last day of the life; unknown for an undated life table.
      - name: failures
        data_type: bigint
        description: Lives that ended in failure.
      - name: censored
        data_type: bigint
        description: "Lives that did not: retired plus in_service."
      - name: retired
        data_type: bigint
        description: Drives that left without failing.
      - name: in_service
        data_type: bigint
        description: Drives still running.
