"""Airflow on this machine, as child processes: `bessbid up` and `bessbid demo`."""
