"""The table of ledgers, the picked day, and what is open, held against the ledger, the exchange and the plans."""

from datetime import date

import numpy as np
import pytest

from bessbid.config import load_config
from bessbid.market.days import DAY, at, clock_slots
from bessbid.market.series import RENEWABLES
from bessbid.orders.plant import QUARTER
from bessbid.report.overview import ledger_lines
from bessbid.report.page import render
from bessbid.steps.report import gather
from bessbid.steps.settle import settle_all
from bessbid.steps.sizing import compare_sizes
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import query
from bessbid.store.decisions import load_decision
from bessbid.store.holdings import Holding, Place, save_holding
from bessbid.trading.clearing import accepted_pairs
from tests.support.browser import browser_page
from tests.support.desk import AT_THE_EXCHANGE, GROUPS, LINKED, NORD_POOL, Desk, by_quarter
from tests.support.market import LIVE_DAY, made_up, made_up_market, put
from tests.support.sql import rows

MARKUP = '</script><img src=x onerror="alert(1)"><b>'
POOR_PICK, MISSING_LEG, LATE, REFUSED, TOMORROW = (LIVE_DAY + n * DAY for n in range(5))
SHORT_DAY, LONG_DAY = date(2025, 3, 30), date(2025, 10, 26)


class Picker:
    def __init__(self, page, number):
        self.book = page.locator(f"#book-{number}")
        self.book.scroll_into_view_if_needed()
        self.book.locator(".day-chart.js-plotly-plot").wait_for()

    def shows(self, day):
        self.book.locator("h3", has_text=str(day)).wait_for()
        traces = self.book.locator(".day-chart").evaluate("chart => chart.data")
        self.traces, self.text = {each["name"]: each for each in traces}, self.book.locator(".day").text_content()
        return self

    def pick(self, day):
        self.book.locator("input").fill(str(day))
        return self.shows(day)

    def steps(self, name):
        return self.traces[name]["y"][::2]

    def bought_mw(self, day):
        """As `by_quarter` has it."""
        sides = [self.steps(name) for name in self.traces if name.startswith(("Buy", "Sell"))]
        net_mw = np.sum(sides or [[0]], axis=0)
        net_mw = net_mw.repeat(len(clock_slots(day, 15)) // len(net_mw))
        return {at(day) + n * QUARTER: -mw for n, mw in enumerate(net_mw) if mw}

    def rows_of(self, name):
        return set(self.traces[name]["y"]) if name in self.traces else set()


def floats(bids):
    return pytest.approx({start: float(mw) for start, mw in by_quarter(bids).items()})


def booked(db, asset, day):
    """The real row, if the day has been simulated too."""
    statement = "SELECT * FROM ledger WHERE asset = %s AND delivery_day = %s ORDER BY mode LIMIT 1"
    (row,) = rows(db, statement, asset, day)
    with db:
        return row, load_decision(db, row["decision_id"]).decision


@pytest.fixture
def desk(live_db, exchange, set_clock, cli):
    """`b` has groups at the exchange, and `pairs` only files. Both have simulated days too.

    The prices of REFUSED are turned upside down, so that no pair pays.
    """
    desk = Desk(live_db, POOR_PICK, set_clock, NORD_POOL + '[shadows.trial]\nshadow_of = "pairs"\norder = "fixed"\n')
    desk.configure(b=GROUPS | AT_THE_EXCHANGE, pairs=LINKED)
    desk.daily()
    last = {block["exclusiveGroup"]: block["name"] for block in exchange.blocks(POOR_PICK)}
    exchange.reject_blocks = lambda name: name not in last.values()
    desk.at(13).collect()
    desk.day = MISSING_LEG
    desk.configure(b=GROUPS | AT_THE_EXCHANGE, pairs=LINKED | {"power_mw": 5, "block_gaps": False})
    desk.at(11).daily()
    first = exchange.blocks(MISSING_LEG)[0]["exclusiveGroup"]
    exchange.reject_blocks = lambda name: name.startswith(first)
    desk.at(13).collect()
    desk.day, exchange.fault = REFUSED, lambda request: 400 if request.path.endswith("orders") else None
    desk.at(11).daily()
    desk.day, exchange.fault = TOMORROW, None
    desk.at(11).daily()
    for day in (SHORT_DAY - 2 * DAY, SHORT_DAY):
        assert cli(f"bid --asset pairs --day {day}").status == 0
    put(live_db, [made_up("DE-LU", "price", REFUSED, change=lambda prices: 120 - prices)])
    settle_all(live_db)
    set_clock(at(LONG_DAY + 9 * DAY))
    put(live_db, [each.between(LIVE_DAY - 2 * DAY, LONG_DAY + DAY) for each in made_up_market() if each.zone == "ES"])
    assert cli(f"backtest --zone ES --from {LONG_DAY} --to {LONG_DAY + DAY} --splits 2").status == 0
    doubt = Holding(Place("webhook"), sure=False, maybe_ids=(desk.current("pairs").id,), failure=MARKUP)
    with live_db:
        save_holding(live_db, "pairs", TOMORROW, doubt, at(REFUSED, 11))
        query(live_db, "UPDATE alerts SET sent_at = raised_at; DELETE FROM ensembles")
        raise_alert(live_db, POOR_PICK, "file_rejected", MARKUP, at(POOR_PICK))
    return desk.at(11, 30)


def test_an_owner_reads_the_report(desk, cli, tmp_path):
    assert cli("report --out report.html").status == 0
    trouble = []
    with browser_page() as page:
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator("#book-5 .js-plotly-plot").count() == 0
        the_table_has_every_ledger(page, desk.db)
        what_is_open_stands_at_the_top(page)
        real_days_follow_the_fills(Picker(page, 1), desk)
        days_without_fills_say_what_is_known(Picker(page, 1), Picker(page, 2), desk.db)
        the_buttons_and_the_chart_pick_days(page, Picker(page, 1))
        page.set_viewport_size({"width": 375, "height": 700})
        clock_changes_and_gaps(Picker(page, 5), Picker(page, 3), desk.db)
        page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
        for _ in range(50):  # Plotly follows a new width after a pause
            if (width := page.evaluate("document.documentElement.scrollWidth")) <= 375:
                break
            page.wait_for_timeout(100)
        assert (width, page.locator("img, b").count()) == (375, 0)
    assert trouble == []


def the_table_has_every_ledger(page, db):
    lines = page.locator(".ledgers tbody tr")
    assert lines.locator(".name strong").all_text_contents() == ["b", "pairs", "trial", "ES", "b", "pairs"]
    assert lines.locator(".badge").all_text_contents() == ["live", "live", "shadow", *["simulated"] * 3]
    assert lines.locator("a").evaluate_all("all => all.map(a => a.hash)") == [f"#book-{n}" for n in range(1, 6)]
    groups, resized, _, _, _, simulated = lines.all_text_contents()
    own = rows(db, "SELECT * FROM ledger WHERE asset = 'b' AND mode <> 'simulated' AND profit_eur IS NOT NULL")
    fixed_eur = float(sum(row["profit_with_fixed_orders_eur"] or 0 for row in own))
    assert f"fixed orders: {fixed_eur / 10 / 4 * 365.25:,.0f}" in groups
    assert f"{sum(row['confirmed_profit_eur'] or 0 for row in own):,.0f}" in groups
    assert "4 of 5 days settled, 1 undelivered, 1 late" in groups
    profit_eur = float(sum(booked(db, "pairs", POOR_PICK + n * DAY)[0]["profit_eur"] for n in range(4)))
    assert f"≈ {profit_eur / (10 + 5 + 5 + 5) * 365.25:,.0f}" in resized
    assert all(words in resized for words in ("its size has changed", "from only 4 days", "1 in doubt"))
    assert f"3 days settled, {(LATE - SHORT_DAY).days} not simulated" in simulated
    assert "unproven" in page.locator("#ledgers").text_content()
    assert not any(name in page.locator("#book-1").text_content() for name in RENEWABLES)


def what_is_open_stands_at_the_top(page):
    alerts, orders, others = (page.locator(name).text_content() for name in ("#alerts", "#tomorrow", "#data"))
    assert (MARKUP in alerts, "not_delivered" in alerts) == (True, True)
    assert ("cannot_deliver" in alerts, "cannot_deliver" in others) == (False, True)
    assert "nordpool production/Desk/TTG: revision 1" in orders
    assert "webhook: nothing; in doubt, maybe revision 1" in orders


def real_days_follow_the_fills(picker, desk):
    row, made = booked(desk.db, "b", POOR_PICK)
    picker.pick(POOR_PICK)
    assert picker.bought_mw(POOR_PICK) == floats(made.bids_with(row["filled_blocks"]))
    assert picker.rows_of("Filled") == {len(group.blocks) for group in made.groups}
    assert picker.rows_of("Best, not filled") == set(row["accepted_blocks"])
    assert picker.book.locator(".taken").count() == len(made.groups)
    desk.day = POOR_PICK
    planned = [row["start_soc"], *(each["soc"] for each in desk.plan()["intervals"])]
    assert picker.traces["Charge"]["y"] == pytest.approx(planned, abs=1e-4)
    assert picker.steps("Auction") == pytest.approx(made_up("DE-LU", "price", POOR_PICK).value)
    statement = """SELECT i.* FROM forecast_intervals i JOIN decisions d USING (forecast_id)
        WHERE d.id = %s ORDER BY start_at"""
    forecast = rows(desk.db, statement, row["decision_id"])
    for name, column in (
        ("Forecast median", "median"),
        ("95% interval, low", "lower_95"),
        ("95% interval", "upper_95"),
    ):
        assert picker.steps(name) == pytest.approx([each[column] for each in forecast], abs=0.051)
    assert all(words in picker.text for words in ("real fills", "Filled: buy", MARKUP))
    assert "Dispatch plan" not in picker.traces
    desk.day = MISSING_LEG
    picker.pick(MISSING_LEG)
    intervals = desk.plan()["intervals"]
    assert picker.steps("Dispatch plan") == pytest.approx([each["net_mw"] for each in intervals])
    assert picker.traces["Planned charge"]["y"][1:] == pytest.approx([each["soc"] for each in intervals], abs=1e-4)
    assert all(words in picker.text for words in ("no block was filled", "beyond empty or full", "cannot_deliver"))


def days_without_fills_say_what_is_known(groups, pairs, db):
    assert "The gate closed before a decision" in groups.pick(LATE).text
    assert groups.traces.keys() == {"Auction", "Idle", "Intervals"}
    assert all(words in groups.pick(REFUSED).text for words in ("trade, not delivered", "failed: "))
    assert ({"Buy", "Sell"} & groups.traces.keys(), len(set(groups.traces["Charge"]["y"]))) == (set(), 1)
    assert groups.pick(TOMORROW).bought_mw(TOMORROW) == floats(booked(db, "b", TOMORROW)[1].likeliest_bids)
    assert "not yet known" in groups.text
    assert not {"Auction", "Filled", "Assumed taken"} & groups.traces.keys()
    for day in (POOR_PICK, MISSING_LEG, REFUSED):
        row, made = booked(db, "pairs", day)
        accepted = accepted_pairs(made, np.repeat(pairs.pick(day).steps("Auction"), 4))
        soc = pairs.traces["Charge"]["y"]
        assert pairs.bought_mw(day) == floats([bid for number in accepted for bid in made.pairs[number - 1]])
        assert (soc[0], soc[-1]) == pytest.approx((row["start_soc"], row["end_soc"]), abs=1e-4)
        assert pairs.rows_of("Assumed taken") == set(accepted)
        assert pairs.text.count("assumed rejected") == len(made.pairs) - len(accepted)
        assert (bool(made.pairs), bool(accepted)) == (True, day != REFUSED)
    assert all(words in pairs.pick(TOMORROW).text for words in ("delivery in doubt", MARKUP))


def the_buttons_and_the_chart_pick_days(page, picker):
    def point_at(target):
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    assert picker.book.get_by_label("Next day").is_disabled()
    picker.book.get_by_label("Previous day").click()
    assert picker.shows(REFUSED).book.locator(".last-day").is_hidden()
    point_at(picker.book.locator(".picks .point").first)
    picker.book.locator(".picks .hoverlayer .legend").wait_for()
    page.mouse.down()
    page.mouse.up()
    assert picker.shows(POOR_PICK).book.get_by_label("Previous day").is_disabled()
    point_at(picker.book.locator(".day-chart"))
    assert "Auction: " in picker.book.locator(".day-chart .hovertext").text_content()
    picker.book.locator("input").fill("2031-01-01")
    picker.book.locator("input").blur()
    picker.shows(TOMORROW)


def clock_changes_and_gaps(simulated, backtest, db):
    assert "has not been simulated" in simulated.pick(SHORT_DAY - DAY).text
    assert simulated.pick(SHORT_DAY).steps("Auction") == pytest.approx(made_up("DE-LU", "price", SHORT_DAY).value)
    assert simulated.traces["Intervals"]["hovertext"][1].startswith("01:00\u201303:00")
    row, made = booked(db, "ES", LONG_DAY)
    assert backtest.pick(LONG_DAY).bought_mw(LONG_DAY) == floats(made.bids)
    assert (len(backtest.traces["Charge"]["y"]), "25 hours" in backtest.text) == (101, True)
    assert backtest.traces["Charge"]["y"][-1] == pytest.approx(row["end_soc"], abs=1e-4)
    assert backtest.traces["Intervals"]["hovertext"][11].startswith("02:45 CEST\u201302:00 CET")


def test_the_yearly_figure_is_that_of_size_and_every_run_has_it(live_db, configure, cli):
    configure(
        '[assets.rated]\nzone = "ES"\nmax_export_mw = 8\nenergy_mwh = 20\nsplits = 2\n'
        '[assets.plain]\nzone = "ES"\npower_mw = 8\nenergy_mwh = 20\nsplits = 2\n'
    )
    expected = []
    for name, last in (("rated", 2), ("plain", 2), ("rated", 3), ("plain", 3)):
        days = date(2025, 5, 1), date(2025, 5, last)
        cli(f"backtest --asset {name} --from {days[0]} --to {days[1]}")
        expected.insert(0, compare_sizes(live_db, [load_config().assets[name]], *days)["batteries"][0])
    put(live_db, [made_up("ES", "price", LIVE_DAY)], "synthetic")
    lines = ledger_lines(report := gather(live_db))
    assert [line["eur_mw_year"] for line in lines] == pytest.approx([each["revenue_eur_mw_year"] for each in expected])
    assert [float(line["capture"]) for line in lines] == pytest.approx([each["capture"] for each in expected])
    assert [line["section"] for line in lines] == [1, 2, 3, None]
    assert render(report).count('class="badge synthetic"') == 4
