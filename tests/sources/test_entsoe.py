import re
from datetime import UTC, date, datetime, timedelta

import pytest

from bessbid.market.days import DAY, at, midnight
from bessbid.sources.entsoe import area
from tests.support import documents
from tests.support.market import LIVE_DAY, made_up
from tests.support.services import TOKEN
from tests.support.sql import column, count, rows

D = date(2025, 6, 12)
ES = area("ES").code
POINTS = [(midnight(D) + 3600 * hour, 60, hour // 2) for hour in range(24)]

# file: zone, series asked for, first and last day, and the number of values of each series that it holds
DOCUMENTS = {
    "a44_AT_2024-07-28_seq1": ("AT", "2024-07-28", "2024-07-28", {"price": 24}),
    "a44_BE_mixed_resolution": ("BE", "2024-10-06", "2024-10-08", {"price": 72}),
    "a44_DE-LU_pt15m_two_sequences": ("DE-LU", "2026-02-02", "2026-02-03", {"price": 192, "early_auction_price": 192}),
    "a44_DE-LU_pt60m_and_pt15m": ("DE-LU", "2024-10-06", "2024-10-07", {"price": 48, "early_auction_price": 192}),
    "a44_ES_2025-09": ("ES", "2025-09-29", "2025-10-02", {"price": 240}),
    "a44_FI_pt15m": ("FI", "2025-10-12", "2025-10-13", {"price": 192}),
    "a44_FR_pt60m_old": ("FR", "2023-05-07", "2023-05-08", {"price": 48}),
    "a44_NL_2025-10-26_dst_autumn": ("NL", "2025-10-26", "2025-10-26", {"price": 100}),
    "a44_NL_2026-03-29_dst_spring": ("NL", "2026-03-29", "2026-03-29", {"price": 92}),
    "a65_DK2_load_forecast": ("DK2", "2023-12-28", "2023-12-31", {"load_forecast": 96}),
    "a65_NL_load_forecast": ("NL", "2024-09-02", "2024-09-02", {"load_forecast": 96}),
    "a69_BE_solar": ("BE", "2023-08-16", "2023-08-16", {"solar_forecast": 24}),
    "a69_FI_day_ahead": ("FI", "2024-02-08", "2024-02-10", {"solar_forecast": 288, "wind_onshore_forecast": 288}),
    "a69_NL_wind_solar": ("NL", "2024-09-02", "2024-09-02", dict.fromkeys(documents.PRODUCTION_TYPES, 96)),
}


def value_in_document(text, series, moment):
    """A second reading, by regular expressions: the last point listed at or before the moment, in its period."""
    marks = {name: f">{code}<" for name, code in documents.PRODUCTION_TYPES.items()}
    for block in text.split("<TimeSeries>")[1:]:
        early = "Component.position>2<" in block
        if early != (series == "early_auction_price") or marks.get(series, "") not in block:
            continue
        for period in block.split("<Period>")[1:]:
            start, end = (datetime.fromisoformat(re.search(f"<{edge}>(.*?)<", period)[1]) for edge in ("start", "end"))
            step = timedelta(minutes=int(re.search(r"PT(\d+)M", period)[1]))
            listed = re.findall(r"<position>(\d+)</position>\s*<[\w.]+>(.*?)<", period)
            if start <= moment < end:
                return [float(value) for place, value in listed if start + (int(place) - 1) * step <= moment][-1]
    return None


def test_no_real_document_is_left_out(shared):
    acknowledgements = {"ack_bad_token_http401", "ack_no_matching_data_http200"}
    assert {path.stem for path in (shared / "responses/entsoe").iterdir()} == DOCUMENTS.keys() | acknowledgements


@pytest.mark.parametrize("name", DOCUMENTS)
def test_real_documents(name, shared, services, empty_db, cli):
    zone, first, last, counts = DOCUMENTS[name]
    body = (shared / "responses/entsoe" / f"{name}.xml").read_bytes()
    services.faults["entsoe"] = lambda request: body if request.query["documentType"] == name[:3].upper() else None
    services.market.clear()
    assert cli(f"ingest --zone {zone} --from {first} --to {last} --source entsoe").status == 0
    stored = rows(empty_db, "SELECT series, start_at, value FROM observations")
    assert {
        series: sum(row["series"] == series for row in stored) for series in {row["series"] for row in stored}
    } == counts
    for row in stored:
        assert row["value"] == value_in_document(body.decode(), row["series"], row["start_at"].astimezone(UTC))


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [("ack_bad_token_http401", 401, "refused the token"), ("ack_no_matching_data_http200", 200, "No data")],
)
def test_real_acknowledgements(name, status, words, shared, services, empty_db, cli):
    services.faults["entsoe"] = (status, (shared / "responses/entsoe" / f"{name}.xml").read_bytes())
    cli(f"ingest --zone NL --from {D} --to {D} --source entsoe").fails(1, words)
    assert count(empty_db, "observations") == 0


def prices(**options):
    return documents.document("A44", [documents.time_series("A44", ES, POINTS, **options)])


BOMB = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "bbbbbbbb"><!ENTITY c "&b;&b;&b;&b;">]><a>&c;</a>'


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (prices()[:-40], "truncated"),
        ("<!DOCTYPE html><html>Down</html>", "HTML page"),
        ("", "malformed"),
        (BOMB, "entities"),
        (prices().replace(ES, area("PT").code), "zone, which must be ES"),
        (prices(currency="PLN"), "currency"),
        (prices(contract="A07"), "No data"),
        (prices(sequence=2), "No data"),
        (prices().replace("<type>A44", "<type>A25"), "document type"),
        (prices().replace("PT60M", "P1D"), "resolution"),
        (prices().replace("<position>23<", "<position>25<"), "outside its period"),
        (prices().replace("amount>11<", "amount>NaN<"), "not finite"),
        (prices().replace("<end>2025", "<end>2925"), "whole number"),
        (prices().replace("PT60M", "PT15M"), "another auction"),
        (
            documents.document("A44", [documents.time_series("A44", ES, [(midnight(D), 60, n)]) for n in (1, 2)]),
            "two different",
        ),
        (documents.acknowledgement(f"Bad request with {TOKEN}"), "Bad request with ***"),
    ],
    ids=lambda each: each if len(each) < 30 else "",
)
def test_a_doubtful_reply_is_never_stored(body, words, services, empty_db, cli):
    services.faults["entsoe"] = body.encode()
    cli(f"ingest --zone ES --from {D} --to {D} --source entsoe --series price").fails(1, words)
    assert count(empty_db, "observations") == 0


def test_a_gap_is_filled_under_curve_type_a03_only(services, empty_db, cli):
    for curve, expected in (("A01", list(range(12))), ("A03", [hour // 2 for hour in range(24)])):
        services.faults["entsoe"] = prices().replace("A03", curve).encode()
        cli(f"ingest --zone ES --from {D} --to {D} --source entsoe --series price")
        assert column(empty_db, "SELECT value FROM latest_observations ORDER BY start_at") == expected


def test_pages_are_followed_and_days_not_asked_for_are_dropped(services, empty_db, cli):
    hours = [documents.time_series("A44", ES, [(midnight(D) + 3600 * hour, 60, hour)]) for hour in range(144)]
    services.faults["entsoe"] = lambda request: documents.document(
        "A44", hours[int(request.query["offset"]) :][:100]
    ).encode()
    cli(f"ingest --zone ES --from {D} --to {D + 4 * DAY} --source entsoe --series price")
    assert column(empty_db, "SELECT value FROM observations ORDER BY start_at") == list(range(120))
    assert {request.query["contract_MarketAgreement.type"] for request in services.requests} == {"A01"}


def test_a_failure_midway_stores_nothing_of_that_fetch(services, empty_db, cli):
    services.faults["entsoe"] = lambda request: 404 if len(services.requests) > 1 else None
    cli("ingest --zone ES --from 2025-01-01 --to 2025-03-01 --source entsoe --series price").fails(1, "HTTP 404")
    assert count(empty_db, "observations") == 0


def test_a_missing_token(services, empty_db, cli, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY")
    cli(f"ingest --zone FI --from {D} --to {D}").fails(1, "ENTSOE_API_KEY")
    cli(f"ingest --zone DE-LU --from {D} --to {D} --source entsoe").fails(1, "ENTSOE_API_KEY")
    assert services.requests == []


def test_the_first_run_fills_the_history_and_the_next_asks_only_for_recent_days(services, empty_db, cli, set_clock):
    set_clock(at(LIVE_DAY - DAY, 11))
    assert cli("ingest --zone ES").status == 0
    expected = made_up("ES", "price", LIVE_DAY - 420 * DAY, LIVE_DAY - DAY).value.tolist()
    assert column(empty_db, "SELECT value FROM observations WHERE series = 'price' ORDER BY start_at") == expected
    assert cli("bid --zone ES --json").json["missing_inputs"] == ["solar_forecast", "wind_onshore_forecast"]
    services.requests.clear()
    set_clock(at(LIVE_DAY, 11))
    found = cli("ingest --zone ES --json").json["series"]
    assert [request.query["periodStart"] for request in services.asked("entsoe")] == ["202506052200"] * 3
    new = {(row["origin"], row["series"]): row["new"] for row in found}
    assert (new["entsoe", "price"], new["omie", "price"], new["yahoo", "gas"]) == (24, 0, 1)
