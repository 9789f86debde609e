version: 2

models:
  - name: probability_plot_points
    description: >-
      One row per model and day with a failure, among the drives in service on the base date;
      thinned to at most 200 a model. The probability_plot rows of lifetime_fits are lines
      through all such points.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: model
        data_type: varchar
        description: The drive model.
      - name: elapsed_days
        data_type: bigint
        description: Days since the base date.
      - name: base_date
        data_type: date
        description: The day on which the cohort was taken.
      - name: survival
        data_type: double
        description: The cohort's Kaplan-Meier survival at the end of that day.
      - name: is_skipped
        data_type: boolean
        description: Whether the setting fits.plot_skip_days leaves the point out of the lines.
