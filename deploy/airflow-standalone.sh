#!/bin/sh
# Runs Airflow with our DAGs on this machine until Ctrl-C.
# `airflow standalone` is not used because its log servers listen on every interface.
set -eu

mkdir -p "${DRIVE_RELIABILITY_HOME:=data}"
DRIVE_RELIABILITY_HOME=$(cd "$DRIVE_RELIABILITY_HOME" && pwd)
url="http://127.0.0.1:${AIRFLOW_PORT:=8080}"

export DRIVE_RELIABILITY_HOME
# Never an inherited AIRFLOW_HOME: that is another installation, whose database we would migrate.
export AIRFLOW_HOME="$DRIVE_RELIABILITY_HOME/airflow"
export AIRFLOW__API__BASE_URL="$url"
export AIRFLOW__API_AUTH__JWT_ISSUER=drive-reliability
export AIRFLOW__CORE__DAGS_FOLDER="${AIRFLOW__CORE__DAGS_FOLDER:-$(drive-reliability path dags)}"
export AIRFLOW__CORE__LOAD_EXAMPLES=false
# Each task may use every core and the whole memory_gb.
export AIRFLOW__CORE__PARALLELISM="${AIRFLOW__CORE__PARALLELISM:-2}"
export AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE="$AIRFLOW_HOME/passwords.json"
# Busy tasks slow the API server beside them, and the default of 5 s then fails good tasks.
export AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT=60

is_listening() {
    python -c 'import socket, sys
sys.exit(socket.socket().connect_ex(("127.0.0.1", int(sys.argv[1]))) != 0)' "$AIRFLOW_PORT"
}

fail() {
    echo "Error: $1" >&2
    exit 1
}

services=
start() {
    airflow "$@" >"$AIRFLOW_HOME/$1.log" 2>&1 &
    services="$services $1:$!"
}

require_running() {
    for service in $services; do
        kill -0 "${service#*:}" 2>/dev/null ||
            fail "Airflow's ${service%:*} has stopped. See $AIRFLOW_HOME/${service%:*}.log."
    done
}

stop() {
    for service in $services; do
        kill "${service#*:}" 2>/dev/null || true
    done
    wait
}
trap stop EXIT
trap 'exit 0' INT TERM HUP

command -v airflow >/dev/null || fail "Airflow is not installed. Run \`make airflow\`."
if is_listening; then
    fail "port $AIRFLOW_PORT is in use. Choose another, as in AIRFLOW_PORT=8081 make airflow."
fi

mkdir -p "$AIRFLOW_HOME"
chmod 700 "$AIRFLOW_HOME"
echo "Starting Airflow in $AIRFLOW_HOME"
airflow db migrate >"$AIRFLOW_HOME/migrate.log" 2>&1 ||
    fail "Airflow's database could not be prepared. See $AIRFLOW_HOME/migrate.log."
start api-server --host 127.0.0.1 --port "$AIRFLOW_PORT"
start dag-processor
# A task that starts before the API server listens would fail.
until is_listening; do
    require_running
    sleep 1
done
start scheduler --skip-serve-logs
start triggerer --skip-serve-logs

password=$(python -c 'import json, sys; print(json.load(sys.stdin)["admin"])' \
    <"$AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE")
cat <<END

Airflow is ready at $url
  User:     admin
  Password: $password

Nothing runs before 03:00 unless you trigger it. Open a DAG under Dags and press Trigger:
  drive_reliability_analysis   with "Demo" on, shows a whole run on a simulated fleet
  drive_reliability_nightly    loads $DRIVE_RELIABILITY_HOME/inbox, then starts the analysis
  drive_reliability_quarterly  downloads from Backblaze; it is paused until you switch it on
After a run, "Drives" in the side bar shows the report. Ctrl-C stops Airflow.
END
while require_running; do
    sleep 2
done
