version: 2

models:
  - name: age_histograms
    description: >-
      One row per model and bin of age at exit, over the window of fit_comparisons. Divide a
      share by the bin's width for a density.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: age_low_hours
        data_type: double
        description: The age at the bin's start.
      - name: age_high_hours
        data_type: double
        description: The age at the bin's end.
      - name: failures
        data_type: bigint
        description: The lives that failed at these ages.
      - name: censored
        data_type: bigint
        description: The lives censored at these ages.
      - name: failures_share
        data_type: double
        description: The bin's share of all failed lives.
      - name: censored_share
        data_type: double
        description: The bin's share of all censored lives.
      - name: failures_only_fit_share
        data_type: double
        description: The probability that the failures-only Weibull gives the bin.
      - name: censored_fit_share
        data_type: double
        description: The probability that the censored Weibull gives the bin.
