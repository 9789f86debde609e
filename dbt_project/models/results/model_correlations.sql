-- depends_on: {{ ref('fit_comparisons') }}
select * from marts.model_correlations
