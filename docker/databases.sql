-- Run once, when PostgreSQL's volume is new: a database and an owner each for Airflow and for bessbid.
\getenv airflow_password AIRFLOW_DB_PASSWORD
\getenv bessbid_password BESSBID_DB_PASSWORD
CREATE ROLE airflow LOGIN PASSWORD :'airflow_password';
CREATE ROLE bessbid LOGIN PASSWORD :'bessbid_password';
CREATE DATABASE airflow OWNER airflow;
CREATE DATABASE bessbid OWNER bessbid;
REVOKE CONNECT ON DATABASE airflow, bessbid FROM PUBLIC;
