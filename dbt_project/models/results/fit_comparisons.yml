version: 2

models:
  - name: fit_comparisons
    description: >-
      One row per model, with Koizumi's comparisons of the Weibull fits over the years set by
      fits.first_year and fits.last_year.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: first_year
        data_type: bigint
        description: The window's first year. NULL from the start of the data.
      - name: last_year
        data_type: bigint
        description: The window's last year. NULL to the end of the data.
      - name: failures
        data_type: bigint
        description: The lives that failed in the window.
      - name: censored
        data_type: bigint
        description: The other lives seen in the window.
      - name: failure_share
        data_type: double
        description: failures / (failures + censored).
      - name: failures_only_shape
        data_type: double
        description: The Weibull shape of the fit to failed drives alone.
      - name: failures_only_scale_hours
        data_type: double
        description: The scale of the fit to failed drives alone.
      - name: failures_only_mean_life_hours
        data_type: double
        description: The mean life of the fit to failed drives alone.
      - name: failures_only_phase
        data_type: varchar
        description: >-
          The hazard of the fit to failed drives alone: decreasing, increasing, or constant
          where the shape's interval holds 1.
      - name: censored_shape
        data_type: double
        description: The Weibull shape of the fit with survivors.
      - name: censored_scale_hours
        data_type: double
        description: The scale of the fit with survivors.
      - name: censored_mean_life_hours
        data_type: double
        description: The mean life of the fit with survivors.
      - name: censored_phase
        data_type: varchar
        description: >-
          The hazard of the fit with survivors: decreasing, increasing, or constant where the
          shape's interval holds 1.
      - name: truncated_shape
        data_type: double
        description: The Weibull shape of the fit with survivors and late entry.
      - name: truncated_scale_hours
        data_type: double
        description: The scale of the fit with survivors and late entry.
      - name: truncated_mean_life_hours
        data_type: double
        description: The mean life of the fit with survivors and late entry.
      - name: truncated_phase
        data_type: varchar
        description: >-
          The hazard of the fit with survivors and late entry: decreasing, increasing, or
          constant where the shape's interval holds 1.
      - name: shape_ratio
        data_type: double
        description: The censored fit's shape over the failures-only fit's.
      - name: scale_ratio
        data_type: double
        description: The same ratio of scales.
      - name: mean_life_ratio
        data_type: double
        description: >-
          The same ratio of mean lives. Near 1, the failures-only mean life is a tight lower
          bound.
      - name: reciprocal_scale_pct
        data_type: double
        description: >-
          100 × 8760 / censored_scale_hours: Koizumi's annual rate. It is a hazard only when the
          shape is 1.
      - name: near_constant_rate_pct
        data_type: double
        description: The same where censored_shape is within 0.5 of 1, else NULL.
      - name: rate_to_afr_ratio
        data_type: double
        description: reciprocal_scale_pct / afr_pct.
      - name: hazard_at_one_year_pct
        data_type: double
        description: >-
          The censored fit's hazard at an age of 8,760 hours, in failures per 100 drive-years.
      - name: afr_pct
        data_type: double
        description: The annualised failure rate over the window.
      - name: afr_lower_pct
        data_type: double
        description: The lower 95 % bound of the AFR (exact Poisson).
      - name: afr_upper_pct
        data_type: double
        description: The upper 95 % bound of the AFR (exact Poisson).
      - name: is_extrapolation
        data_type: boolean
        description: Whether the censored fit's mean life lies beyond the oldest age observed.
      - name: status
        data_type: varchar
        description: ok, or why there are no ratios.
