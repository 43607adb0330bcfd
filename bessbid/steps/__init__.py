"""The work that commands and Airflow operators both call. Each step is safe to run twice."""
