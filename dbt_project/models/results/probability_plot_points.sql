-- depends_on: {{ ref('cohort_windows') }}
-- depends_on: {{ ref('int_cohort_outcomes') }}
select * from marts.probability_plot_points
