version: 2

models:
  - name: remaining_life_laws
    description: >-
      One row per model and counter that gives the model's drives a remaining life in
      drive_risk. Mean life in hours is exp(intercept + slope · ln count).
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: counter
        data_type: varchar
        description: The error counter.
      - name: is_pooled
        data_type: boolean
        description: >-
          Whether the law is the whole fleet's, because the model has too few failures to show
          its own.
      - name: base_date
        data_type: date
        description: The day on which the cohort was in service. Time in use counts from it.
      - name: end_date
        data_type: date
        description: The day to which the cohort was followed.
      - name: drives
        data_type: bigint
        description: The drives in the cohort.
      - name: failures
        data_type: bigint
        description: Those that failed by the end date.
      - name: shape
        data_type: double
        description: The Weibull shape behind the mean lives.
      - name: slope
        data_type: double
        description: Mean life is proportional to the count to this power.
      - name: intercept
        data_type: double
        description: ln(mean life in hours) at a count of 1.
      - name: pearson_r
        data_type: double
        description: Pearson's correlation across the buckets.
      - name: p_value
        data_type: double
        description: Its two-sided p-value, which is below 0.05.
