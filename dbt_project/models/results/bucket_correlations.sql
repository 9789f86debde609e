-- depends_on: {{ ref('bucket_fits') }}
select * from marts.bucket_correlations
