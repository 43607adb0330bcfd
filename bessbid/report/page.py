"""The report: one HTML page with everything in it, Plotly included."""

from collections import Counter
from collections.abc import Collection, Iterator
from importlib.resources import files
from itertools import chain
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from bessbid.battery.description import described
from bessbid.market.days import MARKET_TIME, gate_closure
from bessbid.market.series import RENEWABLES
from bessbid.report import charts, overview, tables
from bessbid.report.content import Book, Report
from bessbid.report.day_packs import UNITS
from bessbid.report.missing import missed_by, missed_days
from bessbid.trading.performance import totals

_INFORMATION = {
    "live": "Each decision used what had really arrived by then.",
    "gate": "Each day saw what is published by 11:00 on the day before delivery.",
    "early-auction": (
        "Each day saw what is published by 11:00 on the day before, and EXAA's prices of about 11:10: "
        "Germany's, and in Austria also its own."
    ),
    "paper": "Each day saw a wind and solar forecast that is due only after the gate. Live bids will earn less.",
}
_SCRIPTS = ("days.js", "day_chart.js", "day_facts.js", "page.js")


def render(report: Report) -> str:
    environment = Environment(loader=PackageLoader("bessbid.report"), autoescape=True, undefined=StrictUndefined)
    environment.filters["number"] = tables.number
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    every_pack = dict.fromkeys(pack for book in report.books for month in book.months.values() for pack in month)
    packs = {pack: number for number, pack in enumerate(every_pack)}
    return environment.get_template("report.html").render(
        report=report,
        made_at=f"{report.made_at.astimezone(MARKET_TIME):%Y-%m-%d %H:%M %Z}",
        synthetic=tables.SYNTHETIC,
        ledgers=overview.ledger_lines(report),
        caveats=overview.caveats(report.ledgers),
        few_days=overview.FEW_DAYS,
        coming=list(overview.coming_lines(report)),
        is_gate_open=any(report.made_at < gate_closure(each.day) for each in report.coming),
        other_alerts=[alert for alert in reversed(report.alerts) if alert not in report.open_alerts],
        sections=[_section(book) | {"days": _days(book, packs)} for book in report.books],
        packs=[Markup(pack) for pack in packs],
        style=_inlined("bessbid.report", "templates/report.css"),
        script=Markup("\n").join(_inlined("bessbid.report", f"templates/{name}") for name in _SCRIPTS),
        plotly=_inlined("plotly", "package_data/plotly.min.js"),
    )


def _inlined(package: str, path: str) -> Markup:
    return Markup((files(package) / path).read_text(encoding="utf-8"))


def _days(book: Book, packs: dict[str, int]) -> dict[str, Any]:
    """What the day picker starts from. A pack that ledgers share is on the page once, under its number."""
    months = {month: [packs[pack] for pack in own] for month, own in book.months.items()}
    return {"units": UNITS, "months": months, "last": book.last_day}


def _missing(book: Book, information: Collection[str]) -> Iterator[str]:
    """An input of the last day may not be due yet."""
    for name in information:
        own = [row for row in book.ledger if row["information"] == name]
        missing = (
            missed_by(book.latest, RENEWABLES) if row is book.ledger[-1] else row["missing_inputs"] for row in own
        )
        for sentence in missed_days(Counter(chain(*missing)), len(own), name):
            yield sentence if len(information) == 1 else f"Information '{name}': {sentence}"


def _section(book: Book) -> dict[str, Any]:
    asset, ledger = book.latest.decision.asset, book.ledger
    settled = [row for row in ledger if row["profit_eur"] is not None]
    information = dict.fromkeys(row["information"] for row in ledger if row["information"])
    late = sum(row["mode"] == "late" for row in ledger)
    breaches = sum(bool(row["breach"]) for row in ledger)
    provisional = sum(bool(row["provisional"]) for row in ledger)
    undelivered = sum(row["outcome"] == "trade" and row["delivered"] is False for row in ledger)
    return {
        "asset": asset,
        "battery": described(asset),
        "kind": book.kind,
        "run_id": book.run_id,
        "first_day": ledger[0]["delivery_day"],
        "information": {name: _INFORMATION[name] for name in information},
        "figures": tables.backtest_figures(totals(ledger)),
        "notes": [
            *([f"{late:,} days missed the gate, and earned nothing."] if late else []),
            *([f"On {undelivered:,} days the bids were not delivered, and earned nothing."] if undelivered else []),
            *([f"{provisional:,} days are provisional: {tables.PROVISIONAL}."] if provisional else []),
            *([f"On {breaches:,} days {tables.BREACH}."] if breaches else []),
            *(tables.assumptions(asset.order)),
            *_missing(book, information),
        ],
        "latest": book.latest.decision,
        "risk_chart": book.latest_day and charts.profit_distribution(book.latest_day),
        "fan_chart": book.latest_day and charts.price_fan(book, book.latest_day),
        "ledger_charts": {
            "Cumulative profit": charts.cumulative_profit(settled, book.shadows),
            "Drawdown": charts.drawdown(settled),
            "Monthly results": charts.monthly(settled),
            "Calibration: prices outside the 95% interval, by hour": charts.calibration(book),
        }
        if settled
        else {},
    }
