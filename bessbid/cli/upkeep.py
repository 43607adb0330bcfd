"""Commands that keep the service fit: doctor, clean."""

import logging

import click

from bessbid.cli import options
from bessbid.cli.output import output_to_standard_error, show, show_json


@click.command()
@click.option("--test-alert/--no-test-alert", default=True, help="Whether BESSBID_ALERT_URL gets a test message.")
@options.as_json
def doctor(test_alert: bool, as_json: bool) -> None:
    """Say whether the next day can be bid, and what to mend. Exits with 1 if it cannot.

    It loads the models and the adapter, asks each source, signs in to the exchange, checks the history, the clock, the
    disk and the alerts, and makes a dry decision for each battery. It stores nothing and places no order.
    """
    from bessbid.doctor.examination import examine
    from bessbid.report import upkeep_tables

    if not (logger := logging.getLogger("bessbid")).isEnabledFor(logging.INFO):
        logger.setLevel(logging.ERROR)  # what the steps warn of is among the findings
    with output_to_standard_error():
        found = examine(test_alert).to_json()
    show_json(found) if as_json else show(*upkeep_tables.examination(found))
    click.get_current_context().exit(0 if found["ready"] else 1)


@click.command()
@click.option("--airflow", is_flag=True, help="Clean the Airflow that the environment names, for all its DAGs.")
@click.option("--daily", is_flag=True, help="Keep running, and clean once a day, as `up` and Compose do.")
@click.option("--dry-run", is_flag=True, help="Count what would go, and delete nothing.")
@options.as_json
def clean(airflow: bool, daily: bool, dry_run: bool, as_json: bool) -> None:
    """Delete the logs, runs and ensembles that are older than [retention] allows.

    Decisions, orders, the ledger and market data are never deleted.
    """
    from bessbid.errors import UsageError
    from bessbid.local import cleaning
    from bessbid.report import upkeep_tables

    if daily and (dry_run or as_json):
        raise UsageError("--daily goes with neither --dry-run nor --json.")
    if daily:
        cleaning.clean_daily(airflow, lambda done: show(*upkeep_tables.cleaning(done)))
    done = cleaning.clean(airflow, dry_run)
    show_json(done) if as_json else show(*upkeep_tables.cleaning(done))


COMMANDS = (doctor, clean)
