"""The real DAG under `airflow dags test`."""

from datetime import date

import pytest

from bessbid.local.airflow import local_airflow
from bessbid.market.days import DAY, run_time
from tests.support.services import TOKEN
from tests.support.sql import column, count

pytestmark = [pytest.mark.airflow, pytest.mark.xdist_group("dags test")]
D = date(2025, 10, 26)


def test_the_dag_bid_and_backtest_agree_and_a_second_run_adds_nothing(
    empty_db, services, configure, cli, monkeypatch, home
):
    configure('[assets.berlin]\nzone = "DE-LU"\n[assets.madrid]\nzone = "ES"\ncost_eur_mwh = 5')
    monkeypatch.delenv("ENTSOE_API_KEY")
    monkeypatch.setenv("AIRFLOW_CONN_ENTSOE", f'{{"conn_type": "http", "password": "{TOKEN}"}}')
    monkeypatch.setenv("AIRFLOW__LOGGING__LOGGING_LEVEL", "DEBUG")
    with local_airflow() as airflow:
        for attempt in ("first", "second"):
            airflow.run(attempt, "dags", "test", "bessbid_daily", run_time(D).isoformat())
            assert [count(empty_db, table) for table in ("forecasts", "decisions", "bids", "settlements")] == [
                2,
                2,
                16,
                2,
            ]
    assert set(column(empty_db, "SELECT source FROM batches")) == {"entsoe", "yahoo"}
    assert [path for path in (home / "airflow").rglob("*.log") if TOKEN in path.read_text()] == []
    assert not (home / "bids").exists()

    for name, by_dag in zip(("berlin", "madrid"), cli("ledger --json").json["ledger"], strict=True):
        by_bid = cli(f"bid --asset {name} --day {D} --json").json
        run = cli(f"backtest --asset {name} --from {D - DAY} --to {D} --json").json["run_id"]
        by_backtest = cli(f"ledger --run {run} --json").json["ledger"][-1]
        assert by_bid["decision_id"] == by_dag["decision_id"]
        assert cli(f"reproduce {by_backtest['decision_id']} --json").json["bids"] == by_bid["bids"]
        assert [by_backtest[key] for key in ("expected_profit_eur", "profit_eur")] == [
            by_dag[key] for key in ("expected_profit_eur", "profit_eur")
        ]
