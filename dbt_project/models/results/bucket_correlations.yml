version: 2

models:
  - name: bucket_correlations
    description: >-
      One row per model, counter and method, with the line of ln(mean life in hours) on
      ln(bucket midpoint) and its tests.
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
      - name: method
        data_type: varchar
        description: >-
          snapshot (the drives in service on the base date, by their last reading) or exposure
          (each day, by the reading before it).
      - name: buckets
        data_type: bigint
        description: >-
          The buckets that have a mean life: the n of the test.
      - name: shape
        data_type: double
        description: The Weibull shape behind the mean lives.
      - name: shape_source
        data_type: varchar
        description: >-
          Where the shape came from: likelihood, probability_plot, setting, or assumed (1, as
          the data do not determine it).
      - name: slope
        data_type: double
        description: >-
          The line's slope: mean life is proportional to the count to this power.
      - name: intercept
        data_type: double
        description: The line's ln(mean life in hours) at a count of 1.
      - name: pearson_r
        data_type: double
        description: Pearson's correlation.
      - name: t_statistic
        data_type: double
        description: >-
          |r| √(n − 2) / √(1 − r²). NULL for a perfect line.
      - name: p_value
        data_type: double
        description: The two-sided p-value of t on n − 2 degrees of freedom.
      - name: adjusted_p_value
        data_type: double
        description: p_value after Holm's adjustment across the model's counters.
      - name: is_significant
        data_type: boolean
        description: Whether p_value is below 0.05.
      - name: trend_slope
        data_type: double
        description: >-
          For exposure: the same power by maximum likelihood, which weighs each bucket by its
          evidence and uses those without failures. It needs only two buckets.
      - name: trend_slope_lower
        data_type: double
        description: The lower 95 % bound of that power (Fieller's).
      - name: trend_slope_upper
        data_type: double
        description: >-
          The upper 95 % bound of that power (Fieller's). NULL also where the data set none.
      - name: trend_chi_square
        data_type: double
        description: >-
          For exposure: the likelihood-ratio statistic of that power against none.
      - name: trend_p_value
        data_type: double
        description: Its p-value on one degree of freedom.
      - name: adjusted_trend_p_value
        data_type: double
        description: trend_p_value after Holm's adjustment across the model's counters.
      - name: is_smart_stand_in
        data_type: boolean
        description: Whether a SMART attribute stands in for the controller's counter.
      - name: status
        data_type: varchar
        description: >-
          ok, or why there is no line: always 0, never reported, no failures, too few buckets.
      - name: base_date
        data_type: date
        description: >-
          For snapshot: the day on which the cohort was in service.
      - name: end_date
        data_type: date
        description: >-
          For snapshot: the day to which the cohort was followed.
