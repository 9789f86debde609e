{#
    dbt's own `table` and `view` build under another name, swap, and look for indexes, keys and
    grants, all for the sake of readers. Nobody reads the working database during a build, so these
    replace the relation in place, in a third of the time. They run no hooks.
#}
{% materialization table, adapter='duckdb' %}
    {% set relation = this.incorporate(type='table') %}
    {% call statement('main', auto_begin=false) %}
        {% if config.get('contract').enforced %}
            {% do assert_columns_equivalent(compiled_code) %}
            create or replace table {{ relation }} {{ table_columns_and_constraints() }};
            insert into {{ relation }} by name
        {% else %}
            create or replace table {{ relation }} as
        {% endif %}
        (
            {{ compiled_code }}
        )
    {% endcall %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {% set relation = this.incorporate(type='view') %}
    {% call statement('main', auto_begin=false) %}
        create or replace view {{ relation }} as (
            {{ compiled_code }}
        )
    {% endcall %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}
