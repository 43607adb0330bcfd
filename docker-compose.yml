# Production: PostgreSQL, Redis, and Airflow with two Celery workers. See docs/going-live.md.
# The secrets have no defaults: `python3 docker/make_env.py > .env` makes them.

x-health: &health
  interval: 30s
  timeout: 20s
  retries: 5
  start_period: 60s

x-environment: &environment
  AIRFLOW__CORE__EXECUTOR: CeleryExecutor
  AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
  AIRFLOW__CORE__LOAD_EXAMPLES: "false"
  AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
  AIRFLOW__CORE__DEFAULT_TIMEZONE: Europe/Berlin
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
  AIRFLOW__CORE__FERNET_KEY: ${AIRFLOW_FERNET_KEY:?run docker/make_env.py}
  AIRFLOW__API__SECRET_KEY: ${AIRFLOW_API_SECRET:?run docker/make_env.py}
  AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?run docker/make_env.py}
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${AIRFLOW_DB_PASSWORD:?run docker/make_env.py}@postgres/airflow
  AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${AIRFLOW_DB_PASSWORD}@postgres/airflow
  AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run docker/make_env.py}@redis:6379/0
  AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
  # As many as the workers have slots: priorities count in the scheduler's queue, but not in Redis's.
  AIRFLOW__CORE__PARALLELISM: "4"
  # The DAGs' files change only with an upgrade, and each reading is logged.
  AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL: "600"
  AIRFLOW__DAG_PROCESSOR__PRINT_STATS_INTERVAL: "0"
  BESSBID_DATABASE_URL: postgresql://bessbid:${BESSBID_DB_PASSWORD:?run docker/make_env.py}@postgres/bessbid
  BESSBID_HOME: /var/lib/bessbid
  # The first is there only if an override mounts a file at that path.
  BESSBID_CONFIG: /etc/bessbid.toml:/etc/bessbid/bessbid.toml
  PYTHONPATH: /etc/bessbid/plugins
  # These are in .env too, but are not for the tasks.
  POSTGRES_PASSWORD: ""
  AIRFLOW_ADMIN_PASSWORD: ""
  ENTSOE_API_KEY: ${ENTSOE_API_KEY:-}
  ESIOS_API_KEY: ${ESIOS_API_KEY:-}
  NORDPOOL_USERNAME: ${NORDPOOL_USERNAME:-}
  NORDPOOL_PASSWORD: ${NORDPOOL_PASSWORD:-}
  NORDPOOL_CLIENT_ID: ${NORDPOOL_CLIENT_ID:-}
  NORDPOOL_CLIENT_SECRET: ${NORDPOOL_CLIENT_SECRET:-}
  BESSBID_CACHE_MB: ${BESSBID_CACHE_MB:-}
  BESSBID_THREADS: ${BESSBID_THREADS:-}
  BESSBID_ALERT_URL: ${BESSBID_ALERT_URL:-}
  BESSBID_WEBHOOK_URL: ${BESSBID_WEBHOOK_URL:-}
  BESSBID_HEARTBEAT_URL: ${BESSBID_HEARTBEAT_URL:-}
  BESSBID_DISPATCH_URL: ${BESSBID_DISPATCH_URL:-}
  BESSBID_NORDPOOL_URL: ${BESSBID_NORDPOOL_URL:-}
  BESSBID_NORDPOOL_TOKEN_URL: ${BESSBID_NORDPOOL_TOKEN_URL:-}
  BESSBID_ENTSOE_URL: ${BESSBID_ENTSOE_URL:-}
  BESSBID_SMARD_URL: ${BESSBID_SMARD_URL:-}
  BESSBID_ENERGY_CHARTS_URL: ${BESSBID_ENERGY_CHARTS_URL:-}
  BESSBID_OMIE_URL: ${BESSBID_OMIE_URL:-}
  BESSBID_YAHOO_URL: ${BESSBID_YAHOO_URL:-}
  BESSBID_ESIOS_URL: ${BESSBID_ESIOS_URL:-}

x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "3"

x-airflow: &airflow
  build: .
  init: true
  restart: unless-stopped
  logging: *logging
  # For names that cannot be listed here: a battery's own BESSBID_DISPATCH_NAME_URL, and your adapter's credentials.
  env_file: ${BESSBID_ENV_FILE:-docker/empty.env}
  environment: *environment
  volumes:
    # The folder, because a mounted file stays as it was when an editor puts a new one in its place.
    - ${BESSBID_CONFIG_DIR:-.}:/etc/bessbid:ro
    - home:/var/lib/bessbid
    - logs:/opt/airflow/logs
  depends_on:
    setup:
      condition: service_completed_successfully

x-worker: &worker
  <<: *airflow
  command: airflow celery worker
  stop_grace_period: 2m
  depends_on:
    api-server:
      condition: service_healthy
  healthcheck:
    <<: *health
    test: celery --app airflow.providers.celery.executors.celery_executor.app inspect ping -d "celery@$$(hostname)"

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/make_env.py}
      AIRFLOW_DB_PASSWORD: ${AIRFLOW_DB_PASSWORD}
      BESSBID_DB_PASSWORD: ${BESSBID_DB_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./docker/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *health
      interval: 5s
      test: pg_isready --host 127.0.0.1

  redis:
    image: redis:7.2
    restart: unless-stopped
    logging: *logging
    command: ["redis-server", "--appendonly", "yes", "--requirepass", "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes:
      - redis:/data
    healthcheck:
      <<: *health
      interval: 5s
      test: redis-cli ping | grep -q PONG

  setup:
    <<: *airflow
    restart: "no"
    environment:
      <<: *environment
      AIRFLOW_ADMIN_PASSWORD: ${AIRFLOW_ADMIN_PASSWORD:?run docker/make_env.py}
    command:
      - sh
      - -ec
      - |
        bessbid init
        airflow db migrate
        airflow users create --username admin --role Admin --firstname bessbid --lastname admin \
          --email admin@example.invalid --password "$$AIRFLOW_ADMIN_PASSWORD"
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: airflow api-server
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *health
      test: python -c "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/api/v2/version')"

  scheduler:
    <<: *airflow
    command: airflow scheduler
    healthcheck:
      <<: *health
      test: airflow jobs check --job-type SchedulerJob --local

  dag-processor:
    <<: *airflow
    command: airflow dag-processor
    healthcheck:
      <<: *health
      test: airflow jobs check --job-type DagProcessorJob --local

  worker-1: *worker
  worker-2: *worker

  # Fills the history at each start, so that the first 11:00 has only the last days to fetch. Nothing waits for it.
  history:
    <<: *airflow
    restart: on-failure:3
    command: bessbid ingest --all-zones

  clean:
    <<: *airflow
    command: bessbid clean --daily --airflow

volumes:
  postgres:
  redis:
  home:
  logs:
