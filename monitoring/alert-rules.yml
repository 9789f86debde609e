# Prometheus alert rules for metrics/drive_reliability.prom. docs/alerts.md says how to load them.
groups:
  - name: drive-reliability
    rules:
      # 36 hours let a nightly run be late or slow, but not miss a whole night and more.
      - alert: DriveReliabilityNoRunLately
        expr: time() - drive_reliability_last_run_timestamp_seconds > 36 * 3600
        labels:
          severity: warning
        annotations:
          summary: No run has ended well for {{ $value | humanizeDuration }}
          description: Look at the schedule, and at the last error in `drive-reliability status`.

      - alert: DriveReliabilityMetricsMissing
        expr: absent(drive_reliability_last_run_timestamp_seconds)
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Prometheus has no metrics from drive-reliability
          description: Check that node_exporter runs, and reads the folder metrics/ of the home.

      - alert: DriveReliabilityMessagesUnsent
        expr: drive_reliability_unsent_changes > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.channel }} has not taken {{ $value }} changes"
          description: The run's log says why. Each run tries again.

      # Backblaze publishes by the quarter, and simulated fleets are never read again.
      - alert: DriveFleetReadingsStale
        expr: >-
          time() - drive_reliability_fleet_last_reading_timestamp_seconds{fleet!~"backblaze|simulated.*"}
          > 3 * 86400
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: warning
        annotations:
          summary: Fleet {{ $labels.fleet }} has had no reading for {{ $value | humanizeDuration }}
          description: Check the collectors, and that their files reach the inbox.

      - alert: DriveToReplace
        expr: >-
          drive_reliability_drive_failure_probability_30d
          and drive_reliability_drive_is_acknowledged == 0
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: warning
        annotations:
          summary: Replace {{ $labels.serial_number }} in {{ $labels.host }}, slot {{ $labels.slot }}
          description: >-
            Its chance of failing within 30 days is {{ $value | humanizePercentage }}.
            `drive-reliability diagnose` says why, and `acknowledge` silences it.

      - alert: DrivesFailed
        expr: >-
          drive_reliability_fleet_drives_failed_last_week > 0
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: info
        annotations:
          summary: "Drives of fleet {{ $labels.fleet }} that failed in its last 7 days: {{ $value }}"
          description: The report names them under "What changed".

      - alert: DriveArrayDegraded
        expr: >-
          (drive_reliability_array_failed_drives > 0
          unless on (instance, fleet, array_name) drive_reliability_finding_is_acknowledged == 1)
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array_name }} lacks {{ $value }} of its members
          description: Replace what failed, and check that the array rebuilds.

      # The finding's own label gives the severity. A degraded array fires the rule above instead.
      - alert: DriveStorageFinding
        expr: >-
          (drive_reliability_finding_is_acknowledged == 0
          unless (drive_reliability_finding_is_acknowledged{finding=~"degraded|rebuilding"}
          and on (instance, fleet, array_name) drive_reliability_array_failed_drives > 0))
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        annotations:
          summary: "{{ $labels.subject }}: {{ $labels.finding }}"
          description: "`drive-reliability status` says what to do, and `acknowledge` silences it."

      - alert: DriveHostBlindSpot
        expr: >-
          drive_reliability_host_is_blind_spot == 1
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: warning
        annotations:
          summary: The drives of {{ $labels.host }} are not being read ({{ $labels.status }})
          description: "`drive-reliability status` gives the cure."

      - alert: DriveModelFailingFaster
        expr: >-
          drive_reliability_model_rate_alarm == 1
          and on (instance, fleet) drive_reliability_fleet_is_notified == 1
        labels:
          severity: warning
        annotations:
          summary: Model {{ $labels.model }} fails well above its past or its peers
          description: The top of the report has the figures.
