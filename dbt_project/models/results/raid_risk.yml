version: 2

models:
  - name: raid_risk
    description: >-
      One row per known array, ranked by its chance of losing data given its members' ages and
      risks, and one per scenario that compares policies on a reference array.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: kind
        data_type: varchar
        description: >-
          `array` for an array of the fleet; `scenario` for a new 8-drive RAID 6 of one of its
          main models under one policy.
      - name: risk_rank
        data_type: bigint
        description: >-
          1 for the fleet's highest `loss_probability_correlated`. Arrays that have stopped or lack
          more members than they tolerate come first. NULL for scenarios and for other arrays not assessed.
      - name: array_name
        data_type: varchar
        description: The array's name. NULL for scenarios.
      - name: model
        data_type: varchar
        description: The most common model among the members.
      - name: policy
        data_type: varchar
        description: A scenario's policy, which is `none`, `stagger` or `replace`.
      - name: scenario
        data_type: varchar
        description: The policy in words, with its start days or age.
      - name: host
        data_type: varchar
        description: The host of most members, where known.
      - name: array_layout
        data_type: varchar
        description: The RAID level, data+parity, or a dRAID's name.
      - name: drives
        data_type: bigint
        description: The array's members, failed ones included.
      - name: parity
        data_type: bigint
        description: The failures that each group survives.
      - name: parity_groups
        data_type: bigint
        description: The groups; losing any one loses data. A RAID 10 has one per mirror.
      - name: failed_drives
        data_type: bigint
        description: >-
          Members that failed or were taken out, and are not yet replaced and rebuilt. For a
          stopped array with no such member, all of them.
      - name: is_degraded
        data_type: boolean
        description: Whether there is such a member. Its rebuild is taken to start now.
      - name: raised_risk_drives
        data_type: bigint
        description: >-
          Members that are listed for replacement, or whose 30-day risk is over twice that of
          their age and model. They carry the excess until they fail.
      - name: riskiest_serial_number
        data_type: varchar
        description: The working member likeliest to fail within 30 days, listed ones first.
      - name: repair_days
        data_type: double
        description: The time assumed from a failure to the end of its rebuild.
      - name: mission_days
        data_type: double
        description: How far `loss_probability` and the costs look ahead.
      - name: loss_probability
        data_type: double
        description: >-
          The chance, from 0 to 1, of losing data within the mission, if failures are
          independent.
      - name: loss_probability_lower
        data_type: double
        description: >-
          Its lower bound, from the method's error and the 95 % Poisson bound of the failure
          rate. The Weibull shape is taken as known.
      - name: loss_probability_upper
        data_type: double
        description: Its upper bound, likewise.
      - name: loss_probability_30d
        data_type: double
        description: The same within 30 days, if failures are independent. NULL for scenarios.
      - name: mttdl_days
        data_type: double
        description: >-
          The mean time to data loss if the array were repaired for ever. It compares arrays; it
          is no forecast.
      - name: mttdl_gain_days
        data_type: double
        description: >-
          A scenario's MTTDL less that of the policy `none`. NULL where the difference cannot be
          resolved.
      - name: expected_failures
        data_type: double
        description: The drive failures expected within the mission.
      - name: planned_replacements
        data_type: double
        description: The healthy drives that the policy replaces within the mission.
      - name: degraded_days
        data_type: double
        description: The days within the mission on which a repair is expected to be under way.
      - name: days_until_complete
        data_type: double
        description: The day on which a stagger starts its last drive.
      - name: method
        data_type: varchar
        description: >-
          `renewal` or `simulation`, whichever gave `loss_probability`.
      - name: life_basis
        data_type: varchar
        description: Where the members' lives come from, in plain words.
      - name: status
        data_type: varchar
        description: >-
          `ok`, or why the array was not assessed.
      - name: is_extrapolation
        data_type: boolean
        description: >-
          Whether the mission takes drives to ages at which their model was never watched.
      - name: loss_probability_correlated
        data_type: double
        description: >-
          The chance of losing data within the mission if failures come together, as they do in
          one chassis. Go by this one unless the members are in separate chassis.
      - name: loss_probability_correlated_lower
        data_type: double
        description: >-
          Its lower bound, made like `loss_probability_lower`. How closely failures come together
          is taken as known.
      - name: loss_probability_correlated_upper
        data_type: double
        description: Its upper bound, likewise.
      - name: loss_probability_30d_correlated
        data_type: double
        description: The same chance within 30 days. NULL for scenarios.
      - name: weak_drives
        data_type: bigint
        description: >-
          The members of its worst group that are down, listed for replacement, or watched with a
          raised risk. `replace` warns when they are as many as the parity.
      - name: working_serial_numbers
        data_type: varchar
        description: The members that are not down, with a comma and a space between them.
