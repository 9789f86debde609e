{# Makers' serial numbers have 8 characters or more. Sites' own numbers repeat across models. #}
{% macro is_own_number(serial_number) -%}
    (length({{ serial_number }}) < 8)
{%- endmacro %}

{# Whether one drive's model is blank, or its other name cut short. M1 is no short form of M10. #}
{% macro is_short_for(model_key, full_key, serial_number) -%}
    (
        {{ model_key }} in ('', {{ full_key }})
        or starts_with({{ full_key }}, {{ model_key }})
        and (length({{ model_key }}) >= 8 or not {{ is_own_number(serial_number) }})
    )
{%- endmacro %}
