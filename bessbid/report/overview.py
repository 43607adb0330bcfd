"""The top of the report: every ledger in one table, and tomorrow's orders."""

from collections.abc import Iterator, Sequence

from bessbid.battery.description import figures, rating
from bessbid.market.days import gate_closure
from bessbid.report import day_words, tables
from bessbid.report.content import Report
from bessbid.settings import Asset
from bessbid.store.connection import Row

YEAR_DAYS = 365.25
WHOLE_YEAR_DAYS, FEW_DAYS = 365, 90
"""A figure from fewer days than the first is marked as scaled up, and from fewer than the second as saying little."""


def per_mw_year(totals: Row, name: str = "profit_eur") -> float | None:
    """Each settled day counts with the MW that the battery then had."""
    return float(totals[name]) / totals["mw_days"] * YEAR_DAYS if totals["settled_days"] else None


def ledger_lines(report: Report) -> list[Row]:
    """`section` counts from 1, and is None for a ledger without one."""
    sections = _sections(report)
    return [_line(each) | {"section": sections.get(_key(each))} for each in report.ledgers]


def _key(totals: Row) -> tuple[str, int | None, str]:
    return totals["asset"], totals["run_id"], totals["kind"]


def _sections(report: Report) -> dict[tuple[str, int | None, str], int]:
    return {(book.latest.decision.asset.name, book.run_id, book.kind): n for n, book in enumerate(report.books, 1)}


def _line(totals: Row) -> Row:
    battery, settled = Asset.from_stored(totals["settings"]), totals["settled_days"]
    absent = (totals["last_day"] - totals["first_day"]).days + 1 - totals["days"]
    counts = {
        "not simulated" if totals["kind"] == "simulated" else "without a decision": absent,
        "undelivered": totals["undelivered_days"],
        "late": totals["late_days"],
        "provisional": totals["provisional_days"],
        "in doubt": totals["days_in_doubt"],
    }
    otherwise = {"fixed orders": "profit_with_fixed_orders_eur", "random pick": "profit_if_picked_at_random_eur"}
    return totals | {
        "size": rating(figures(battery)).replace(" at the grid", ""),
        "basis_mw": totals["mw_days"] / settled if settled else None,
        "model": battery.forecaster,
        "other_days": [f"{count:,} {what}" for what, count in counts.items() if count],
        "eur_mw_year": per_mw_year(totals),
        "is_scaled": 0 < settled < WHOLE_YEAR_DAYS,
        "is_short": 0 < settled < FEW_DAYS,
        "otherwise": {label: per_mw_year(totals, name) for label, name in otherwise.items()}
        if totals["days_with_groups"]
        else {},
        "capture": totals["profit_eur"] / totals["oracle_profit_eur"] if totals["oracle_profit_eur"] else None,
    }


def caveats(ledgers: Sequence[Row]) -> list[str]:
    return [
        text for order in sorted({x for each in ledgers for x in each["orders"]}) for text in tables.assumptions(order)
    ]


def coming_lines(report: Report) -> Iterator[Row]:
    sections = _sections(report)
    for each in report.coming:
        line: Row = {"asset": each.asset, "section": None, "order": None, "reason": "", "channels": []}
        if each.booked is None or each.decision is None:
            is_open = report.made_at < gate_closure(each.day)
            yield line | {"outcome": "not decided yet" if is_open else "no decision", "trouble": not is_open}
            continue
        made, row = each.decision, each.booked
        yield line | {
            "section": sections.get((each.asset, None, "live")),
            "order": made.order if made.has_orders else None,
            "outcome": day_words.outcome(row),
            "trouble": row["delivery_in_doubt"] or (row["delivered"] is False and made.outcome != "stop"),
            "reason": tables.legs(made.bids, groups=made.groups) or made.reason,
            "channels": [day_words.channel(holding, row["latest_revision"]) for holding in each.holdings],
        }
