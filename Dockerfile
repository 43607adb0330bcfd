FROM python:3.11-slim-bookworm

RUN useradd --create-home --uid 50000 bessbid \
    && install -d -o bessbid /var/lib/bessbid /opt/airflow /opt/airflow/logs

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt '/src[airflow]' \
    && ln -s "$(python -c 'from bessbid import paths; print(paths.bundled("dags"))')" /opt/airflow/dags \
    && rm -r /src

USER bessbid
WORKDIR /opt/airflow
ENV AIRFLOW_HOME=/opt/airflow \
    BESSBID_HOME=/var/lib/bessbid \
    BESSBID_CONFIG=/etc/bessbid.toml \
    NUMBA_CACHE_DIR=/var/lib/bessbid/compiled
CMD ["bessbid", "--help"]
