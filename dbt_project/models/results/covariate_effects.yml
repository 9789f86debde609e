version: 2

models:
  - name: covariate_effects
    description: >-
      One row per model and covariate of a joint Weibull regression (the Eyring model): ln(scale
      in hours) = intercept + Σ coefficient × x. For a counter x is ln(1 + count); for
      temperature it is 1/kT less its value at 30 °C. Bounds are Fieller's.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: covariate
        data_type: varchar
        description: temperature, or a counter.
      - name: coefficient
        data_type: double
        description: >-
          A counter's power, or the activation energy in eV for temperature, with the other
          covariates held still.
      - name: coefficient_lower
        data_type: double
        description: The lower 95 % bound of the coefficient.
      - name: coefficient_upper
        data_type: double
        description: The upper 95 % bound of the coefficient. NULL also where the data set none.
      - name: p_value
        data_type: double
        description: Wald's two-sided test of no effect.
      - name: step
        data_type: varchar
        description: The change in the covariate that the ratios describe.
      - name: life_ratio
        data_type: double
        description: What that step multiplies life by.
      - name: life_ratio_lower
        data_type: double
        description: The lower 95 % bound of that ratio.
      - name: life_ratio_upper
        data_type: double
        description: The upper 95 % bound of that ratio.
      - name: hazard_ratio
        data_type: double
        description: What that step multiplies the hazard by.
      - name: failures
        data_type: bigint
        description: The failures in the regression.
      - name: shape
        data_type: double
        description: The regression's Weibull shape.
      - name: shape_source
        data_type: varchar
        description: likelihood, or assumed (1, as the data do not determine it).
      - name: intercept
        data_type: double
        description: ln(scale in hours) at 30 °C with every counter at 0.
      - name: log_likelihood
        data_type: double
        description: The regression's maximised log-likelihood.
      - name: status
        data_type: varchar
        description: ok, or why the covariate is not in the regression.
