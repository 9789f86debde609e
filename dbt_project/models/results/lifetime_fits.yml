version: 2

models:
  - name: lifetime_fits
    description: >-
      One row per model, distribution and method. Use the row marked is_recommended. Bounds are
      likelihood-ratio bounds; probability plots have none.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: distribution
        data_type: varchar
        description: weibull, exponential, lognormal or gamma.
      - name: method
        data_type: varchar
        description: >-
          truncated (survivors and late entry allowed for), censored (as if every drive were
          watched from new), failures_only, or probability_plot (least squares, on hours since
          the base date).
      - name: failures
        data_type: bigint
        description: The failed lives in the fit.
      - name: censored
        data_type: bigint
        description: The other lives in the fit.
      - name: shape
        data_type: double
        description: >-
          The Weibull's or gamma's shape, the standard deviation of ln(age) for lognormal, and 1
          for exponential.
      - name: shape_lower
        data_type: double
        description: The lower 95 % bound of the shape.
      - name: shape_upper
        data_type: double
        description: The upper 95 % bound of the shape. NULL also where the data set none.
      - name: scale_hours
        data_type: double
        description: >-
          The scale: the age by which 63.2 % fail for weibull and exponential, the median for
          lognormal, and mean life / shape for gamma.
      - name: scale_lower_hours
        data_type: double
        description: The lower 95 % bound of the scale.
      - name: scale_upper_hours
        data_type: double
        description: The upper 95 % bound of the scale. NULL also where the data set none.
      - name: mean_life_hours
        data_type: double
        description: The mean life. See is_extrapolation.
      - name: mean_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the mean life.
      - name: mean_life_upper_hours
        data_type: double
        description: The upper 95 % bound of the mean life. NULL also where the data set none.
      - name: b1_life_hours
        data_type: double
        description: The age by which 1 % fail.
      - name: b1_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the B1 life.
      - name: b1_life_upper_hours
        data_type: double
        description: The upper 95 % bound of the B1 life. NULL also where the data set none.
      - name: b10_life_hours
        data_type: double
        description: The age by which 10 % fail.
      - name: b10_life_lower_hours
        data_type: double
        description: The lower 95 % bound of the B10 life.
      - name: b10_life_upper_hours
        data_type: double
        description: The upper 95 % bound of the B10 life. NULL also where the data set none.
      - name: survival_age_hours
        data_type: double
        description: >-
          The age at which survival is given, from the setting fits.survival_age_years.
      - name: survival
        data_type: double
        description: The chance that a new drive reaches that age.
      - name: survival_lower
        data_type: double
        description: The lower 95 % bound of that chance.
      - name: survival_upper
        data_type: double
        description: The upper 95 % bound of that chance.
      - name: oldest_age_hours
        data_type: double
        description: The oldest age in the fit. Any figure beyond it is extrapolation.
      - name: hazard_phase
        data_type: varchar
        description: >-
          For weibull and gamma: decreasing, increasing, or constant where the shape's interval
          holds 1.
      - name: log_likelihood
        data_type: double
        description: >-
          The maximised log-likelihood, with ages in hours. NULL for probability plots.
      - name: aic
        data_type: double
        description: >-
          Akaike's criterion; lower is better. It compares only among one model's rows of one
          method. A probability plot's comes from its residuals.
      - name: aic_rank
        data_type: bigint
        description: >-
          1 for the lowest AIC among the model's truncated rows and, separately, among its
          probability_plot rows.
      - name: is_extrapolation
        data_type: boolean
        description: >-
          Whether the mean life lies beyond the oldest age. If so, quote a B-life or survival
          instead.
      - name: is_recommended
        data_type: boolean
        description: >-
          True for the truncated Weibull, where it could be fitted. Where a bathtub is clearly
          better, model_ranking has the survival and B-lives to quote.
      - name: is_age_since_first_seen
        data_type: boolean
        description: >-
          Whether most of the drives have no known age, so that their ages count from when they
          were first seen.
      - name: lives_left_out
        data_type: bigint
        description: >-
          The lives of unknown age that were left out because most of the model's ages are
          known.
      - name: status
        data_type: varchar
        description: ok, or why there is no fit.
      - name: note
        data_type: varchar
        description: Any caution about the row.
      - name: base_date
        data_type: date
        description: >-
          For probability_plot: the day on which the cohort was in service.
      - name: end_date
        data_type: date
        description: >-
          For probability_plot: the day to which the cohort was followed.
      - name: aic_above_best
        data_type: double
        description: >-
          aic less that of the row ranked 1 in the same method. Under about 2, the data do not
          tell the two apart.
      - name: departs_from_kaplan_meier
        data_type: boolean
        description: >-
          For the recommended row: whether the fit is outside the 95 % band of the observed
          survival at the ages of over a tenth of the failures. note says by how much.
