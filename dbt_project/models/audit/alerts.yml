version: 2

models:
  - name: changes
    description: >-
      One row per piece of news that a publication of the last year found, such as a drive newly
      to replace. It is empty after a run with --as-of.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - name: change_number
        data_type: bigint
        description: Rises with each change of the home. Within a publication, the most urgent is first.
      - name: is_new
        data_type: boolean
        description: Whether it changed since the previous publication.
      - {name: found_at, data_type: timestamp, description: "When it was found, in UTC."}
      - {name: run_id, data_type: varchar, description: The run that found it.}
      - {name: as_of_date, data_type: date, description: The fleet's latest day at the time.}
      - name: kind
        data_type: varchar
        description: >-
          array_stopped, data_lost, array_degraded, drive_failed, drive_worsened, drive_to_replace,
          storage_warning, drive_vanished, drive_warned, acknowledgement_expired, array_riskier,
          warranty_ending, fleet_silent, host_silent, host_unreadable, model_rate_jumped, stock_low,
          drive_replaced, drive_removed, failure_withdrawn, array_rebuilding, array_restored or
          finding_ended.
      - name: needs_action
        data_type: boolean
        description: False for the last six kinds, which close earlier news.
      - {name: headline, data_type: varchar, description: "What happened and where, in a line."}
      - {name: reason, data_type: varchar, description: "The evidence, in plain words."}
      - {name: action, data_type: varchar, description: "What to do, if anything."}
      - {name: model, data_type: varchar, description: "The drive model, for a drive or a model."}
      - {name: serial_number, data_type: varchar, description: "The serial number, for a drive."}
      - {name: host, data_type: varchar, description: "The host, where known."}
      - {name: slot, data_type: varchar, description: "The drive's slot, where known."}
      - {name: array_name, data_type: varchar, description: "The array, where known."}
  - name: acknowledgements
    description: One row per drive or finding that an operator has acknowledged, with its latest acknowledgement.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: model, data_type: varchar, description: The drive model.}
      - {name: serial_number, data_type: varchar, description: The drive's serial number.}
      - {name: acknowledged_at, data_type: timestamp, description: "When it was acknowledged, in UTC."}
      - {name: until_date, data_type: date, description: "The day on which it runs out, if one was given."}
      - {name: note, data_type: varchar, description: "The operator's note, if any."}
      - name: is_active
        data_type: boolean
        description: False once the drive has got worse or left service, or the day has come.
      - {name: status, data_type: varchar, description: "How long it lasts, or why it ended, in a sentence."}
      - {name: subject, data_type: varchar, description: "For a finding, its subject in host_findings."}
      - {name: topic, data_type: varchar, description: "For a finding, its topic."}
  - name: risk_history
    description: >-
      One row per drive and day on which a publication first scored it or found that its risk had
      moved: the latest 40 for a drive that was listed or reached 1 %, else the latest 3.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: model, data_type: varchar, description: The drive model.}
      - {name: serial_number, data_type: varchar, description: The drive's serial number.}
      - {name: as_of_date, data_type: date, description: The fleet's latest day at the time.}
      - name: failure_probability_30d
        data_type: double
        description: Its chance of failing within 30 days, as it was published then.
      - {name: should_replace, data_type: boolean, description: Whether it was listed then.}
  - name: counter_history
    description: >-
      One row per drive, counter and reading at which the count changed, for the latest 30
      changes. Counters that were always 0, and drives gone for over a year, have none.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: model, data_type: varchar, description: The drive model.}
      - {name: serial_number, data_type: varchar, description: The drive's serial number.}
      - {name: counter, data_type: varchar, description: "The error counter, such as media_errors."}
      - {name: date, data_type: date, description: The first day with this count.}
      - {name: value, data_type: bigint, description: The count.}
