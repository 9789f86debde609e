version: 2

models:
  - name: bathtub_fits
    description: >-
      One row per model, with the fit of two competing Weibulls (early failures and wear-out).
      Survival is the product of the two. Parameters are given where the fit is in use.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: is_in_use
        data_type: boolean
        description: >-
          Whether it is clearly better than one Weibull, so that model_ranking and array risk
          use it.
      - name: failures
        data_type: bigint
        description: The failed lives in the fit.
      - name: aic_gain
        data_type: double
        description: >-
          How much lower its AIC is than the truncated Weibull's. It takes 10 to be in use.
      - name: log_likelihood
        data_type: double
        description: The maximised log-likelihood, with ages in hours.
      - name: early_shape
        data_type: double
        description: >-
          The smaller shape. Below 1 it is infant mortality, and near 1 random failure.
      - name: early_shape_lower
        data_type: double
        description: The lower 95 % bound of that shape.
      - name: early_shape_upper
        data_type: double
        description: The upper 95 % bound of that shape.
      - name: early_scale_hours
        data_type: double
        description: That Weibull's scale.
      - name: wear_out_shape
        data_type: double
        description: The larger shape. The further above 1, the more sudden the wear-out.
      - name: wear_out_shape_lower
        data_type: double
        description: The lower 95 % bound of that shape.
      - name: wear_out_shape_upper
        data_type: double
        description: The upper 95 % bound of that shape. NULL also where the data set none.
      - name: wear_out_scale_hours
        data_type: double
        description: That Weibull's scale.
      - name: wear_out_age_hours
        data_type: double
        description: >-
          The age at which wear-out sets in. From then on it causes most failures. NULL if
          neither hazard rises.
      - name: wear_out_age_lower_hours
        data_type: double
        description: The lower 95 % bound of that age.
      - name: wear_out_age_upper_hours
        data_type: double
        description: The upper 95 % bound of that age. NULL also where the data set none.
      - name: mean_life_hours
        data_type: double
        description: The mean life, which is usually beyond the oldest age watched.
      - name: status
        data_type: varchar
        description: ok, or why the fit is not in use.
