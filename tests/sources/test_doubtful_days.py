"""One bad value costs only itself: what is set aside, what steps in, and what a person can do about it."""

import json
import os
import re
import shlex
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bessbid.intake.judge import judge
from bessbid.market.days import DAY, at, days_from, midnight
from bessbid.market.history import View
from bessbid.market.observations import Observations
from bessbid.market.screening import screen
from bessbid.report.documents import series_csv
from bessbid.report.files import write_atomically
from bessbid.sources.entsoe import area
from bessbid.sources.files.layout import Hints
from bessbid.sources.synthetic import synthetic_zone
from bessbid.steps.import_files import import_files
from bessbid.steps.inbox import import_inbox
from bessbid.store.observations import current_values, load_history
from tests.support import documents
from tests.support.desk import Desk
from tests.support.market import FIRST, LIVE_DAY, hourly, made_up, put
from tests.support.sql import column, count, rows

D, QUARTER_DAY = LIVE_DAY, date(2025, 11, 12)
WITHHELD_ON_SOME_DAYS = {("CZ", "solar_forecast"), ("FR", "wind_offshore_forecast")}


def points(values):
    return list(zip(values.start.tolist(), values.minutes.tolist(), values.value.tolist(), strict=True))


def stored(db, zone, series="price", first=FIRST, last=date(2030, 1, 1)):
    with db:
        return points(current_values(db, zone, series, first, last))


def waiting(cli, *options):
    return cli("set-aside --json", *options).json["set_aside"]


def hourly_means(values, repeated):
    means = values.value.reshape(-1, 4).mean(axis=1).round(2)
    starts = values.start if repeated else values.start[::4]
    columns = zip(starts.tolist(), means.repeat(4 if repeated else 1).tolist(), strict=True)
    return Observations.of(values.zone, "price", [(start, 15 if repeated else 60, value) for start, value in columns])


def entsoe_sends(services, *series):
    """For prices. Each of `series` is a day's points, or its finished XML."""
    code = area("DE-LU").code
    parts = [each if isinstance(each, str) else documents.time_series("A44", code, each, sequence=1) for each in series]
    body = documents.document("A44", parts).encode()
    services.faults["entsoe"] = lambda request: body if request.query["documentType"] == "A44" else None


@pytest.fixture
def desk(live_db, services, set_clock):
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b={})
    return desk


@pytest.mark.parametrize("values", [[0] * 24, range(24)], ids=["zeros", "plausible"])
def test_no_price_is_stored_before_its_gate(desk, services, cli, values):
    entsoe_sends(services, points(made_up("DE-LU", "price", D - DAY)), points(hourly("DE-LU", "price", D, values)))
    assert desk.daily() == []
    assert (stored(desk.db, "DE-LU", first=D), desk.booked()["profit_eur"], desk.alerts()) == (
        [],
        None,
        ["data_rejected"],
    )
    (row,) = waiting(cli)
    cli(f"accept {row['id']}").fails(1, "before its auction", "nothing to accept")


def test_zeros_that_were_stored_before_their_gate_are_settled_on_no_longer(desk, cli):
    desk.daily()
    put(desk.db, [hourly("DE-LU", "price", D, [0] * 23 + [1])], "entsoe", at(D - DAY, 11))
    rows(
        desk.db,
        "INSERT INTO settlements SELECT %s, max(id), true, -160, 0, 1, 1, 1, now() FROM batches",
        desk.current().id,
    )
    desk.daily()
    assert (desk.booked()["profit_eur"], stored(desk.db, "DE-LU", first=D)) == (None, [])
    assert count(desk.db, f"latest_observations WHERE series = 'price' AND start_at >= '{at(D)}'") == 0
    desk.at(13).collect()
    assert desk.booked()["profit_eur"] > 0


def test_a_day_sent_twice_costs_only_itself_and_either_version_can_be_accepted(empty_db, services, cli):
    days = [points(made_up("DE-LU", "price", day)) for day in days_from(D, D + 6 * DAY)]
    other = [(*days[2][0][:2], round(days[2][0][2] + 0.01, 2)), *days[2][1:]]
    entsoe_sends(services, *days, other)
    line = f"ingest --zone DE-LU --from {D} --to {D + 6 * DAY} --series price --source entsoe --json"
    assert f"{D + 2 * DAY} came with two different values" in cli(line).json["warnings"][0]
    assert stored(empty_db, "DE-LU") == [point for day in days if day is not days[2] for point in day]
    first, second = (row["id"] for row in waiting(cli))
    cli(f"accept {first} {second}").fails(2, "only one")
    cli("accept 999").fails(2, "999")
    assert "second version" in cli("set-aside").out
    cli(f"accept {second}")
    assert (cli(line).json["warnings"], stored(empty_db, "DE-LU", "price", D + 2 * DAY, D + 2 * DAY)) == ([], other)
    assert (waiting(cli), [row["state"] for row in waiting(cli, "--all")]) == ([], ["replaced", "accepted"])


def test_a_doubtful_day_is_a_hole_for_the_next_source(desk, services, cli):
    entsoe_sends(services, points(hourly("DE-LU", "price", D - DAY, [0] * 24)))
    assert (desk.daily(), desk.current().decision.outcome, desk.alerts()) == ([], "trade", ["data_rejected"])
    assert stored(desk.db, "DE-LU", first=D - DAY) == points(made_up("DE-LU", "price", D - DAY))
    assert [(row["source"], row["reason"], row["state"]) for row in waiting(cli, "--all")] == [
        ("entsoe", "is a flat line", "replaced")
    ]


def test_withheld_data_is_called_withheld_and_counts_once_it_is_accepted(desk, services, cli, set_clock):
    Desk(desk.db, D - DAY, set_clock).at(11).daily()
    services.hold([hourly("DE-LU", "price", D - DAY, [7] * 24)])
    desk.at(11).daily()
    assert desk.current().decision.reason.endswith("prices are withheld, since that day is a flat line.")
    assert "without price (withheld)" in str(column(desk.db, "SELECT message FROM alerts"))
    assert (count(desk.db, "settlements"), "set aside" in cli("status").out) == (0, True)
    assert cli("accept --json", waiting(cli)[0]["id"]).json["settled"] == 1
    desk.daily()
    assert (desk.current().decision.cause != "no_forecast", cli(f"reproduce {desk.current().id}").status) == (True, 0)


def test_a_stored_day_that_is_set_aside_later_leaves_earlier_decisions_reproducible(desk, cli):
    put(desk.db, [hourly("DE-LU", "load_forecast", D - 20 * DAY, [0] * 24)])
    put(desk.db, [made_up("DE-LU", "price", D - DAY)], now=at(D - DAY, 11))
    made = cli("bid --asset b --json").json
    cli("ingest --zone DE-LU")
    assert stored(desk.db, "DE-LU", "load_forecast", D - 20 * DAY, D - 20 * DAY)[0][2] > 0
    assert cli(f"reproduce {made['decision_id']}").status == 0


@pytest.mark.parametrize("first_source", ["entsoe", "smard"])
def test_a_correction_stands_until_the_service_really_changes_its_value(
    empty_db, services, cli, tmp_path, first_source
):
    right = made_up("DE-LU", "price", D)
    wrong, later = (made_up("DE-LU", "price", D, change=lambda price, n=n: (price + n).round(2)) for n in (30, 1))
    line = f"ingest --zone DE-LU --from {D} --to {D} --series price --json"
    services.hold([wrong])
    cli(line, "--source", first_source)
    (tmp_path / "right.csv").write_text(series_csv(right))
    cli("import right.csv --zone DE-LU --series price")
    assert (cli(line).json["warnings"], stored(empty_db, "DE-LU")) == ([], points(right))
    services.hold([later])
    assert ("entsoe and file disagree" in cli(line).json["warnings"][0], stored(empty_db, "DE-LU")) == (
        True,
        points(later),
    )


@pytest.mark.parametrize("repeated", [True, False], ids=["four times", "by the hour"])
def test_real_quarter_hours_take_the_place_of_hourly_means(empty_db, services, cli, repeated):
    real = made_up("DE-LU", "price", QUARTER_DAY)
    entsoe_sends(services, points(hourly_means(real, repeated)))
    for is_news in (repeated, False):
        warnings = cli(f"ingest --zone DE-LU --from {QUARTER_DAY} --to {QUARTER_DAY} --series price --json").json[
            "warnings"
        ]
        assert [bool(re.search(r"disagree on DE-LU price in \d+ quarter hours", each)) for each in warnings] == [
            True
        ] * is_news
        assert stored(empty_db, "DE-LU") == points(real)


@pytest.mark.parametrize(
    ("zone", "options", "provisional"), [("DE-LU", "", True), ("IE-SEM", "", True), ("DE-LU", "--resolution 60", False)]
)
def test_a_result_on_hourly_prices_is_provisional_until_finer_ones_come(empty_db, cli, zone, options, provisional):
    (history,) = (each for each in synthetic_zone(zone, QUARTER_DAY - 400 * DAY, QUARTER_DAY) if each.series == "price")
    real = history.between(QUARTER_DAY, QUARTER_DAY)
    means = real.value.reshape(24, -1).mean(axis=1).round(2)
    put(empty_db, [history.without([QUARTER_DAY]), hourly(zone, "price", QUARTER_DAY, means)])
    cli(f"bid --zone {zone} --day {QUARTER_DAY} --splits 2 {options}")
    assert ("provisional" in cli("settle").out, column(empty_db, "SELECT provisional FROM ledger")) == (
        provisional,
        [provisional],
    )
    backtest = f"backtest --zone {zone} --from {QUARTER_DAY - DAY} --to {QUARTER_DAY} --splits 2 {options}"
    assert (cli(backtest, "--json").json["provisional_days"], "provisional" in cli(backtest).out) == (
        provisional,
        provisional,
    )
    put(empty_db, [real])
    assert [row["provisional"] for row in cli("settle --json").json["ledger"]] == [False]


def test_prices_near_zero_pass_if_they_are_in_cents(desk, services):
    services.hold([hourly("DE-LU", "price", D - DAY, [-0.05, 0.01, 0, -0.08] * 6)])
    assert (desk.daily(), desk.alerts(), desk.current().decision.outcome) == ([], [], "trade")


def _twice(day):
    return [day, [(*day[5][:2], day[5][2] + 0.01), *day[6:8]]]


VALUES = {
    "zeros": lambda day: [[(start, minutes, 0) for start, minutes, _ in day]],
    "flat": lambda day: [[(start, minutes, day[3][2]) for start, minutes, _ in day]],
    "too small": lambda day: [[(start, minutes, value / 1000) for start, minutes, value in day]],
    "too large": lambda day: [[(start, minutes, value * 1000) for start, minutes, value in day]],
    "one huge": lambda day: [[*day[:-1], (*day[-1][:2], 9e7)]],
    "twice": _twice,
    **{
        f"{value} at {place}": lambda day, value=value, place=place: [
            [(start, minutes, value if n == place % len(day) else own) for n, (start, minutes, own) in enumerate(day)]
        ]
        for value in ("NaN", "n/a")
        for place in (0, 9, -1)
    },
}
XML = {
    "currency": (r">(EUR|MAW)<", ">PLN<"),
    "zone": (area("DE-LU").code, area("NL").code),
    "resolution": (r"PT\d+M", "P1D"),
    "position": (r"<position>\d+<", "<position>999<"),
    "repeat": (r"(<Point>.*?</Point>)", r"\1\1"),
    "end": (r"<end>20", "<end>29"),
    "start": (r"<start>20", "<start>x"),
}
OMIE = {
    "cut": lambda text: text[:-30],
    "another day": lambda text: re.sub(r"\n20\d\d;", "\n2020;", text),
    "binary": lambda text: "\0\1" + text[20:],
    "page": lambda text: "<html>No</html>",
}
TIMES = {"no time": lambda start: None, "odd time": lambda start: start + 7}
CASES = [
    *(
        (source, series, fault)
        for source, series in (("entsoe", "price"), ("entsoe", "load_forecast"))
        for fault in (*VALUES, *XML)
    ),
    *(("entsoe in one period", "price", fault) for fault in VALUES if fault != "twice"),
    *((source, "price", fault) for source in ("smard", "energy-charts") for fault in (*VALUES, *TIMES)),
    *(("omie", "price", fault) for fault in (*VALUES, *OMIE, 503)),
]


def reply(services, source, series, days, spoilt, fault):
    """Have the service send these days' points, with that fault in one of them."""
    parts = [VALUES[fault](day) if n == spoilt and fault in VALUES else [day] for n, day in enumerate(days)]
    listed = [point for versions in parts for version in versions for point in version]
    if fault in TIMES:
        place = listed.index(days[spoilt][0])
        listed[place] = (TIMES[fault](listed[place][0]), *listed[place][1:])

    def omie(request):
        stamp, issue = request.query["filename"].split("_")[1].split(".")
        day = date.fromisoformat(stamp)
        n = [each[0][0] for each in days].index(midnight(day))
        values = [value for version in parts[n] for _, _, value in version]
        text = documents.omie_file(day, values, values)
        return (
            404
            if issue != "1"
            else 503
            if (n, fault) == (spoilt, 503)
            else OMIE.get(fault if n == spoilt else "", str)(text).encode()
        )

    kind, code = "A44" if series == "price" else "A65", area("DE-LU").code
    if source == "entsoe in one period":
        services.faults["entsoe"] = documents.document(kind, [documents.time_series(kind, code, listed, 1)]).encode()
    elif source == "entsoe":
        xml = ["".join(documents.time_series(kind, code, each, sequence=1) for each in versions) for versions in parts]
        xml[spoilt] = re.sub(*XML[fault], xml[spoilt], count=1) if fault in XML else xml[spoilt]
        services.faults["entsoe"] = documents.document(kind, xml).encode()
    elif source == "smard":
        week = {"series": [[start and start * 1000, value] for start, _, value in listed]}
        index = {"timestamps": [days[0][0][0] * 1000]}
        services.faults["smard"] = lambda request: json.dumps(index if "index" in request.path else week).encode()
    elif source == "energy-charts":
        body = {"unix_seconds": [each[0] for each in listed], "price": [each[2] for each in listed], "unit": "EUR/MWh"}
        services.faults[source] = json.dumps(body).encode()
    else:
        services.faults["omie"] = omie


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(CASES),
    st.sampled_from([date(2025, 3, 24), date(2025, 6, 9), date(2025, 10, 20)]),
    st.integers(0, 6),
)
def test_spoil_any_one_day_and_every_other_is_stored_right(empty_db, services, cli, case, monday, spoilt):
    (source, series, fault), sunday = case, monday + 6 * DAY
    rows(empty_db, "TRUNCATE observations, set_aside, fetches")
    zone = "ES" if source == "omie" else "DE-LU"
    days = [points(made_up(zone, series, day)) for day in days_from(monday, sunday)]
    reply(services, source, series, days, spoilt, fault)
    result = cli(f"ingest --zone {zone} --from {monday} --to {sunday} --series {series} --source {source.split()[0]}")
    assert result.status == 0, result.err
    assert stored(empty_db, zone, series) == [point for n, day in enumerate(days) if n != spoilt for point in day]
    assert fault == "page" or str(monday + spoilt * DAY) in result.err


def test_another_currency_beside_the_euro_does_no_harm(empty_db, services, cli):
    day = points(made_up("DE-LU", "price", D))
    zloty = [(start, minutes, value * 4.3) for start, minutes, value in day]
    entsoe_sends(services, day, documents.time_series("A44", area("DE-LU").code, zloty, sequence=1, currency="PLN"))
    assert cli(f"ingest --zone DE-LU --from {D} --to {D} --series price --json").json["warnings"] == []
    assert stored(empty_db, "DE-LU") == day


def ingested(cli, first=D, last=D, series="price"):
    return cli(f"ingest --zone DE-LU --from {first} --to {last} --series {series} --json").json


@pytest.mark.parametrize(
    ("series", "damage"),
    [
        ("price", lambda day: [(*each[:2], each[2] / 1000) for each in day[5:]]),
        ("price", lambda day: [(*each[:2], 0) for each in day[-2:]]),
        ("price", lambda day: [*day[:2], *((*each[:2], 0) for each in day[2:])]),
        ("price", lambda day: [(*each[:2], round(max(each[2], 20) / 1000, 2)) for each in day]),
        ("load_forecast", lambda day: [(*each[:2], each[2] * 4) for each in day[5:]]),
    ],
    ids=["part in kWh", "two zeros", "22 zeros", "kWh in cents", "part of the load"],
)
def test_a_partly_spoilt_day_replaces_nothing(db, services, cli, series, damage):
    day = points(made_up("DE-LU", series, D))
    services.market["DE-LU", series][D] = damage(day)
    cli(f"ingest --zone DE-LU --from {D} --to {D} --series {series} --source entsoe").fails(1, "set aside")
    assert stored(db, "DE-LU", series, D, D) == day


@pytest.mark.parametrize(
    ("series", "factor", "days"), [("price", 1e-3, 40), ("load_forecast", 0, 4), ("solar_forecast", 1e-3, 40)]
)
def test_doubtful_days_excuse_no_others_and_condemn_none(empty_db, services, cli, series, factor, days):
    first = D - (90 if days > 4 else 3) * DAY
    services.hold([made_up("DE-LU", series, D, D + (days - 1) * DAY, lambda values: values * factor)])
    for _ in range(2):
        ingested(cli, first, D + (days - 1) * DAY, series)
        assert stored(empty_db, "DE-LU", series) == points(made_up("DE-LU", series, first, D - DAY))


@pytest.mark.parametrize("repeated", [True, False])
def test_quarter_hours_win_hour_by_hour(empty_db, services, cli, repeated):
    real = made_up("DE-LU", "price", QUARTER_DAY)
    means = points(hourly_means(real, repeated))
    entsoe_sends(services, [*means[:-4], *points(real)[-4:]] if repeated else means[:-1])
    ingested(cli, QUARTER_DAY, QUARTER_DAY)
    assert stored(empty_db, "DE-LU") == points(real)


def test_a_day_that_comes_twice_before_its_gate_cannot_be_accepted_either(desk, services, cli):
    entsoe_sends(services, *(points(hourly("DE-LU", "price", D, range(n, n + 24))) for n in (1, 2)))
    desk.daily()
    assert [(row["reason"], row["can_be_accepted"]) for row in waiting(cli)] == [("came before its auction", False)]


def test_the_version_that_a_person_turned_down_does_not_come_back(empty_db, services, cli):
    right, wrong = (points(made_up("DE-LU", "price", D, change=lambda price, n=n: price + n)) for n in (0, 30))
    entsoe_sends(services, wrong, right)
    cli(f"ingest --zone DE-LU --from {D} --to {D} --series price --source entsoe")
    cli("accept", waiting(cli)[1]["id"])
    entsoe_sends(services, wrong)
    assert (ingested(cli)["warnings"], stored(empty_db, "DE-LU")) == ([], right)


def test_a_period_with_a_late_end_spoils_no_later_day(empty_db, services, cli):
    days = [points(made_up("DE-LU", "price", day)) for day in days_from(D, D + 3 * DAY)]
    late = documents.time_series("A44", area("DE-LU").code, days[1], sequence=1).replace("<end>2025-06", "<end>2025-07")
    entsoe_sends(services, days[0], late, *days[2:])
    assert (ingested(cli, D, D + 3 * DAY)["warnings"], len(stored(empty_db, "DE-LU"))) == ([], 96)


def test_a_files_doubtful_days_are_set_aside_too(live_db, cli, tmp_path):
    days = [
        made_up("ES", "price", D - 9 * DAY, D - 3 * DAY),
        hourly("ES", "price", D - DAY, [0] * 24),
        made_up("ES", "price", D),
    ]
    whole = Observations.of("ES", "price", [point for each in days for point in points(each)])
    (tmp_path / "ES.csv").write_text(series_csv(whole))
    assert "set aside" in cli("import ES.csv --series price --dry-run").out
    assert waiting(cli) == []
    cli("import ES.csv --series price")
    assert [(row["source"], row["reason"]) for row in waiting(cli)] == [
        ("file", "is a flat line"),
        ("file", "came before its auction"),
    ]
    assert stored(live_db, "ES", first=D - DAY) == []


def test_an_hourly_file_says_that_it_does_not_correct_quarter_hours(db, cli, tmp_path):
    (tmp_path / "ES.csv").write_text(series_csv(hourly("ES", "price", QUARTER_DAY, range(50, 74))))
    assert "stored in shorter intervals" in cli("import ES.csv --series price").out


def test_the_command_for_a_file_that_the_inbox_rejected_works(empty_db, home, cli):
    file = home / "inbox" / "ES" / "my prices.csv"
    write_atomically(file, series_csv(made_up("ES", "price", D)).replace("timestamp,value", "when,how much"))
    os.utime(file, (0, 0))
    import_inbox(empty_db, D)
    (alert,) = column(empty_db, "SELECT message FROM alerts")
    assert cli("import", *shlex.split(alert.rpartition("bessbid import ")[2])).status == 0
    assert len(stored(empty_db, "ES")) == 24


@pytest.mark.parametrize("folder", ["market", "zones", "recent"])
def test_no_real_day_is_set_aside_and_no_real_price_withheld(shared, empty_db, folder):
    imported = import_files(empty_db, sorted((shared / folder).glob("*.csv")), Hints())
    series = [values for each in imported for values, _ in each.series if values.issued_at is None]
    assert (len(series) >= 3, count(empty_db, "set_aside")) == (True, 0)
    for values in (each for each in series if each.series == "price"):
        assert judge(values.by_day(), {}, None, by_a_person=False) == []
        with empty_db:
            history = load_history(empty_db, values.zone, values.first_day - 420 * DAY, values.last_day)
        for day in list(days_from(values.first_day, values.last_day))[::-30]:
            findings = screen(history.inputs(View.simulated(day, "paper"), 420), day)[1]
            assert {(values.zone, each.series) for each in findings} <= WITHHELD_ON_SOME_DAYS
