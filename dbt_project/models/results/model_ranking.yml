version: 2

models:
  - name: model_ranking
    description: >-
      One row per model, ranked by the lower bound of survival to a common age, so that a model
      ranks high only on evidence.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: survival_rank
        data_type: bigint
        description: 1 for the fleet's highest survival_lower.
      - name: survival_age_hours
        data_type: double
        description: The common age, from the setting fits.survival_age_years.
      - name: survival
        data_type: double
        description: The chance that a new drive reaches that age.
      - name: survival_lower
        data_type: double
        description: The lower 95 % bound of that chance.
      - name: survival_upper
        data_type: double
        description: The upper 95 % bound of that chance.
      - name: basis
        data_type: varchar
        description: >-
          The fit in use: bathtub where that is clearly better, else weibull (the recommended
          fit), else constant_hazard with exact Poisson bounds.
      - name: drives
        data_type: bigint
        description: The lives behind the estimate.
      - name: failures
        data_type: bigint
        description: Those that failed.
      - name: youngest_age_hours
        data_type: double
        description: The youngest age watched.
      - name: oldest_age_hours
        data_type: double
        description: The oldest age watched.
      - name: capacity_bytes
        data_type: bigint
        description: The model's most common capacity.
      - name: is_boot_drive
        data_type: boolean
        description: Whether most of the model's drives are boot drives.
      - name: is_age_since_first_seen
        data_type: boolean
        description: >-
          Whether most of the drives have no known age, so that their ages count from when they
          were first seen.
      - name: is_extrapolation
        data_type: boolean
        description: >-
          Whether no drive reached the common age, or none was watched in the first tenth of it.
      - name: status
        data_type: varchar
        description: ok, or why the model has no rank.
      - name: fitted_b1_life_hours
        data_type: double
        description: The age by which 1 % fail, by the fit named in basis.
      - name: fitted_b1_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the B1 life.
      - name: fitted_b1_life_upper_hours
        data_type: double
        description: The upper 95 % bound of the B1 life. NULL also where the data set none.
      - name: fitted_b10_life_hours
        data_type: double
        description: The age by which 10 % fail, by the same fit.
      - name: fitted_b10_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the B10 life.
      - name: fitted_b10_life_upper_hours
        data_type: double
        description: The upper 95 % bound of the B10 life. NULL also where the data set none.
      - name: is_b10_extrapolated
        data_type: boolean
        description: Whether the B10 life lies outside the ages watched.
      - name: fit_warning
        data_type: varchar
        description: >-
          Where that fit is outside the 95 % band of the observed survival at the ages of over a
          tenth of the failures, a sentence that says by how much.
