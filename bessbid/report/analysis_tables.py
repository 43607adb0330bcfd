"""The tables of `explain` and `size`."""

from itertools import pairwise
from typing import Any

from rich.table import Table

from bessbid.report.tables import SYNTHETIC, assumptions, decision_lines, group_tables, legs, number, table
from bessbid.store.decisions import StoredDecision
from bessbid.trading.explanation import USUAL_DAYS
from bessbid.trading.performance import IF_OTHERWISE


def explanation(stored: StoredDecision, found: dict[str, Any]) -> list[str | Table]:
    drivers = [
        (row["input"], f"{row['price_eur_mwh']:+,.2f}", f"{row['profit_eur']:+,.2f}") for row in found["drivers"]
    ]
    histogram, percentiles = found["profit_histogram"], found["profit_percentiles_eur"]
    bars = [
        (f"{low:,.0f} to {high:,.0f}", "#" * round(30 * share / max(histogram["shares"])), f"{share:.1%}")
        for (low, high), share in zip(pairwise(histogram["edges_eur"]), histogram["shares"], strict=True)
    ]
    schedules = [
        (
            rank,
            legs(row["schedule"]) or "idle",
            number(row["expected_profit_eur"]),
            number(row["median_profit_eur"]),
            f"{row['loss_probability']:.1%}",
        )
        for rank, row in zip(
            ("best", *[""] * len(found["runners_up"])), (found["best"], *found["runners_up"]), strict=True
        )
    ]
    return [
        *decision_lines(stored),
        "",
        f"What moved the forecast: each input's latest day against its mean of the {USUAL_DAYS} days before",
        table(("Input", "Mean price, EUR/MWh", "Schedule's profit, EUR"), drivers),
        "The best schedule's profit if it runs. Percentiles: "
        + ", ".join(f"{level}%: {value:,.0f}" for level, value in percentiles.items()),
        table(("EUR", "Scenarios", ""), bars, text_columns=2),
        "The offer with its likeliest blocks, and then the best fixed schedules"
        if "groups" in found["best"]
        else "Runners-up: the best without one of the chosen intervals",
        table(("", "Schedule", "Expected, EUR", "Median", "Loses"), schedules, text_columns=2),
        *group_tables(stored.decision.groups),
    ]


def sizes(found: dict[str, Any]) -> list[str | Table]:
    otherwise = IF_OTHERWISE if found["order"] == "exclusive" else ()
    is_hourly = any(row["quarter_hour_capture"] not in (None, row["capture"]) for row in found["batteries"])
    rows = [
        (
            *(f"{row[name]:.4g}" for name in ("import_mw", "export_mw")),
            *(f"{row[name]:g}" for name in ("energy_mwh", "cycles")),
            *(number(row["revenue_eur_mw_year"], ",.0f"), number(row["cycles_per_day"]), number(row["capture"], ".1%")),
            *(number(row["var_5_eur"]), number(row["max_drawdown_eur"])),
            *(
                number(
                    row[name] / row["oracle_profit_eur"]
                    if row[name] is not None and row["oracle_profit_eur"]
                    else None,
                    ".1%",
                )
                for name in otherwise
            ),
            *([number(row["quarter_hour_capture"], ".1%")] if is_hourly else []),
        )
        for row in found["batteries"]
    ]
    headers = ["MW in", "MW out", "MWh", "Max cycles", "EUR/MW/year", "Cycles/day", "Capture", "5% VaR", "Drawdown"]
    headers += ["At random", "If fixed"] if otherwise else []
    headers += ["Of quarter hours"] if is_hourly else []
    per = "exported" if found["is_rated"] else "on the battery's side"
    return [
        *([SYNTHETIC] if found["synthetic"] else []),
        f"{found['zone']}, {found['first_day']} to {found['last_day']}, simulated: {found['model']}, "
        f"information '{found['information']}', cost {found['cost_eur_mwh']:g} EUR/MWh, "
        f"{found['batteries'][0]['round_trip_efficiency']:.1%} round trip",
        table(headers, rows, text_columns=0),
        f"Revenue is for each MW {per}, after losses, wear and fees, scaled from these days to a year.",
        "MW in and out are at the grid. VaR and drawdown are in EUR.",
        *(
            f"With {row['energy_mwh']:g} MWh, on {row['breach_days']} days no bids could keep all the limits."
            for row in found["batteries"]
            if row["breach_days"]
        ),
        *assumptions(found["order"]),
    ]
