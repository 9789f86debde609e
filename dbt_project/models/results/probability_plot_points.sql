-- depends_on: {{ ref('int_lives') }}
select * from marts.probability_plot_points
