"""The study's tables, for the terminal and as CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.table import Table

from bessbid.report.files import csv_text, write_atomically
from bessbid.report.missing import missed_days
from bessbid.report.tables import SYNTHETIC, number, table
from bessbid.study.summary import FIXED_LIMIT

Study = dict[str, Any]
HINDSIGHT = "q* is the best of 0.1 to 0.9 in hindsight. A live q cannot be picked that way."
_REFERENCE = "ms-ave"


def label(strategy: str) -> str:
    return {"oracle": "Oracle", "naive": "Naïve"}.get(strategy) or strategy.upper().replace("-AVE", "-ave").replace(
        "-S", "-s"
    )


def caption(study: Study) -> str:
    synthetic = "SYNTHETIC DATA, " if study["synthetic"] else ""
    return (
        f"{synthetic}{study['zone']}, {study['first_day']} to {study['last_day']}, information '{study['information']}'"
    )


def printed(study: Study) -> Iterator[str | Table]:
    if study["synthetic"]:
        yield SYNTHETIC
    yield f"{caption(study)}: {study['days']:,} days, {study['splits']} splits, seed {study['seed']}"
    if study["skipped_days"]:
        yield f"{study['skipped_days']:,} days were skipped for want of prices."
    yield from missed_days(study["missing_inputs"], study["days"], study["information"])
    yield ""
    yield from (_price(study), _profit(study), *(_trading(study, cost) for cost in study["trading"]))
    yield from (_tests(study), _seeds(study))


def _price(study: Study) -> Table:
    names = ("crps", "crps_tails", "energy_score", "energy_score_euclidean", "variogram_score")
    rows = [
        (label(method), f"{row['picp_95']:.2%}", f"{row['kupiec']:.1%}", *(f"{row[name]:,.3f}" for name in names))
        for method, row in study["price"].items()
    ]
    headers = ("Method", "PICP 95", "Kupiec", "CRPS", "Tails", "Energy, L1", "Euclidean", "Variogram")
    return table(headers, rows, title="Price forecasts")


def _profit(study: Study) -> Table:
    def cells(row: dict[str, float]) -> tuple[str, ...]:
        return f"{row['picp_95']:.2%}", f"{row['crps']:.3f}", f"{row['crps_tails']:.3f}"

    fixed, pairs = study["profit"]["fixed"], study["profit"]["all_pairs"]
    rows = [(label(method), *cells(fixed[method]), *cells(pairs[method])) for method in fixed]
    headers = ("Method", "Hours 4-20: PICP", "CRPS", "Tails", "All pairs: PICP", "CRPS", "Tails")
    return table(headers, rows, title="Profit forecasts")


def _trading(study: Study, cost: str) -> Table:
    rows = [
        (
            *(label(strategy), number(row["q"], ".1f"), f"{row['trade_share']:.2%}", number(row["profit_eur"])),
            number(row["capture"], ".2%"),
            "{:.1%} to {:.1%}".format(*row["capture_95"]) if row["capture_95"] and strategy != "oracle" else "-",
            number(row["var_5_eur"]),
        )
        for strategy, row in study["trading"][cost].items()
    ]
    headers = ("Strategy", "q*", "Trades", "Profit, EUR", "Capture", "95% interval", "VaR 5%, EUR")
    return table(headers, rows, title=f"Trading at a cost of {cost} EUR/MWh", caption=HINDSIGHT)


def _tests(study: Study) -> Table:
    by_measure = [
        {
            row["first"]: f"{row['mean_difference']:+.2f} ({number(row['p_value_holm'], '.3f')})"
            for row in rows
            if row["second"] == _REFERENCE
        }
        for rows in study["diebold_mariano"].values()
    ]
    rows = [(label(name), *(cells.get(name, "-") for cells in by_measure)) for name in by_measure[-1]]
    headers = ("", "Price CRPS", "Tails", "Pairs' CRPS", "EUR a day, cost 0", "Cost 40")
    note = f"In brackets: Diebold-Mariano p-values with HAC errors and Holm's correction. Profits at q = {FIXED_LIMIT}."
    return table(headers, rows, title=f"Each less {label(_REFERENCE)}", caption=note)


def _seeds(study: Study) -> Table:
    def spread(rows: list[dict[str, Any]], name: str, form: str) -> str:
        values = [row[name] for row in rows]
        return "-" if None in values else f"{min(values):{form}} to {max(values):{form}}"

    columns = (("crps", ".3f"), ("capture_cost_0", ".2%"), ("capture_cost_40", ".2%"))
    rows = [
        (label(method), len(seeds), *(spread(seeds, *each) for each in columns))
        for method, seeds in study["seeds"].items()
    ]
    return table(
        ("Method", "Seeds", "Price CRPS", "Capture, cost 0", "Cost 40"),
        rows,
        title=f"Spread over seeds, q = {FIXED_LIMIT}",
    )


def write_csv(study: Study, folder: Path) -> None:
    """Every row names its zone, days and information set, so that it can travel alone."""
    trading = [(cost, name, row) for cost, rows in study["trading"].items() for name, row in rows.items()]
    files = {
        "price": [{"method": method, **row} for method, row in study["price"].items()],
        "profit": [
            {"hours": hours, "method": name, **row}
            for hours, rows in study["profit"].items()
            for name, row in rows.items()
        ],
        **{
            f"trading_cost_{each}": [_trading_row(name, row) for cost, name, row in trading if cost == each]
            for each in study["trading"]
        },
        "trading_by_q": [
            {"cost": cost, "method": name, **at_q} for cost, name, row in trading for at_q in row.get("by_q", ())
        ],
        "diebold_mariano": [
            {"measure": name, **row} for name, rows in study["diebold_mariano"].items() for row in rows
        ],
        "seeds": [{"method": method, **row} for method, rows in study["seeds"].items() for row in rows],
    }
    about = {key: study[key] for key in ("zone", "first_day", "last_day", "information", "synthetic")}
    for name, rows in files.items():
        write_atomically(folder / f"{name}.csv", csv_text([*rows[0], *about], ((row | about).values() for row in rows)))


def _trading_row(strategy: str, row: dict[str, Any]) -> dict[str, Any]:
    low, high = row["capture_95"] or (None, None)
    figures = {name: row[name] for name in ("trade_share", "profit_eur", "capture", "var_5_eur")}
    return {"strategy": strategy, "q_in_hindsight": row["q"], **figures, "capture_low": low, "capture_high": high}
