import json
from datetime import date

import pytest

from bessbid.market.days import DAY, at
from bessbid.sources.smard import read_week
from tests.support import documents
from tests.support.market import made_up
from tests.support.sql import column, count

D = date(2025, 6, 12)


def stored(db, series):
    return column(db, "SELECT value FROM latest_observations WHERE series = %s ORDER BY start_at", series)


@pytest.mark.parametrize(
    ("first", "last"), [("2025-03-29", "2025-03-31"), ("2025-09-30", "2025-10-01"), ("2025-10-26", "2025-10-27")]
)
@pytest.mark.parametrize(
    ("source", "zone", "series"),
    [
        ("smard", "DE-LU", "price"),
        ("smard", "DE-LU", "load_forecast"),
        ("energy-charts", "DE-LU", "price"),
        ("omie", "ES", "price"),
    ],
)
def test_values_arrive_unchanged_across_clock_and_resolution_changes(
    source, zone, series, first, last, services, empty_db, cli
):
    assert cli(f"ingest --zone {zone} --from {first} --to {last} --source {source} --series {series}").status == 0
    assert stored(empty_db, series) == made_up(zone, series, *map(date.fromisoformat, (first, last))).value.tolist()
    assert set(column(empty_db, "SELECT source FROM latest_observations")) == {source}


@pytest.mark.parametrize(
    "fault", ["html", "truncated", "broken off", 503, b"[]", b'{"timestamps": ["x"], "unit": "EUR/MWh"}']
)
@pytest.mark.parametrize(
    ("source", "zone"), [("smard", "DE-LU"), ("energy-charts", "DE-LU"), ("omie", "ES"), ("yahoo", "ES")]
)
def test_a_faulty_reply_stores_nothing(source, zone, fault, services, empty_db, cli, configure):
    configure("[sources]\nattempts = 1")
    services.faults[source] = fault
    cli(f"ingest --zone {zone} --from {D - 7 * DAY} --to {D} --source {source}").fails(1, "Could not fetch")
    assert count(empty_db, "observations") == 0


def test_omie_takes_the_latest_issue_and_the_right_column(services, empty_db, cli):
    reissue = documents.omie_file(D, range(100, 124), range(24)).encode()
    services.faults["omie"] = lambda request: reissue if request.query["filename"].endswith(".2") else None
    cli(f"ingest --zone PT --from {D} --to {D} --source omie")
    assert stored(empty_db, "price") == list(range(100, 124))
    cli(f"ingest --zone PT --from {D + DAY} --to {D + DAY} --source omie").fails(1, f"prices of {D}")


def test_yahoo_gives_settlements_but_not_todays_row(services, empty_db, cli, set_clock):
    set_clock(at(D, 11))
    services.withheld.add("coal")
    assert cli(f"ingest --from {D - 9 * DAY} --to {D} --source yahoo").status == 0
    assert stored(empty_db, "gas") == made_up("", "gas", D - 9 * DAY, D - DAY).value.tolist()
    assert cli("export gas").out.splitlines()[-1].startswith(f"{D - DAY},")


def test_yahoos_rate_limit_is_an_error_not_an_empty_table(services, empty_db, cli):
    services.faults["yahoo"] = 429
    cli(f"ingest --from {D} --to {D} --series gas").fails(1, "RateLimit")


def test_real_replies(shared, services, empty_db, cli):
    week = (shared / "responses/smard/4169_DE_hour_1794178800000.json").read_bytes()
    assert read_week(week, "price") == [
        (ms // 1000, 60, value) for ms, value in json.loads(week)["series"] if value is not None
    ]
    services.faults["energy-charts"] = (shared / "responses/energy-charts/price_v1_DE-LU.json").read_bytes()
    services.faults["omie"] = (shared / "responses/omie/marginalpdbc_20250621.1").read_bytes()
    cli("ingest --zone DE-LU --from 2024-12-10 --to 2024-12-11 --source energy-charts")
    cli("ingest --zone ES --from 2025-06-21 --to 2025-06-21 --source omie")
    spain = [float(line.split(";")[5]) for line in services.faults["omie"].decode().splitlines()[1:25]]
    assert stored(empty_db, "price") == json.loads(services.faults["energy-charts"])["price"] + spain
