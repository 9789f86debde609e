{% macro counter_columns() -%}
    {{ var('counters') | join(', ') }}
{%- endmacro %}

{% macro place_columns() -%}
    host, slot, array_name, array_layout
{%- endmacro %}

{# What stands still during a spell. #}
{% macro state_columns() -%}
    model, capacity_bytes, is_failure, host_detail, {{ place_columns() }}, {{ counter_columns() }}
{%- endmacro %}

{# Whether a clock that read `earlier` can read `later` after `days`. #}
{% macro hours_follow(earlier, later, days) -%}
    ({{ later }} - {{ earlier }})
    between 24 - {{ var('hours_slack') }} and 24 * ({{ days }}) + {{ var('hours_slack') }}
{%- endmacro %}

{# The same, where two unknown readings follow each other too. #}
{% macro clock_runs_on(earlier, later, days) -%}
    coalesce({{ hours_follow(earlier, later, days) }}, {{ earlier }} is null and {{ later }} is null)
{%- endmacro %}
