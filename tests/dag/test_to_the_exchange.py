"""The real DAGs under `airflow dags test`, on real data, from ingest to the exchange and back to the dispatch plan."""

import json
from datetime import date

import pytest

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.local.airflow import local_airflow
from bessbid.sources.files.layout import Hints
from bessbid.steps.import_files import import_files
from bessbid.store.observations import current_values
from tests.support.desk import AT_THE_EXCHANGE, LINKED, NORD_POOL, Desk, by_quarter, drop, offered, outage
from tests.support.nordpool import CREDENTIALS
from tests.support.sql import all_text, count, rows

pytestmark = [pytest.mark.airflow, pytest.mark.xdist_group("dags test")]
D = date(2025, 11, 12)


def test_a_day_through_all_the_dags(databases, shared, services, exchange, set_clock, monkeypatch, home):
    files = sorted((shared / "market").glob("*.csv"))
    with databases.copy("real_market", lambda db: import_files(db, files, Hints()), monkeypatch) as db:
        services.market.clear()
        series = rows(db, "SELECT DISTINCT zone, series FROM observations WHERE zone <> 'ES'")
        with db:
            services.hold([current_values(db, row["zone"], row["series"]) for row in series])
    login, password, client_id, client_secret = CREDENTIALS.values()
    extra = {"client_id": client_id, "client_secret": client_secret}
    connection = {"conn_type": "http", "login": login, "password": password, "extra": extra}
    for name in CREDENTIALS:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AIRFLOW_CONN_NORDPOOL", json.dumps(connection))
    monkeypatch.setenv("AIRFLOW__LOGGING__LOGGING_LEVEL", "DEBUG")
    monkeypatch.setenv("BESSBID_ALERT_URL", services.url("alert"))
    monkeypatch.setenv("BESSBID_DISPATCH_URL", services.url("plant"))

    with databases.copy("empty", lambda db: None, monkeypatch) as db:
        desk, auto = Desk(db, D, set_clock, NORD_POOL), AT_THE_EXCHANGE | {"max_loss_probability": "auto"}
        desk.configure(b=auto, pairs=AT_THE_EXCHANGE | LINKED)
        with local_airflow() as airflow:

            def run(dag, hour, minute=0):
                desk.at(hour, minute)
                airflow.run(f"{dag}-{hour}{minute}", "dags", "test", dag, clock.now().isoformat())

            run("bessbid_daily", 11)
            assert offered(exchange, D) == by_quarter(desk.bids(), desk.bids("pairs")) != {}

            desk.configure(b=auto, pairs=AT_THE_EXCHANGE | LINKED | outage(D))
            drop(home, "asset,soc\nb,0.001")
            run("bessbid_inbox", 11, 17)
            assert count(db, "measurements") == 1
            run("bessbid_orders", 11, 20)
            assert offered(exchange, D) == by_quarter(desk.bids())

            desk.configure(b=auto, pairs=AT_THE_EXCHANGE | LINKED | outage(D, 0, 3))
            run("bessbid_second_pass", 11, 30)
            assert (desk.current("pairs").revision, services.asked("alert")) == (3, [])
            assert offered(exchange, D) == by_quarter(desk.bids(), desk.bids("pairs"))

            exchange.fill_share = lambda start, mw: 0 if start == desk.bids()[0].start else 1
            with pytest.raises(BessbidError, match="dags test"):
                run("bessbid_afternoon", 13)
        assert "b cannot deliver what it traded" in services.posted("alert")[0]["text"]
        assert [(each["asset"], each["deliverable"]) for each in services.posted("plant")] == [
            ("b", False),
            ("pairs", True),
        ]
        assert (
            count(db, "ledger WHERE delivered AND confirmed_profit_eur IS NOT NULL"),
            count(db, "track_records"),
        ) == (2, 366)
        written = all_text(db) + "".join(path.read_text() for path in (home / "airflow").rglob("*.log"))
    assert [secret for secret in (*CREDENTIALS.values(), *exchange.tokens) if secret in written] == []
