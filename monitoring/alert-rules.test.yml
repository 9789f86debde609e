# promtool test rules alert-rules.test.yml
# In these tests the clock starts at 0, so a timestamp of 0 is as old as `eval_time`.
rule_files:
  - alert-rules.yml
evaluation_interval: 5m

tests:
  - name: A home whose runs stop is reported after 36 hours, and one that runs nightly never
    interval: 5m
    input_series:
      - series: drive_reliability_last_run_timestamp_seconds{instance="stopped"}
        values: 0x480
      - series: drive_reliability_last_run_timestamp_seconds{instance="nightly"}
        values: 0x287 86400x192
    alert_rule_test:
      - {eval_time: 35h, alertname: DriveReliabilityNoRunLately}
      - {eval_time: 37h, alertname: DriveReliabilityMetricsMissing}
      - eval_time: 37h
        alertname: DriveReliabilityNoRunLately
        exp_alerts:
          - exp_labels: {instance: stopped, severity: warning}
            exp_annotations:
              summary: No run has ended well for 1d 13h 0m 0s
              description: Look at the schedule, and at the last error in `drive-reliability status`.

  - name: Metrics that vanish are reported after an hour
    interval: 5m
    input_series:
      - series: drive_reliability_last_run_timestamp_seconds
        values: 0 0 stale
    alert_rule_test:
      - {eval_time: 1h, alertname: DriveReliabilityMetricsMissing}
      - eval_time: 2h
        alertname: DriveReliabilityMetricsMissing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Prometheus has no metrics from drive-reliability
              description: Check that node_exporter runs, and reads the folder metrics/ of the home.

  - name: Unsent changes are reported until they are sent
    interval: 5m
    input_series:
      - series: drive_reliability_unsent_changes{channel="webhook"}
        values: 3 0
    alert_rule_test:
      - eval_time: 0m
        alertname: DriveReliabilityMessagesUnsent
        exp_alerts:
          - exp_labels: {channel: webhook, severity: warning}
            exp_annotations:
              summary: webhook has not taken 3 changes
              description: The run's log says why. Each run tries again.
      - {eval_time: 5m, alertname: DriveReliabilityMessagesUnsent}

  - name: Old readings are reported, except Backblaze's and those of a fleet that is left out
    interval: 5m
    input_series:
      - {series: 'drive_reliability_fleet_last_reading_timestamp_seconds{fleet="lab"}', values: 0x900}
      - {series: 'drive_reliability_fleet_last_reading_timestamp_seconds{fleet="old"}', values: 0x900}
      - {series: 'drive_reliability_fleet_last_reading_timestamp_seconds{fleet="backblaze"}', values: 0x900}
      - {series: 'drive_reliability_fleet_is_notified{fleet="lab"}', values: 1x900}
      - {series: 'drive_reliability_fleet_is_notified{fleet="old"}', values: 0x900}
      - {series: 'drive_reliability_fleet_is_notified{fleet="backblaze"}', values: 1x900}
    alert_rule_test:
      - {eval_time: 71h, alertname: DriveFleetReadingsStale}
      - eval_time: 73h
        alertname: DriveFleetReadingsStale
        exp_alerts:
          - exp_labels: {fleet: lab, severity: warning}
            exp_annotations:
              summary: Fleet lab has had no reading for 3d 1h 0m 0s
              description: Check the collectors, and that their files reach the inbox.

  - name: A listed drive is reported until it is acknowledged
    interval: 5m
    input_series:
      - series: drive_reliability_drive_failure_probability_30d{fleet="lab",serial_number="A",host="store1",slot="8:2"}
        values: 0.25 0.25
      - series: drive_reliability_drive_is_acknowledged{fleet="lab",serial_number="A",host="store1",slot="8:2"}
        values: 0 1
      - {series: 'drive_reliability_fleet_is_notified{fleet="lab"}', values: 1 1}
    alert_rule_test:
      - eval_time: 0m
        alertname: DriveToReplace
        exp_alerts:
          - exp_labels: {fleet: lab, serial_number: A, host: store1, slot: "8:2", severity: warning}
            exp_annotations:
              summary: Replace A in store1, slot 8:2
              description: >-
                Its chance of failing within 30 days is 25%.
                `drive-reliability diagnose` says why, and `acknowledge` silences it.
      - {eval_time: 5m, alertname: DriveToReplace}

  - name: Failures, arrays, hosts and models are reported, but not in a fleet that is left out
    interval: 5m
    input_series:
      - {series: 'drive_reliability_fleet_is_notified{fleet="lab"}', values: 1 0}
      - {series: 'drive_reliability_fleet_drives_failed_last_week{fleet="lab"}', values: 2 2}
      - {series: 'drive_reliability_array_failed_drives{fleet="lab",array_name="md0"}', values: 1 1}
      - {series: 'drive_reliability_host_is_blind_spot{fleet="lab",host="store2",status="silent"}', values: 1 1}
      - {series: 'drive_reliability_model_rate_alarm{fleet="lab",model="BAD"}', values: 1 1}
      - {series: 'drive_reliability_model_rate_alarm{fleet="lab",model="GOOD"}', values: 0 0}
    alert_rule_test:
      - eval_time: 0m
        alertname: DrivesFailed
        exp_alerts:
          - exp_labels: {fleet: lab, severity: info}
            exp_annotations:
              summary: "Drives of fleet lab that failed in its last 7 days: 2"
              description: The report names them under "What changed".
      - eval_time: 0m
        alertname: DriveArrayDegraded
        exp_alerts:
          - exp_labels: {fleet: lab, array_name: md0, severity: critical}
            exp_annotations:
              summary: Array md0 lacks 1 of its members
              description: Replace what failed, and check that the array rebuilds.
      - eval_time: 0m
        alertname: DriveHostBlindSpot
        exp_alerts:
          - exp_labels: {fleet: lab, host: store2, status: silent, severity: warning}
            exp_annotations:
              summary: The drives of store2 are not being read (silent)
              description: "`drive-reliability status` gives the cure."
      - eval_time: 0m
        alertname: DriveModelFailingFaster
        exp_alerts:
          - exp_labels: {fleet: lab, model: BAD, severity: warning}
            exp_annotations:
              summary: Model BAD fails well above its past or its peers
              description: The top of the report has the figures.
      - {eval_time: 5m, alertname: DrivesFailed}
      - {eval_time: 5m, alertname: DriveArrayDegraded}
      - {eval_time: 5m, alertname: DriveHostBlindSpot}
      - {eval_time: 5m, alertname: DriveModelFailingFaster}

  - name: A finding is reported once, with its own severity, until it is acknowledged
    interval: 5m
    input_series:
      - {series: 'drive_reliability_fleet_is_notified{fleet="lab"}', values: 1 1}
      - series: drive_reliability_finding_is_acknowledged{fleet="lab",subject="a/tank",finding="data_lost",severity="critical"}
        values: 0 1
      - series: drive_reliability_finding_is_acknowledged{fleet="lab",subject="a/md0",finding="degraded",severity="critical",array_name="a/md0"}
        values: 0 1
      - {series: 'drive_reliability_array_failed_drives{fleet="lab",array_name="a/md0"}', values: 1 1}
    alert_rule_test:
      - eval_time: 0m
        alertname: DriveStorageFinding
        exp_alerts:
          - exp_labels: {fleet: lab, subject: a/tank, finding: data_lost, severity: critical}
            exp_annotations:
              summary: "a/tank: data_lost"
              description: "`drive-reliability status` says what to do, and `acknowledge` silences it."
      - {eval_time: 5m, alertname: DriveStorageFinding}
      - {eval_time: 5m, alertname: DriveArrayDegraded}
