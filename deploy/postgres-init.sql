-- Run once by psql on a new server: a database for Airflow, one for the warehouse, and a reader.
\getenv airflow_password AIRFLOW_DATABASE_PASSWORD
\getenv warehouse_password WAREHOUSE_PASSWORD
\getenv bi_password BI_PASSWORD

create role airflow login password :'airflow_password';
create role warehouse login password :'warehouse_password';
create role bi login password :'bi_password';

create database airflow owner airflow;
create database warehouse owner warehouse;
revoke all on database airflow, warehouse from public;
grant connect on database warehouse to bi;

\connect warehouse
create schema marts authorization warehouse;
grant usage on schema marts to bi;
alter default privileges for role warehouse in schema marts grant select on tables to bi;
