"""Commands that run and watch the service: up, demo, status, pause, resume."""

import os
import shlex
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import click

from bessbid import paths
from bessbid.cli import options
from bessbid.cli.output import show, show_json


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="The UI's port on loopback."
)
@click.option("--workers", type=click.IntRange(0, 32), default=0, help="Run Redis and this many Celery workers.")
def up(port: int, workers: int) -> None:
    """Run PostgreSQL, the scheduler and the Airflow UI until Ctrl-C."""
    from bessbid.config import config_path, load_config
    from bessbid.local.airflow import USER
    from bessbid.local.up import running_service

    endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop_once(*_: object) -> None:
        for ending in endings:  # a second Ctrl-C would leave processes behind
            signal.signal(ending, signal.SIG_IGN)
        with suppress(OSError):
            click.echo("Stopping...")
        raise KeyboardInterrupt

    for ending in endings:
        signal.signal(ending, stop_once)
    click.echo(f"Starting in {paths.home()} with the batteries of {config_path()}")
    with suppress(KeyboardInterrupt), running_service(port, workers) as service:
        # Output that is not a terminal ends up in somebody's log.
        password = service.airflow.password if sys.stdout.isatty() else f"in {service.airflow.password_file}"
        click.echo(
            f"Airflow is at {service.url}\nSign in as {USER} with the password {password}\nCtrl-C stops everything."
        )
        if not (os.environ.get("BESSBID_ALERT_URL") or load_config().alerts):
            click.echo("No notifier is configured, so alerts show only in Airflow and in `bessbid status`.")
        while True:
            service.processes.check()
            time.sleep(1)
    click.echo("Stopped.")


@click.command()
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), help="Market files to use instead of a synthetic market."
)
@click.option("--days", type=click.IntRange(1, 31), default=2, show_default=True, help="Delivery days to run.")
def demo(data: Path | None, days: int) -> None:
    """Run the real DAG for the last days of some data, and backtest its last year, apart from your own store."""
    from bessbid.local.demo import run_demo
    from bessbid.report import demo_tables, tables

    home = paths.home() / ("demo-synthetic" if data is None else "demo-real")
    found = run_demo(home, data, days, click.echo)
    show(
        "", *demo_tables.last_day(found.decisions), tables.ledger(found.ledger), *demo_tables.year(found.backtests), ""
    )
    click.echo(f"The report: {home}/report.html")
    click.echo(f"See these runs in Airflow: BESSBID_HOME={home} BESSBID_CONFIG={home}/bessbid.toml {sys.argv[0]} up")


@click.command()
@options.as_json
def status(as_json: bool) -> None:
    """Report health and drift. Exits with 1 when unhealthy."""
    from bessbid.config import load_config
    from bessbid.report import tables
    from bessbid.steps.status import status as run
    from bessbid.store.connection import open_store

    config = load_config()
    with open_store() as db:
        report = run(db, config)
    show_json(report) if as_json else show(*tables.status(report))
    click.get_current_context().exit(0 if report["healthy"] else 1)


@click.command()
@click.argument("asset")
@click.option("--reason", default="by an operator", help="Stored with each decision that the pause stops.")
def pause(asset: str, reason: str) -> None:
    """Stop a battery from bidding until it is resumed."""
    from bessbid.config import load_config
    from bessbid.steps import pause as step
    from bessbid.store.connection import open_store

    battery = load_config().asset(asset)
    with open_store() as db:
        step.pause(db, battery, reason)
    show(
        f"{asset} is paused, and sends no new bids. Bids already made stand where they were delivered, "
        f"unless `bessbid withdraw {shlex.quote(asset)}` takes them back before the gate."
    )


@click.command()
@click.argument("asset")
def resume(asset: str) -> None:
    """Let a paused battery bid again."""
    from bessbid.config import load_config
    from bessbid.steps import pause as step
    from bessbid.store.connection import open_store

    battery = load_config().asset(asset)
    with open_store() as db:
        was_paused = step.resume(db, battery)
    show(f"{asset} will bid again, from the next pass on." if was_paused else f"{asset} was not paused.")


COMMANDS = (up, demo, status, pause, resume)
