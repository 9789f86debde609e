version: 2

exposures:
  - name: report
    type: analysis
    description: The HTML page that each run writes to report/index.html in the home.
    owner: {name: drive-reliability}
    depends_on:
      - ref('acknowledgements')
      - ref('afr_by_model')
      - ref('afr_by_quarter')
      - ref('age_histograms')
      - ref('backtests')
      - ref('bathtub_fits')
      - ref('bucket_correlations')
      - ref('bucket_fits')
      - ref('changes')
      - ref('counter_history')
      - ref('covariate_effects')
      - ref('data_quality')
      - ref('drive_counts')
      - ref('drive_lifetimes')
      - ref('drive_risk')
      - ref('drive_warranties')
      - ref('fit_comparisons')
      - ref('fleets')
      - ref('hazard_by_age')
      - ref('host_findings')
      - ref('host_status')
      - ref('lifetime_fits')
      - ref('model_correlations')
      - ref('model_ranking')
      - ref('probability_plot_points')
      - ref('raid_risk')
      - ref('rate_alarms')
      - ref('reference_comparison')
      - ref('rejected_rows')
      - ref('risk_history')
      - ref('runs')
      - ref('spares_forecast')
      - ref('spares_orders')
      - ref('status_buckets')
      - ref('stock_backtests')
      - ref('unclassified_removals')
      - ref('validations')

  - name: dashboard
    type: dashboard
    description: The Grafana dashboard, which reads the copy in PostgreSQL.
    owner: {name: drive-reliability}
    depends_on:
      - ref('acknowledgements')
      - ref('changes')
      - ref('counter_history')
      - ref('drive_risk')
      - ref('fleets')
      - ref('host_findings')
      - ref('host_status')
      - ref('raid_risk')
      - ref('rate_alarms')
      - ref('reference_comparison')
      - ref('risk_history')
      - ref('spares_forecast')
