"""Spain's morning forecasts, from the service and from its downloads."""

import json
import logging
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime

import pytest

from bessbid import api, clock
from bessbid.frames import to_frame
from bessbid.market.days import DAY, MARKET_TIME, at
from bessbid.market.history import View
from bessbid.market.observations import utc_text
from bessbid.market.series import ESIOS_INDICATORS, MORNING_FORECASTS, stood_in_for
from bessbid.steps import daily
from bessbid.store.observations import current_values, load_history
from tests.support.desk import Desk
from tests.support.market import LIVE_DAY, made_up, put
from tests.support.services import ESIOS_KEY, TOKEN, Services
from tests.support.sql import all_text, column, count

D = LIVE_DAY
WIND = "vendor_wind_onshore_forecast"


def morning(first, last=None, series=MORNING_FORECASTS, factor=0.5):
    return [
        replace(made_up("ES", stood_in_for(name), first, last, lambda mw: (mw * factor).round(1)), series=name)
        for name in series
    ]


def known_at(db, day):
    statement = "SELECT DISTINCT known_at FROM observations WHERE series = %s AND start_at = %s ORDER BY 1"
    return column(db, statement, WIND, at(day))


def download(path, observations, place="8741;Península"):
    ids = {series: id for id, series in ESIOS_INDICATORS.items()}
    lines = [
        f"{ids.get(each.series, each.series)};Previsión;{place};{value};{start.isoformat()}"
        for each in observations
        for seconds, value in zip(each.start.tolist(), each.value, strict=True)
        for start in [datetime.fromtimestamp(seconds, MARKET_TIME)]
    ]
    path.write_text("\n".join(["id;name;geoid;geoname;value;datetime", *lines]))
    return path


def by_hand(path, values, day, *issued):
    lines = (
        f"{utc_text(start)},{at(day - DAY, *issued).isoformat()},{value}"
        for start, value in zip(values.start, values.value, strict=True)
    )
    path.write_text("\n".join(["timestamp,issued_at,wind_onshore_forecast", *lines]))
    return path


@pytest.fixture
def esios(services, monkeypatch):
    monkeypatch.setenv("ESIOS_API_KEY", ESIOS_KEY)
    services.hold(morning(D - 100 * DAY, D))
    return services


@pytest.fixture
def fetch(cli):
    return lambda first, last=None: cli(f"ingest --zone ES --source esios --from {first} --to {last or first} --json")


@pytest.fixture
def desk(live_db, esios, set_clock):
    desk = Desk(live_db, D, set_clock, '[sources]\nattempts = 1\norder = ["entsoe", "omie", "esios"]\n')
    desk.configure(b={"zone": "ES"})
    return desk


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26)], ids=["hours", "quarters"])
def test_the_service_and_a_download_give_the_same_across_a_clock_change(empty_db, esios, fetch, cli, tmp_path, day):
    esios.hold(held := morning(day - DAY, day + DAY))
    assert [row["new"] for row in fetch(day - DAY, day + DAY).json["series"]] == [len(held[0])] * 3
    with empty_db:
        assert all((current_values(empty_db, "ES", each.series).value == each.value).all() for each in held)
    assert known_at(empty_db, day) == [at(day - DAY, 10, 51)]
    fetch(day - DAY, day + DAY)
    files = download(tmp_path / "all.csv", held), download(tmp_path / "one.csv", held[:1], place=";")
    assert [row["unchanged"] for row in cli("import --json", *files).json["series"]] == [len(held[0])] * 4
    assert count(empty_db, "batches") == 3


def test_a_value_counts_from_its_fetch_if_early_and_from_its_arrival_if_late_or_revised(
    empty_db, esios, fetch, set_clock, monkeypatch, cli, tmp_path
):
    with monkeypatch.context() as patch:
        patch.setattr("tests.support.services.publication_time", lambda series, day: at(day - DAY, 10, 30))
        for minute in (40, 55):
            set_clock(at(D - 3 * DAY, 10, minute))
            fetch(D - 2 * DAY)
    assert known_at(empty_db, D - 2 * DAY) == [at(D - 3 * DAY, 10, 40)]
    for day in (D - DAY, D):
        esios.withheld = {WIND}
        set_clock(at(day - DAY, 11))
        fetch(day)
        esios.withheld = set()
        set_clock(at(day - DAY, 11, 20))
        fetch(day) if day == D else cli("import", download(tmp_path / "late.csv", morning(day)))
        assert known_at(empty_db, day) == [at(day - DAY, 11, 20)]
    esios.hold(morning(D, factor=0.6))
    for hour in (13, 14):
        set_clock(at(D - DAY, hour))
        fetch(D)
    assert known_at(empty_db, D) == [at(D - DAY, 11, 20), at(D - DAY, 13)]


def test_it_is_one_issue_among_those_imported_by_hand(empty_db, esios, fetch, cli, tmp_path):
    (same,), (other,) = morning(D, series=[WIND]), morning(D - DAY, series=[WIND], factor=0.4)
    files = by_hand(tmp_path / "a.csv", same, D, 10, 51), by_hand(tmp_path / "b.csv", other, D - DAY, 11, 30)
    cli("import --zone ES", *files)
    for new in (24, 0):
        found = fetch(D - DAY, D).json
        assert ([row["new"] for row in found["series"] if row["series"] == WIND], found["warnings"]) == ([new], [])
    assert known_at(empty_db, D) == [at(D - DAY, 10, 51)]
    assert known_at(empty_db, D - DAY) == [at(D - 2 * DAY, 10, 51), at(D - 2 * DAY, 11, 30)]


def test_a_doubtful_day_is_set_aside_and_can_be_accepted(empty_db, esios, fetch, cli):
    esios.hold(morning(D - 3 * DAY, series=["vendor_load_forecast"], factor=2))
    assert "looks like another unit" in fetch(D - 20 * DAY, D).err
    (doubt,) = cli("set-aside --json").json["set_aside"]
    assert cli(f"accept {doubt['id']} --json").json["set_aside"][0]["state"] == "accepted"
    with empty_db:
        history = load_history(empty_db, "ES", D - 20 * DAY, D)
    assert ("load_forecast", D - 3 * DAY) in history.accepted
    assert history.inputs(View.simulated(D, "gate"), 3).series["load_forecast"][0, 0] > 80_000


def reply(id=1775, **changes):
    entry = {"value": 1, "datetime_utc": f"{D}T00:00:00Z", "geo_id": 8741} | changes
    return json.dumps({"indicator": {"id": id, "values": [entry]}}).encode()


def test_a_bad_reply_stores_nothing_and_names_its_cause_without_the_key(empty_db, esios, cli, caplog):
    caplog.set_level(logging.DEBUG)
    for fault, words in (
        ((401, ESIOS_KEY), "check ESIOS_API_KEY"),
        (403, "check ESIOS_API_KEY"),
        (429, "HTTP 429"),
        (504, "HTTP 504"),
        ("html", "a page"),
        ("truncated", "truncated"),
        ("broken off", "broke off"),
        (b'{"indicator": []}', "unknown shape"),
        (reply(id=541), "another indicator"),
        (reply(geo_id=8742), "another area"),
        (reply(datetime_utc=None), "cannot be read"),
        (reply(value="1"), "cannot be read"),
    ):
        esios.faults["esios"] = fault
        failed = cli(f"ingest --zone ES --series vendor_load_forecast --from {D} --to {D}")
        failed.fails(1, words)
        assert ESIOS_KEY not in failed.err + caplog.text + all_text(empty_db)
    assert count(empty_db, "observations") == 0


def test_the_key_follows_no_redirect_and_a_garbled_one_is_named(empty_db, esios, cli, fetch, monkeypatch):
    with closing(Services(faults={"staged": reply(value=25_000)})) as elsewhere:
        esios.faults["esios"] = (302, "", {"Location": elsewhere.url("staged")})
        assert cli(f"ingest --zone ES --source esios --series load_forecast --from {D} --to {D}").status == 0
        assert "x-api-key" not in elsewhere.requests[0].headers
    monkeypatch.setenv("ESIOS_API_KEY", "two\nlines")
    fetch(D).fails(1, "paste it again")


def test_without_a_key_or_a_place_in_the_order_it_is_not_asked(desk, esios, monkeypatch, fetch):
    desk.service = ""
    desk.configure(b={"zone": "ES"})
    run = desk.run("ES")
    desk.service = '[sources]\norder = ["entsoe", "omie"]\n'
    desk.configure(b={"zone": "ES"})
    daily.fetch(desk.run("ES"), TOKEN)
    monkeypatch.delenv("ESIOS_API_KEY")
    daily.fetch(run, TOKEN)
    fetch(D).fails(1, "set ESIOS_API_KEY")
    assert (esios.asked("esios"), desk.alerts()) == ([], [])
    daily.fetch(replace(run, esios_key=ESIOS_KEY), TOKEN)  # as from Airflow's connection
    assert known_at(desk.db, D) == [at(D - DAY, 10, 51)]


def test_a_first_run_without_entsoe_fills_the_history_and_waits_for_a_late_forecast(desk, esios, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY")
    held = esios.market["ES", WIND].pop(D)
    daily.fetch(desk.run("ES"), None)
    assert len(esios.asked("esios")) == 3 * 5
    assert not daily.data_is_ready(desk.run("ES"), None)
    esios.market["ES", WIND][D] = held
    desk.at(11, 6).daily()
    assert (clock.now(), desk.alerts()) == (at(D - DAY, 11, 6), [])
    assert not {"wind_onshore_forecast", "solar_forecast"} & set(desk.current().missing_inputs)


def test_when_it_is_down_the_bids_go_out_without_it(desk, esios):
    put(desk.db, morning(D - 20 * DAY, D - DAY), "esios")
    esios.faults["esios"] = 503
    assert (desk.at(11, 22).daily(), desk.alerts()) == ([], ["source_failed", "input_missing"])
    assert (desk.current().decision.outcome, clock.now()) == ("trade", at(D - DAY, 11, 26))


def test_the_hourly_revised_indicators_are_refused(empty_db, cli, tmp_path):
    (wind,) = morning(D, series=[WIND])
    cli("import", download(tmp_path / "a.csv", [replace(wind, series="541")])).fails(2, "541 every hour", "1777")
    mixed = cli("import --json", download(tmp_path / "b.csv", [replace(wind, series="542"), wind])).json
    assert ([row["series"] for row in mixed["series"]], "542 every hour" in str(mixed["notes"])) == ([WIND], True)


def test_the_api_reads_downloads_as_the_commands_do(empty_db, cli, tmp_path):
    file = download(tmp_path / "export.csv", morning(D - 420 * DAY, D))
    to_frame([made_up("ES", "price", D - 420 * DAY, D)]).to_csv("ES.csv")
    market, _ = api.read(file, tmp_path / "ES.csv", zone="ES")
    ours = api.decide(market, zone="ES", day=D, splits=2)
    cli("import ES.csv", file)
    theirs = cli(f"bid --zone ES --day {D} --splits 2 --json").json
    assert (list(ours.missing_inputs), theirs["missing_inputs"]) == (["coal", "gas"],) * 2
    assert ours.expected_profit_eur == pytest.approx(theirs["expected_profit_eur"], abs=1e-3)
