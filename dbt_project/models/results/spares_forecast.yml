version: 2

models:
  - name: spares_forecast
    description: >-
      One row per model and horizon: the failures to expect among the drives in service and
      their replacements, and the stock that covers them.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: horizon_days
        data_type: bigint
        description: How far the forecast looks ahead of as_of_date.
      - name: as_of_date
        data_type: date
        description: The fleet's latest day. NULL for a life table with no dates.
      - name: drives
        data_type: bigint
        description: Drives in service.
      - name: past_failures
        data_type: bigint
        description: The model's failures so far.
      - name: expected_failures
        data_type: double
        description: >-
          The mean of the forecast, with failures of replacements and less those that retirement
          forestalls.
      - name: failures_sd
        data_type: double
        description: The standard deviation of the forecast, which is negative binomial.
      - name: failures_lower
        data_type: bigint
        description: The lower end of the 95 % prediction interval.
      - name: failures_upper
        data_type: bigint
        description: The upper end of the 95 % prediction interval.
      - name: service_level_pct
        data_type: double
        description: The chance that spares_needed is enough.
      - name: spares_needed
        data_type: bigint
        description: >-
          The smallest stock that covers the horizon's failures at the service level, with no
          reordering.
      - name: replacement_failures
        data_type: double
        description: The part of expected_failures that falls on replacements.
      - name: expected_retirements
        data_type: double
        description: Drives expected to leave healthy within the horizon.
      - name: paper_failures
        data_type: double
        description: >-
          Hiwatashi's n·(R(t1) − R(t2)), for the base date's cohort alone. NULL where its
          Weibull probability plot has no fit.
      - name: rate_variation
        data_type: double
        description: >-
          How far the model's rate may move in a quarter, as a share of it. The interval includes it.
      - name: basis
        data_type: varchar
        description: How much evidence the forecast rests on, in plain words.
      - name: prior_source
        data_type: varchar
        description: >-
          What the rate started from, before the model's own failures. record: the model's
          record in the reference. spread: all the reference's models, since it has no record.
          setting: spares.prior_afr_pct. assumed: 2 %, for a reference with few models.
      - name: prior_afr_pct
        data_type: double
        description: That starting rate, scaled by how the fleet's other models have fared.
      - name: planned_purchases
        data_type: bigint
        description: The drives that spares.purchases adds within the horizon.
      - name: afr_pct
        data_type: double
        description: >-
          The model's annual failure rate today, from its prior and its own failures, the latest
          counting most. Orders and the risks of drives and arrays use it too.
      - name: afr_worth_failures
        data_type: double
        description: How many failures that rate is as certain as.
      - name: pool
        data_type: varchar
        description: >-
          The models that can stand in for this one, named by size, interface and kind as far as
          known, or by spares.pools.
      - name: pool_spares_needed
        data_type: bigint
        description: >-
          As spares_needed, for all the pool's models together. Each of them repeats it.
