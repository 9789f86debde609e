# Airflow with Celery workers over one shared home. Run deploy/make-env.sh first.
name: drive-reliability

x-airflow: &airflow
  build:
    context: .
    args:
      UID: ${HOME_OWNER_UID:?run deploy/make-env.sh}
  init: true
  restart: unless-stopped
  logging: &logging
    driver: json-file
    options: {max-size: 10m, max-file: "3"}
  security_opt: [no-new-privileges:true]
  volumes:
    - type: bind
      source: ${HOME_FOLDER:-./data}
      target: /data
      # Docker would create it for root, and no task could write there.
      bind: {create_host_path: false}
  environment: &environment
    DRIVE_RELIABILITY_HOME: /data
    DRIVE_RELIABILITY_NOTIFY__WEBHOOK_URL: ${NOTIFY_WEBHOOK_URL:-}
    # A variable with no value passes from .env only if that has it, so it never blanks config.toml.
    DRIVE_RELIABILITY_NOTIFY__DRIVES_WEBHOOK_URL:
    DRIVE_RELIABILITY_NOTIFY__DRIVES_APPRISE_URLS:
    AIRFLOW__API__BASE_URL: http://${BIND_ADDRESS:-127.0.0.1}:${AIRFLOW_PORT:-8080}
    AIRFLOW__API__SECRET_KEY: ${AIRFLOW_API_SECRET:?run deploy/make-env.sh}
    AIRFLOW__API_AUTH__JWT_ISSUER: drive-reliability
    AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?run deploy/make-env.sh}
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/make-env.sh}@${REDIS_ADDRESS:-redis:6379}/0
    # A task uses every core, and a busy worker leaves the next archive to an idle one.
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "1"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://${AIRFLOW_ADDRESS:-api-server:8080}/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__FERNET_KEY: ${AIRFLOW_FERNET_KEY:?run deploy/make-env.sh}
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${AIRFLOW_DATABASE_PASSWORD:?run deploy/make-env.sh}@${POSTGRES_ADDRESS:-postgres:5432}/airflow
    # In the shared home, so a log outlives its worker.
    AIRFLOW__LOGGING__BASE_LOG_FOLDER: /data/airflow-logs
    # In a backfill, tasks queue for hours. By default Airflow fails them after ten minutes.
    AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT: "43200"
    # Busy tasks slow the services beside them, and the defaults of 1 and 5 s then fail good tasks.
    AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
  depends_on: &after-migration
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

# No start_interval: before Docker Engine 25 it is an error, and since then 5 s is the default.
x-healthcheck: &healthcheck
  interval: 60s
  timeout: 45s
  retries: 3
  start_period: 180s

services:
  postgres:
    build: {context: ., target: postgres}
    user: postgres
    logging: *logging
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-env.sh}
      AIRFLOW_DATABASE_PASSWORD: ${AIRFLOW_DATABASE_PASSWORD:?run deploy/make-env.sh}
      WAREHOUSE_PASSWORD: ${WAREHOUSE_PASSWORD:?run deploy/make-env.sh}
      BI_PASSWORD: ${BI_PASSWORD:?run deploy/make-env.sh}
    ports: ["${BIND_ADDRESS:-127.0.0.1}:${POSTGRES_PORT:-5432}:5432"]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *healthcheck
      interval: 10s
      # Over TCP, which stays closed until init.sql has run.
      test: pg_isready -h 127.0.0.1 -p 5432

  redis:
    image: redis:7.2
    user: redis
    logging: *logging
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?run deploy/make-env.sh}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-env.sh}
    ports: ["${BIND_ADDRESS:-127.0.0.1}:${REDIS_PORT:-6379}:6379"]
    volumes:
      - redis:/data
    healthcheck:
      <<: *healthcheck
      interval: 10s
      test: redis-cli -p 6379 ping | grep PONG

  migrate:
    <<: *airflow
    command: airflow db migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api-server:
    <<: *airflow
    command: api-server.sh
    environment:
      <<: *environment
      AIRFLOW_ADMIN_PASSWORD: ${AIRFLOW_ADMIN_PASSWORD:?run deploy/make-env.sh}
    ports: ["${BIND_ADDRESS:-127.0.0.1}:${AIRFLOW_PORT:-8080}:8080"]
    healthcheck:
      <<: *healthcheck
      test: python -c "import httpx; httpx.get('http://127.0.0.1:8080/api/v2/version').raise_for_status()"

  dag-processor:
    <<: *airflow
    command: airflow dag-processor
    healthcheck:
      <<: *healthcheck
      test: airflow jobs check --job-type DagProcessorJob --local

  scheduler:
    <<: *airflow
    command: airflow scheduler --skip-serve-logs
    healthcheck:
      <<: *healthcheck
      test: airflow jobs check --job-type SchedulerJob --local

  # No task of ours defers, but without it the UI shows Airflow as unhealthy.
  triggerer:
    <<: *airflow
    command: airflow triggerer --skip-serve-logs
    healthcheck:
      <<: *healthcheck
      test: airflow jobs check --job-type TriggererJob --local

  worker:
    <<: *airflow
    command: airflow celery worker --skip-serve-logs
    environment:
      <<: *environment
      DRIVE_RELIABILITY_PUBLISH__POSTGRES_URL: postgresql://warehouse:${WAREHOUSE_PASSWORD:?run deploy/make-env.sh}@${POSTGRES_ADDRESS:-postgres:5432}/warehouse
      DRIVE_RELIABILITY_PROMETHEUS__TOKEN:
      DRIVE_RELIABILITY_PROMETHEUS__PASSWORD:
    deploy:
      replicas: ${WORKERS:-2}
    stop_grace_period: 2m
    depends_on:
      <<: *after-migration
      api-server: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: >-
        celery --app airflow.providers.celery.executors.celery_executor.app
        inspect ping --timeout 20 --destination "celery@$$HOSTNAME"

volumes:
  postgres:
  redis:
