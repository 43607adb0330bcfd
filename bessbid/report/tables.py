"""Results as text and tables for people."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from rich import box
from rich.table import Column, Table
from rich.text import Text

from bessbid.battery.description import described, rating
from bessbid.market.days import MARKET_TIME
from bessbid.report.legs import group_lines, legs, profile
from bessbid.report.legs import headline as headline
from bessbid.report.missing import missed_by, missed_days
from bessbid.settings import Asset
from bessbid.store.connection import Row
from bessbid.store.decisions import StoredDecision
from bessbid.trading.performance import IF_OTHERWISE
from bessbid.trading.records import Group

SYNTHETIC = "SYNTHETIC DATA: these figures say nothing about a real market."
PROVISIONAL = "their prices are hourly, and their schedules finer"
BREACH = "no bids could keep all the limits: `breach` in the ledger's JSON says why"
LINKED_ASSUMPTION = "Linked blocks are taken to be accepted whenever they are in the money. The auction may not."
GROUP_ASSUMPTION = "The auction is taken to pick the best block of each group. That is its rule, but is unproven here."


def assumptions(order: str) -> list[str]:
    return {"linked": [LINKED_ASSUMPTION], "exclusive": [GROUP_ASSUMPTION]}.get(order, [])


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1, **options: Any) -> Table:
    """The first `text_columns` are aligned left, and the figures after them right."""
    columns = [
        Column(name, justify="left" if n < text_columns else "right", overflow="fold") for n, name in enumerate(headers)
    ]
    result = Table(
        *columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, title_justify="left", **options
    )
    for row in rows:
        result.add_row(*(Text(str(cell)) for cell in row))
    return result


def number(value: Any, form: str = ",.2f") -> str:
    return "-" if value is None else format(value, form)


def decision_lines(stored: StoredDecision, morning_inputs: Collection[str] = ()) -> list[str]:
    made = stored.decision
    kind = f"simulated with information '{stored.information}'" if stored.mode == "simulated" else stored.mode
    kind += "" if stored.id else " (dry run)"
    lines = [SYNTHETIC] if stored.synthetic else []
    lines.append(f"{made.asset.name} in {made.asset.zone}, delivery day {made.day}, {kind}: {made.outcome.upper()}")
    lines.append(f"Battery: {described(made.asset)}.")
    lines.extend(str(each) for each in (made.start, made.reason, made.breach) if each)
    if made.expected_profit_eur is not None:
        lines.append(f"Its expected profit is {made.expected_profit_eur:,.2f} EUR.")
    if missing := missed_by(stored, morning_inputs):
        lines.append(f"Decided without: {', '.join(missing)}.")
    return lines


def decision(stored: StoredDecision, morning_inputs: Collection[str] = ()) -> list[str | Table]:
    rows: list[tuple[Any, ...]] = [
        (
            *(f"{moment.astimezone(MARKET_TIME):%Y-%m-%d %H:%M %Z}" for moment in (bid.start, bid.end)),
            *(bid.side, bid.volume_mw, number(bid.limit_eur_mwh)),
        )
        for bid in stored.decision.bids
    ]
    headers: tuple[str, ...] = ("Start", "End", "Side", "MW", "Limit, EUR/MWh")
    if numbers := stored.decision.pair_numbers:
        headers, rows = (*headers, "Pair"), [(*row, pair) for row, pair in zip(rows, numbers, strict=True)]
    bids = table(headers, rows, text_columns=3)
    return [*decision_lines(stored, morning_inputs), *([bids] if rows else []), *group_tables(stored.decision.groups)]


def group_tables(groups: Sequence[Group]) -> list[str | Table]:
    parts: list[str | Table] = []
    for title, group in zip(group_lines(groups), groups, strict=True):
        rows = [
            (n, legs(bids).replace(f"{group.side} ", ""), profile(bids), f"{block.chance:.1%}")
            for n, (block, bids) in enumerate(zip(group.blocks, group.alternatives, strict=True), 1)
        ]
        parts += [title, table(("Block", "When", "MW", "Best in"), rows, text_columns=3)]
    return parts + ([GROUP_ASSUMPTION] if groups else [])


def ledger(rows: Sequence[Row]) -> Table:
    """The exchange's own figures get columns only if some were imported."""
    amounts = {"Expected": "expected_profit_eur", "Profit": "profit_eur", "Oracle": "oracle_profit_eur"}
    if any(row["confirmed_profit_eur"] is not None for row in rows):
        amounts |= {
            "Confirmed": "confirmed_profit_eur",
            "Difference": "fill_difference_eur",
            "MWh apart": "fill_difference_mwh",
        }
    optional = {"If fixed": "profit_with_fixed_orders_eur", "Pick short by": "pick_shortfall_eur"}
    amounts |= {label: name for label, name in optional.items() if any(row.get(name) is not None for row in rows)}
    cells = [
        (
            *(row["delivery_day"], row["asset"], row["mode"], row["information"] or "-"),
            _outcome(row) + (", provisional" if row.get("provisional") else ""),
            *(number(row[name]) for name in amounts.values()),
            row["decision_id"],
        )
        for row in rows
    ]
    batteries = dict.fromkeys(f"{row['asset']}: {rating(row)}." for row in rows if "energy_mwh" in row)
    caption = "\n".join([*([SYNTHETIC] if any(row["synthetic"] for row in rows) else []), *batteries])
    return table(
        ("Day", "Battery", "Mode", "Info", "Outcome", *amounts, "Id"),
        cells,
        5,
        title="Ledger, EUR",
        caption=caption,
        caption_justify="left",
    )


def _outcome(row: Row) -> str:
    if row.get("delivery_in_doubt"):
        return "in doubt"
    if row["outcome"] == "trade" and row.get("delivered") is False:
        return "undelivered"
    return "not run" if row["outcome"] == "trade" and row["executed"] is False else str(row["outcome"])


def backtest_figures(summary: Row) -> list[tuple[str, str]]:
    finer = summary.get("quarter_hour_oracle_profit_eur")
    against_quarters = [
        ("Quarter-hour Oracle's, EUR", number(finer)),
        ("Capture of that", number(summary.get("quarter_hour_capture"), ".1%")),
    ]
    return [
        ("Days", f"{summary['days']:,}"),
        ("Profit, EUR", number(summary["profit_eur"])),
        *(
            (label, number(summary[name]))
            for label, name in zip(("If picked at random, EUR", "With fixed orders, EUR"), IF_OTHERWISE, strict=True)
            if summary.get(name) is not None
        ),
        ("Oracle's profit, EUR", number(summary["oracle_profit_eur"])),
        ("Capture", number(summary["capture"], ".1%")),
        *(against_quarters if finer is not None and abs(finer - summary["oracle_profit_eur"]) > 0.005 else []),
        ("Days with a trade", number(summary["trade_share"], ".1%")),
        ("5% VaR of those days, EUR", number(summary["var_5_eur"])),
        ("CRPS, EUR/MWh", number(summary["crps"])),
        ("Prices in the 95% interval", number(summary["picp_95"], ".1%")),
        ("MAE, EUR/MWh", number(summary["mae"])),
    ]


def backtest(summary: Row) -> list[str | Table]:
    settings, rows = summary["settings"], backtest_figures(summary)
    lines = [SYNTHETIC] if summary["synthetic"] else []
    lines.append(
        f"Backtest {summary['run_id']}: {summary['asset']}, {summary['first_day']} to {summary['last_day']}, "
        f"{Asset.from_stored(settings).forecaster}, information '{summary['information']}'"
    )
    lines.append(f"Battery: {described(Asset.from_stored(settings))}.")
    notes = missed_days(summary["missing_inputs"], summary["days"], summary["information"])
    notes += assumptions(settings["order"])
    if summary.get("provisional_days"):
        notes.append(f"{summary['provisional_days']:,} days are provisional: {PROVISIONAL}.")
    if summary.get("cuts"):
        notes.append(
            f"It ran in {summary['cuts'] + 1:,} parts, each from the battery's aim: "
            f"{summary['dropped_mwh']:.3g} MWh that were left over at the cuts are dropped."
        )
    if summary.get("breach_days"):
        notes.append(f"On {summary['breach_days']:,} of the days, {BREACH}.")
    if summary["unsettled_days"]:
        notes.append(f"{summary['unsettled_days']:,} days lack prices, and count towards no profit or score.")
    return [
        *lines,
        table(("", ""), rows, show_header=False),
        *notes,
        f"Day by day: bessbid ledger --run {summary['run_id']}",
    ]


def arrivals(rows: Sequence[Row]) -> Table | str:
    cells = [
        (
            *(row["origin"], row["zone"] or "-", row["series"], row["first_day"], row["last_day"]),
            "day" if row["missing_hours"] is None else ", ".join(map(str, row["minutes"])),
            number(row["missing_hours"], ",g"),
            *(f"{row[name]:,}" for name in ("new", "revised", "unchanged")),
        )
        for row in rows
    ]
    headers = ("From", "Zone", "Series", "First day", "Last day", "Minutes", "Holes, h", "New", "Revised", "Same")
    return table(headers, cells, text_columns=5) if rows else "Nothing arrived."


def status(report: Row) -> list[str | Table]:
    batteries = [
        (
            *(row["asset"], row["delivery_day"] or "-", row["outcome"] or "-", row["scored_days"]),
            *(number(row[name], ".1%") for name in ("picp_95", "baseline_picp_95", "capture", "baseline_capture")),
        )
        for row in report["assets"]
    ]
    headers = ("Battery", "Last day", "Outcome", "Days", "Coverage", "Before", "Capture", "Before")
    shadows = [
        (row["asset"], row["shadow_of"], row["days"], number(row["gain_eur"], "+,.2f"), number(row["p_value"], ".3f"))
        for row in report["shadows"]
    ]
    against = table(("Shadow", "Of", "Common days", "Gain, EUR", "p-value"), shadows, 2, title="Shadow strategies")
    spans = [(row["zone"] or "-", row["series"], row["first_day"], row["last_day"]) for row in report["data"]]
    results = table(headers, batteries, 3, title="Live results: the last 30 days, and the year before")
    data = table(("Zone", "Series", "First day", "Last day"), spans, 4, title="Data")
    return [
        *([SYNTHETIC] if report["synthetic"] else []),
        "Healthy." if report["healthy"] else "UNHEALTHY.",
        *(f"Problem: {text}" for text in report["problems"]),
        *(f"Warning: {text}" for text in report["warnings"]),
        *(
            f"Alert{'' if row['sent_at'] else ', not sent'} ({row['kind']}): {row['message']}"
            for row in report["alerts"]
        ),
        "" if spans else "The store holds no data.",
        *(each for each in (results, against, data) if each.row_count),
    ]
