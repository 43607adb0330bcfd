"""Orders and dispatch plans as text and tables for people."""

from collections.abc import Sequence
from datetime import date, datetime

from rich.table import Table

from bessbid import paths
from bessbid.report.tables import SYNTHETIC, ledger, legs, number, table
from bessbid.store.connection import Row


def orders(found: Row) -> list[str | Table]:
    rows = [
        (
            asset["asset"] + ("" if asset["configured"] else " (not configured)"),
            f"{asset['revision']}: {asset['outcome']}" if asset["revision"] else "-",
            f"nordpool {channel['address']}" if channel["channel"] == "nordpool" else channel["channel"],
            _held(channel),
            ", ".join(filter(None, [legs(channel["bids"]), *(f"group {g['name']}" for g in channel["groups"])])) or "-",
            channel["action"] or ("report" if channel["behind"] else "-"),
        )
        for asset in found["assets"]
        for channel in asset["channels"]
    ]
    title = f"Orders for {found['delivery_day']}: the gate {'is open' if found['gate_open'] else 'has closed'}"
    return [
        *([SYNTHETIC] if found["synthetic"] else []),
        table(("Battery", "Wanted", "Channel", "Held", "Bids held", "To do"), rows, 6, title=title)
        if rows
        else f"{title}, and there are none.",
        *(f"Problem: {text}" for text in found["problems"]),
        *(f"Warning: {text}" for text in found["warnings"]),
    ]


def _held(channel: Row) -> str:
    known = str(channel["revision"] or "nothing")
    return (
        known
        if channel["sure"]
        else f"unsure: {' or '.join(dict.fromkeys([known, *map(str, channel['maybe_revisions'])]))}"
    )


def collected(day: date, booked: Sequence[Row], plans: Sequence[Row], problems: Sequence[str]) -> list[str | Table]:
    rows = [
        (
            *(plan["asset"], plan["basis"].replace("_", " "), "yes" if plan["deliverable"] else "NO", plan["revision"]),
            *(number(_mwh(plan, sign)) for sign in (-1, 1)),
            number(plan["intervals"][-1]["soc"], ".1%"),
        )
        for plan in plans
    ]
    headers = ("Battery", "From", "Deliverable", "Revision", "Buys, MWh", "Sells, MWh", "Charge at the end")
    parts: list[str | Table] = [ledger(booked) if booked else f"Nothing was decided for {day}."]
    if rows:
        parts += [table(headers, rows, 3, title="Dispatch plans"), f"Written to {paths.home() / 'dispatch' / str(day)}"]
    return [*parts, *(f"Problem: {text}" for text in problems)]


def _mwh(plan: Row, sign: int) -> float:
    first = plan["intervals"][0]
    hours = (datetime.fromisoformat(first["end"]) - datetime.fromisoformat(first["start"])).total_seconds() / 3600
    return float(sum(max(sign * each["traded_mw"], 0) for each in plan["intervals"]) * hours)
