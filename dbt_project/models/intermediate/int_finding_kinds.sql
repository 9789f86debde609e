{{ config(materialized='ephemeral') }}

select kinds.*
from (
    values
    ('missing_day', 'missing', 'Days, or usual reporting intervals, with no readings at all.'),
    ('empty_day', 'missing', 'Days whose file has a header and no rows.'),
    ('partial_day', 'noted', 'Days with far fewer drives than the days before. They retire none.'),
    ('partial_host_report', 'noted', 'Reports with far fewer drives than the host had before.'),
    ('silent_host', 'missing', 'Hosts absent from the latest day. Their drives stay in service.'),
    ('gap_in_life', 'missing', 'Times that a drive missed some days and came back.'),
    ('unwatched_gap', 'missing', 'Gaps in which the fleet gave no full report; not time at risk.'),
    ('hours_absent', 'repaired', 'Readings with blank, 0 or impossible hours, aged by calendar.'),
    ('hours_fell', 'repaired', 'Readings after the hours wrapped or fell, aged by calendar.'),
    ('hours_jumped', 'repaired', 'Readings whose hours outran the calendar, aged by calendar.'),
    ('duplicate_reading', 'repaired', 'Further rows for one drive and day, merged into one.'),
    ('model_respelt', 'repaired', 'Readings under another spelling of their model.'),
    ('capacity_replaced', 'repaired', 'Readings whose capacity is not the model''s usual one.'),
    ('life_of_no_length', 'repaired', 'Lives with no time between entry and exit, given a day.'),
    ('reading_after_failure', 'noted', 'Readings after a drive failed; not part of its life.'),
    ('repeated_failure', 'noted', 'Failure flags after a drive''s first; not counted again.'),
    ('counter_fell', 'noted', 'Readings in which a counter fell. Kept; it may have been reset.'),
    ('age_from_install_date', 'noted', 'Drives with no valid hours, aged from an install date.'),
    ('age_from_first_seen', 'missing', 'Drives with no valid hours, taken as new when first seen.'),
    ('model_unknown', 'missing', 'Drives whose model was never reported.'),
    ('drive_without_readings', 'missing', 'Drives known only from an inventory or a log.'),
    ('serial_under_two_models', 'noted', 'Drives that share a serial with one of another model.'),
    (
        'model_in_doubt', 'noted',
        'Serial numbers taken for one drive though its records name two models, or shared by two '
        || 'drives and logged with no model.'
    ),
    (
        'replacement_unmatched', 'rejected',
        'Log lines that name no known slot, or are dated before the drive was first watched.'
    ),
    ('drive_not_watched', 'missing', 'Drives that are in no failure rate; marts.fleets says why.'),
    (
        'end_date_estimated', 'missing',
        'Drives that failed or left on an unknown day. They are spread evenly over the time, which '
        || 'gives a fair rate, but no life curve.'
    ),
    (
        'inventories_disagree', 'noted',
        'Drives that one inventory calls failed and another in service. They count as failed; if '
        || 'that inventory is out of date, `remove --source` it.'
    ),
    ('life_known_already', 'noted', 'Life-table rows of drives known from elsewhere; left out.')
) as kinds (finding, action, description)
