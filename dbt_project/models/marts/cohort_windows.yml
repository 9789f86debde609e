version: 2

models:
  - name: cohort_windows
    description: >-
      One row per cohort, which is the drives of a model that were in service on a base date. The
      probability plots and the snapshot buckets follow it to the end date.
    data_tests:
      - unique_key: {arguments: {columns: [fleet, as_of_date, model]}}
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: as_of_date, data_type: date, description: "The fleet's latest day, or a backtest's cut-off."}
      - {name: model, data_type: varchar, description: The drive model; NULL for the whole fleet as one cohort.}
      - {name: base_date, data_type: date, description: The day on which the cohort was in service.}
      - {name: end_date, data_type: date, description: "The last day on which it is followed. Today's can be after the last reading, if a log has a later failure."}
      - {name: ends_early, data_type: boolean, description: "Whether the window ends before the model's record does, because the model has left and its last days had too few failures."}
      - {name: is_current, data_type: boolean, description: Whether the cohort is recent enough to forecast from.}
