{#
    An incremental table that is built a batch at a time, so that memory does not grow with
    history. The model named by meta.batches has a row per batch: batch_key, stamp, and any
    parameters, which the model's SQL reads with getvariable(). A batch is rebuilt when its
    stamp changes and dropped when it disappears, so the result always equals a full rebuild.
    Batches are built in the order of their keys. Each commits with its stamp, so a killed run
    resumes where it stopped.
#}
{% materialization incremental_batches, adapter='duckdb' %}
    {% set relation = this.incorporate(type='table') %}
    {% set built = relation.incorporate(path={'identifier': this.identifier ~ '__built'}) %}
    {% set batches = this.incorporate(path={'identifier': config.get('meta').batches}) %}

    {# Other SQL, as other --vars give, outdates every batch. #}
    {% set code = "' " ~ local_md5(compiled_code) ~ "'" %}

    {{ run_hooks(pre_hooks, inside_transaction=false) }}
    {{ run_hooks(pre_hooks) }}
    {% call statement('main') %}
        {% if should_full_refresh() %}
            drop table if exists {{ relation }};
            drop table if exists {{ built }};
        {% endif %}
        create table if not exists {{ relation }} as
        select '' as batch_key, * from ({{ compiled_code }}) limit 0;
        create table if not exists {{ built }} (batch_key varchar, stamp varchar);
        delete from {{ built }}
        where (batch_key, stamp) not in (select batch_key, stamp || {{ code }} from {{ batches }});
        delete from {{ relation }} where batch_key not in (select batch_key from {{ built }});
    {% endcall %}
    {% set waiting = run_query(
        'select batch_key from ' ~ batches ~ ' anti join ' ~ built ~ ' using (batch_key) order by 1'
    ) %}
    {% set parameters = adapter.get_columns_in_relation(batches) %}
    {% do adapter.commit() %}

    {% for batch_key in waiting.columns[0].values() %}
        {% do log(this.identifier ~ ': batch ' ~ loop.index ~ ' of ' ~ loop.length, info=true) %}
        {% call statement('batch') %}
            {% for parameter in parameters %}
                set variable {{ parameter.name }} = (
                    select {{ parameter.name }} from {{ batches }} where batch_key = '{{ batch_key }}'
                );
            {% endfor %}
            insert into {{ relation }} select getvariable('batch_key'), * from ({{ compiled_code }});
            insert into {{ built }} values (getvariable('batch_key'), getvariable('stamp') || {{ code }});
            {% for parameter in parameters %}
                reset variable {{ parameter.name }};
            {% endfor %}
        {% endcall %}
        {% do adapter.commit() %}
    {% endfor %}

    {% if post_hooks %}
        {% call statement('begin') %}select 1{% endcall %}
        {{ run_hooks(post_hooks) }}
        {% do adapter.commit() %}
        {{ run_hooks(post_hooks, inside_transaction=false) }}
    {% endif %}

    {{ return({'relations': [relation]}) }}
{% endmaterialization %}
