version: 2

models:
  - name: model_correlations
    description: >-
      One row per pair of columns of fit_comparisons, with the least-squares line through the
      fleet's models: fitted annual rates against AFR, their ratio against the shape, and the
      fits' ratios against the share of failures.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: response
        data_type: varchar
        description: The column of fit_comparisons on the y axis.
      - name: predictor
        data_type: varchar
        description: The column on the x axis.
      - name: models
        data_type: bigint
        description: >-
          The models that have both: the n of the test.
      - name: slope
        data_type: double
        description: The line's slope.
      - name: intercept
        data_type: double
        description: The line's intercept.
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
      - name: status
        data_type: varchar
        description: ok, or why there is no line.
