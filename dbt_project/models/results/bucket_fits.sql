-- depends_on: {{ ref('status_buckets') }}
select * from marts.bucket_fits
