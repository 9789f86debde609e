{# The annualised failure rate in per cent, with its exact Poisson 95 % bounds. #}
{% macro afr_columns(failures, drive_days, prefix='') -%}
    {% set years = '(nullif(' ~ drive_days ~ ', 0) / 365)' %}
    100 * {{ failures }} / {{ years }} as {{ prefix }}afr_pct,
    100 * case when {{ failures }} > 0 then gamma_quantile({{ failures }}, 0.025) else 0 end
    / {{ years }} as {{ prefix }}afr_lower_pct,
    100 * gamma_quantile({{ failures }} + 1, 0.975) / {{ years }} as {{ prefix }}afr_upper_pct
{%- endmacro %}
