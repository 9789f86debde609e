{#
    A life of no length would drop out of every likelihood, and its failure with it. It enters a
    day before its exit, or lasts half a day if it ended at age 0.
#}
{% macro entry_and_exit(first_age, last_age) -%}
    case
        when {{ last_age }} > {{ first_age }} then {{ first_age }}
        else greatest({{ last_age }} - 24, 0)
    end::double as entry_age_hours,
    coalesce(nullif({{ last_age }}, 0), 12)::double as exit_age_hours
{%- endmacro %}
