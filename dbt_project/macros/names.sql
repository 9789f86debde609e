{# The rules for names are in reliability/names.py, from which the pipeline makes these functions. #}
{% macro model_key(model) -%}
    lake.model_key({{ model }})
{%- endmacro %}

{% macro serial_key(serial_number) -%}
    lake.serial_key({{ serial_number }})
{%- endmacro %}

{% macro tidy(text) -%}
    trim(regexp_replace({{ text }}, '\s+', ' ', 'g'))
{%- endmacro %}

{# The numbers in a slot's name, as "/0/252/3"; NULL if it has none. #}
{% macro slot_numbers(slot) -%}
    ('/' || nullif(array_to_string(regexp_extract_all({{ slot }}, '0*(\d+)', 1), '/'), ''))
{%- endmacro %}
