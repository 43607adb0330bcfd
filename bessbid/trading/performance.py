"""The totals of a ledger. The view `backtest_summary` gives analysts the same in SQL."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from forecasting.arrays import FloatArray

IF_OTHERWISE = ("profit_if_picked_at_random_eur", "profit_with_fixed_orders_eur")
"""What an `exclusive` battery's profit is to be read beside."""


def totals(ledger: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Rows have the columns of the view `ledger`. Days without prices count towards no profit or score."""
    settled = [row for row in ledger if row["profit_eur"] is not None]
    profit_eur, oracle_eur = (
        np.array([float(row[name]) for row in settled]) for name in ("profit_eur", "oracle_profit_eur")
    )
    traded_eur = [float(row["profit_eur"]) for row in settled if row["executed"]]
    trades = sum(row["outcome"] == "trade" and row["executed"] is not False for row in ledger)
    finer_eur = sum(float(row.get("quarter_hour_oracle_profit_eur") or row["oracle_profit_eur"]) for row in settled)
    is_hourly = any(row.get("quarter_hour_oracle_profit_eur") is not None for row in settled)
    scored = [row for row in settled if row["crps"] is not None]
    return {
        "days": len(ledger),
        "unsettled_days": len(ledger) - len(settled),
        "provisional_days": sum(bool(row.get("provisional")) for row in settled),
        "profit_eur": float(profit_eur.sum()),
        "oracle_profit_eur": float(oracle_eur.sum()),
        "capture": float(profit_eur.sum() / oracle_eur.sum()) if oracle_eur.any() else None,
        "quarter_hour_oracle_profit_eur": finer_eur if is_hourly else None,
        "quarter_hour_capture": float(profit_eur.sum() / finer_eur) if is_hourly and finer_eur else None,
        **{name: _total(settled, name) for name in IF_OTHERWISE},
        "breach_days": sum(bool(row.get("breach")) for row in ledger),
        "trade_share": trades / len(ledger) if ledger else None,
        "var_5_eur": float(np.quantile(traded_eur, 0.05)) if traded_eur else None,
        "max_drawdown_eur": float(drawdown_eur(profit_eur).max(initial=0)),
        **{
            name: float(np.mean([row[name] for row in scored])) if scored else None
            for name in ("crps", "picp_95", "mae")
        },
    }


def _total(settled: Sequence[Mapping[str, Any]], name: str) -> float | None:
    """A day of another kind of order counts with what it earned."""
    if all(row.get(name) is None for row in settled):
        return None
    return sum(float(row["profit_eur"] if row.get(name) is None else row[name]) for row in settled)


def drawdown_eur(profit_eur: FloatArray) -> FloatArray:
    """How far the running total is below its highest so far, on each day."""
    total = np.cumsum(profit_eur)
    return np.maximum.accumulate(np.maximum(total, 0)) - total
