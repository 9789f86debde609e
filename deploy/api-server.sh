#!/bin/sh
# Starts Airflow's UI and API with the admin password that the environment gives.
set -eu

(
    umask 077
    python -c 'import json, os; print(json.dumps({"admin": os.environ["AIRFLOW_ADMIN_PASSWORD"]}))' \
        >"$AIRFLOW_HOME/simple_auth_manager_passwords.json.generated"
)
exec airflow api-server "$@"
