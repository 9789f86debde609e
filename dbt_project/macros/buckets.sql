{# The one home of the log2 rule. Python is given these columns and buckets nothing itself. #}

{# The low edge of a value's bucket: 0, 2, 4, 8... By binary digits, as log2 rounds past 2^49. #}
{% macro bucket_low(value) -%}
    case when {{ value }} < 2 then 0 else 1::bigint << (length(bin({{ value }})) - 1) end
{%- endmacro %}

{% macro bucket_high(low) -%}
    greatest({{ low }} - 1 + {{ low }}, 1)
{%- endmacro %}

{% macro bucket_midpoint(low) -%}
    (({{ low }}::hugeint + {{ bucket_high(low) }})::double / 2)
{%- endmacro %}
