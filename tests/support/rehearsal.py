"""`make rehearsal`: a trading day with the real commands, against the mock exchange and mock services on loopback.

The market is synthetic and the clock stands still, so that the gate is open whenever this is run.
"""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import click

from bessbid import clock
from bessbid.local.demo_market import BATTERY, load_synthetic
from bessbid.market.days import DAY, MARKET_TIME, at, day_of
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from bessbid.store.connection import open_store
from bessbid.store.embedded import embedded_database
from tests.support.desk import market_prices
from tests.support.nordpool import NordPool
from tests.support.services import Services

CONFIGURATION = f"""[delivery.nordpool]
system = "mock"

[assets.berlin]
zone = "DE-LU"
{BATTERY}portfolio = "Desk"
area = "50Hz"
"""
MORNING = ("bessbid ingest --all-zones", "bessbid doctor", "bessbid bid --asset berlin", "bessbid orders")
AFTERNOON = ("bessbid collect", "bessbid report")
_MARK = ".rehearsal"


@click.command()
@click.argument("home", type=click.Path(file_okay=False, resolve_path=True, path_type=Path))
@click.option("--shell", is_flag=True, help="Type the commands yourself, in a shell for the morning and one for after.")
def rehearse(home, shell):
    """Rehearse in that folder, which is emptied first."""
    today = day_of(datetime.now(UTC))
    _start_afresh(home)
    _set_clock(home, at(today, 11))
    with closing(Services()) as services, closing(NordPool(market_prices(services))) as exchange:
        urls = {f"BESSBID_{name.upper()}_URL": services.url(name) for name in ("alert", "heartbeat")}
        os.environ.update(services.environment() | exchange.environment() | urls)
        first, last = today - 430 * DAY, today + DAY
        services.hold([*synthetic_zone("DE-LU", first, last), *synthetic_fuels(first, last)])
        with embedded_database(home):
            with open_store() as db:
                load_synthetic(db, {"DE-LU": 425}, today - 3 * DAY)
            _say(f"It is 11:00 on {today}, on a SYNTHETIC market. {home / 'bessbid.toml'} says:\n\n{CONFIGURATION}")
            _run(MORNING, shell)
            _say(f"The mock exchange holds for {last}:")
            click.echo("\n".join(_book(exchange, last)) or "nothing")
            _set_clock(home, at(today, 13))
            _say("It is 13:00, and the auction has cleared.")
            _run(AFTERNOON, shell)


def _start_afresh(home):
    """Nothing of the user's own set-up is left in the environment, so no order can reach a real channel."""
    if home.exists() and any(home.iterdir()) and not (home / _MARK).exists():
        raise click.UsageError(f"{home} is not a rehearsal's folder, so it is not emptied: name another.")
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir(parents=True, mode=0o700)
    (home / _MARK).touch()
    (home / "bessbid.toml").write_text(CONFIGURATION)
    for name in [
        name for name in os.environ if name.startswith(("BESSBID_", "ENTSOE_", "ESIOS_", "NORDPOOL_", "AIRFLOW"))
    ]:
        del os.environ[name]
    os.environ.update(
        BESSBID_HOME=str(home),
        BESSBID_CONFIG=str(home / "bessbid.toml"),
        TEST_CLOCK_FILE=str(home / "clock"),
        PYTHONPATH=str(Path(__file__).parent / "clock_hook"),
        PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]),
        NO_PROXY="127.0.0.1",
        no_proxy="127.0.0.1",
    )


def _set_clock(home, moment):
    clock.now = lambda: moment
    (home / "clock").write_text(moment.isoformat())


def _say(text):
    click.secho(f"\n{text}", bold=True)


def _run(commands, shell):
    if shell:
        _say(f"Try: {'; '.join(commands)}. `exit` moves on.")
        subprocess.run(["bash", "--norc"], env=os.environ | {"PS1": "(rehearsal) $ "}, check=False)
        return
    for command in commands:
        _say(f"$ {command}")
        if status := subprocess.run(shlex.split(command), stdin=subprocess.DEVNULL, check=False).returncode:
            raise click.ClickException(f"`{command}` ended with status {status}.")


def _book(exchange, day):
    """From the exchange's own side, where a purchase is positive."""
    for order in (each for each in exchange.orders(day) if each.get("curves")):
        yield f"A curve order in {order['portfolio']}, {order['areaCode']}, commented {order['comment']!r}:"
        for start, mw in exchange.curve(day, order["portfolio"], order["areaCode"]).items():
            yield f"  {start.astimezone(MARKET_TIME):%H:%M} {'buy ' if mw > 0 else 'sell'} {abs(mw):>5} MW"
    for portfolio in exchange.portfolios:
        for block in exchange.blocks(day, portfolio):
            first = min(block["volumes"]).astimezone(MARKET_TIME)
            yield f"The block {block['name']} in {portfolio}, from {first:%H:%M}"


if __name__ == "__main__":
    rehearse()
