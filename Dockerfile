# A clone made under umask 027 gives other users no access, and COPY keeps those modes. So each
# file that a container's user needs is given to that user, and none is mounted from the clone.
FROM postgres:15 AS postgres
COPY --chown=postgres deploy/postgres-init.sql /docker-entrypoint-initdb.d/init.sql

FROM python:3.11-slim-bookworm AS build

WORKDIR /source
COPY . .
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir -c constraints.txt ".[cluster]"

FROM python:3.11-slim-bookworm

# The owner of the folder that is mounted at /data.
ARG UID=50000
RUN useradd --uid "$UID" --no-log-init --create-home --home-dir /opt/airflow airflow \
    && install -d -o airflow /data

COPY --from=build /opt/venv /opt/venv
COPY --chown=airflow dags /opt/airflow/dags
COPY --chown=airflow deploy/api-server.sh /usr/local/bin/

ENV PATH=/opt/venv/bin:$PATH \
    AIRFLOW_HOME=/opt/airflow \
    DRIVE_RELIABILITY_HOME=/data

USER airflow
WORKDIR /opt/airflow
CMD ["drive-reliability", "--help"]
