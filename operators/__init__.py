"""Thin Airflow operators, one for each step. They import the service when they run, to keep DAG parsing quick."""
