version: 2

models:
  - name: backtests
    description: >-
      One row per cut-off, question and method, and per model for forecasts: a prediction made
      from what was known at a past month end, beside what followed.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: cutoff_date
        data_type: date
        description: >-
          The last day that the prediction knew of. NULL in the one row of a fleet with too
          little history.
      - name: question
        data_type: varchar
        description: >-
          failures_30d, failures_92d or failures_365d: how many will fail. caught_in_top_N_pct:
          how many failures a budget of N % of the drives catches. caught_by_rule: the same at
          each method's own threshold. calibration and calibration_A_to_B_pct: whether the
          probabilities add up, for all drives and for those in a band.
      - name: method
        data_type: varchar
        description: >-
          For forecasts: forecast (as in spares_forecast), weibull (the plain truncated fit),
          constant_afr, moving_average (the recent rate, with a half-life of 30 days) or paper.
          For drives: risk_model, paper_rule or backblaze_rule.
      - name: model
        data_type: varchar
        description: The drive model of a forecast. NULL for questions about the whole fleet.
      - name: horizon_days
        data_type: bigint
        description: >-
          The days scored after the cut-off. A quarter is cut to as few as 89 where the data
          end.
      - name: drives
        data_type: bigint
        description: >-
          The drives that the row is about: those flagged, in the band, or of the model.
      - name: predicted
        data_type: double
        description: The failures expected among them. NULL for a rule, which predicts no count.
      - name: predicted_lower
        data_type: bigint
        description: >-
          The lower end of the 95 % prediction interval. It is plain Poisson for weibull,
          constant_afr, moving_average and paper.
      - name: predicted_upper
        data_type: bigint
        description: The upper end of that interval.
      - name: actual
        data_type: bigint
        description: The failures among those drives within the horizon.
      - name: is_within_interval
        data_type: boolean
        description: Whether actual lies in the interval.
      - name: drives_in_service
        data_type: bigint
        description: All drives in service at the cut-off, of the model or else of the fleet.
      - name: all_failures
        data_type: bigint
        description: The failures among drives_in_service within the horizon.
      - name: status
        data_type: varchar
        description: ok, or why there is no prediction.
      - name: interval_score
        data_type: double
        description: >-
          The interval's width, plus 40 for each failure by which actual lies outside it. Lower
          is better, and an honest 95 % interval has the lowest on average.
      - name: uses_later_reference
        data_type: boolean
        description: >-
          Whether the prediction leaned on reference figures from after the cut-off, which may
          flatter it. Only a fleet with too few failures for its own risk model can.
