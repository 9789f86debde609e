version: 2

models:
  - name: hazard_by_age
    description: One row per model and month of age (730 hours) in which any drive was watched.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: age_months
        data_type: bigint
        description: Whole months of age at the month's start; 0 is the first month.
      - name: end_age_hours
        data_type: double
        description: The age at the month's end.
      - name: at_risk
        data_type: bigint
        description: The drives watched at any time in the month.
      - name: entered
        data_type: bigint
        description: Those of them that came under watch in the month.
      - name: failures
        data_type: bigint
        description: The drives that failed in the month.
      - name: censored
        data_type: bigint
        description: The drives that left the watch in the month without failing.
      - name: exposure_hours
        data_type: double
        description: The drive-hours watched in the month.
      - name: simultaneous_hazard
        data_type: double
        description: >-
          failures / at_risk: censored drives leave at the month's end.
      - name: sequential_hazard
        data_type: double
        description: >-
          The month's hazard, averaged over every order of its failures and censorings.
      - name: afr_pct
        data_type: double
        description: >-
          Failures per 100 drive-years of exposure. Unlike the two hazards, it is exact when
          drives enter in mid-month.
      - name: simultaneous_survival
        data_type: double
        description: exp(−Σ simultaneous_hazard) to the month's end.
      - name: sequential_survival
        data_type: double
        description: exp(−Σ sequential_hazard) to the month's end.
      - name: survival
        data_type: double
        description: >-
          Kaplan-Meier survival to the month's end, from exact ages, for a drive that works at
          given_age_hours.
      - name: survival_lower
        data_type: double
        description: Its lower 95 % bound (Greenwood, log-log). NULL before the first failure.
      - name: survival_upper
        data_type: double
        description: Its upper 95 % bound.
      - name: given_age_hours
        data_type: double
        description: >-
          The age at which the Kaplan-Meier curve starts: usually the youngest age watched.
      - name: fitted_survival
        data_type: double
        description: What the model's fit in use (see model_ranking.basis) gives for survival.
      - name: fitted_afr_pct
        data_type: double
        description: What that fit gives for the month's failures per 100 drive-years.
      - name: is_fit_outside_band
        data_type: boolean
        description: Whether fitted_survival is outside the bounds of survival.
