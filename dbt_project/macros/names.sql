{% macro tidy(text) -%}
    trim(regexp_replace({{ text }}, '\s+', ' ', 'g'))
{%- endmacro %}

{# A model without its maker or its part-number suffix: what all its spellings share. #}
{% macro model_key(model) -%}
    regexp_replace(
        regexp_replace(
            upper({{ tidy(model) }}),
            '^(ATA )?((WDC|WD|WESTERN DIGITAL|HGST|HITACHI|SEAGATE|TOSHIBA|SAMSUNG|INTEL|MICRON) )?',
            ''
        ),
        '^(ST\d+[A-Z]{2}\d+|WD\d+[A-Z]{4})-.*$',
        '\1'
    )
{%- endmacro %}

{# A serial number as a label shows it: Western Digital adds a prefix, Seagate SAS a tail. #}
{% macro serial_key(serial_number) -%}
    regexp_replace(upper({{ serial_number }}), '^WD-|^(\w{8})0000\w{8}$', '\1')
{%- endmacro %}

{# The numbers in a slot's name, as "/0/252/3"; NULL if it has none. #}
{% macro slot_numbers(slot) -%}
    ('/' || nullif(array_to_string(regexp_extract_all({{ slot }}, '0*(\d+)', 1), '/'), ''))
{%- endmacro %}
