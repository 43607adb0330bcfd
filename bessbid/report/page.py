"""The report: one HTML page with everything in it, Plotly included."""

from collections import Counter
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from bessbid.battery.description import described
from bessbid.market.days import MARKET_TIME
from bessbid.report import charts, tables
from bessbid.report.content import Book, Report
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


def render(report: Report) -> str:
    environment = Environment(loader=PackageLoader("bessbid.report"), autoescape=True, undefined=StrictUndefined)
    environment.filters["number"] = tables.number
    return environment.get_template("report.html").render(
        report=report,
        made_at=f"{report.made_at.astimezone(MARKET_TIME):%Y-%m-%d %H:%M %Z}",
        synthetic=tables.SYNTHETIC,
        sections=[_section(book) for book in report.books],
        plotly=Markup((files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")),
    )


def _section(book: Book) -> dict[str, Any]:
    asset, ledger = book.latest.decision.asset, book.ledger
    settled = [row for row in ledger if row["profit_eur"] is not None]
    simulated = book.latest.mode == "simulated"
    information = dict.fromkeys(row["information"] for row in ledger if row["information"])
    late = sum(row["mode"] == "late" for row in ledger)
    breaches = sum(bool(row["breach"]) for row in ledger)
    provisional = sum(bool(row["provisional"]) for row in ledger)
    undelivered = sum(row["outcome"] == "trade" and row["delivered"] is False for row in ledger)
    return {
        "asset": asset,
        "battery": described(asset),
        "kind": "simulated" if simulated else "shadow" if asset.shadow_of else "live",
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
            *(
                f"Without {name} on {days:,} days."
                for name, days in Counter(name for row in ledger for name in row["missing_inputs"]).items()
            ),
        ],
        "latest": book.latest.decision,
        "legs": tables.legs(book.latest.decision.bids, groups=book.latest.decision.groups),
        "day_charts": {}
        if book.latest_day is None
        else {
            "Prices and the chosen intervals"
            + (", with each group's window shaded" if book.latest_day.groups else ""): charts.price_fan(
                book, book.latest_day
            ),
            "The best schedule's profit, if it runs": charts.profit_distribution(book.latest_day),
        },
        "ledger_charts": {
            "Cumulative profit": charts.cumulative_profit(settled, book.shadows),
            "Drawdown": charts.drawdown(settled),
            "Monthly results": charts.monthly(settled),
            "Calibration: prices outside the 95% interval, by hour": charts.calibration(book),
        }
        if settled
        else {},
    }
