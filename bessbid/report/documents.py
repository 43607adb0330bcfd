"""Results as JSON and CSV. Other people's programs read these, so keys are added and never changed."""

from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from bessbid.battery.description import figures
from bessbid.market.days import DAY, MARKET_TIME, day_of, midnight
from bessbid.market.observations import Observations, utc_text
from bessbid.market.series import FUELS
from bessbid.store.decisions import StoredDecision
from bessbid.store.observations import Changes
from bessbid.trading.records import Bid, groups_document


def plain(value: object) -> Any:
    """`default` for `json.dumps`. Times are on the market's clock, with their offset."""
    if isinstance(value, datetime):
        return value.astimezone(MARKET_TIME).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Bid):
        return vars(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def decision(stored: StoredDecision) -> dict[str, Any]:
    made = stored.decision
    return {
        "decision_id": stored.id,
        "asset": made.asset.name,
        "zone": made.asset.zone,
        "delivery_day": made.day,
        "mode": stored.mode,
        "revision": stored.revision,
        "information": stored.information,
        "synthetic": stored.synthetic,
        "outcome": made.outcome,
        "cause": made.cause,
        "reason": made.reason,
        "loss_probability": made.loss_probability,
        "expected_profit_eur": made.expected_profit_eur,
        "missing_inputs": list(stored.missing_inputs),
        "order": made.order,
        "bids": [vars(bid) for bid in made.bids if stored.mode != "shadow"],
        "pairs": [
            {"pair": number, **{side: [vars(bid) for bid in pair if bid.side == side] for side in ("buy", "sell")}}
            for number, pair in enumerate(() if stored.mode == "shadow" else made.pairs, 1)
        ],
        "groups": groups_document(() if stored.mode == "shadow" else made.groups),
        "configured": stored.entry is not None,
        "battery": figures(made.asset),
        **{f"start_{part}": getattr(made.start, part, None) for part in ("soc", "basis", "note")},
        "breach": made.breach,
    }


def arrival(origin: str, values: Observations, changes: Changes) -> dict[str, Any]:
    """What a file or a service held for one series. Holes are the hours of its days that have no value."""
    covered_minutes = int(values.minutes[np.unique(values.start, return_index=True)[1]].sum())
    span = midnight(values.last_day + DAY) - midnight(values.first_day)
    return {
        "origin": origin,
        "zone": values.zone or None,
        "series": values.series,
        "first_day": values.first_day,
        "last_day": values.last_day,
        "minutes": np.unique(values.minutes)[::-1].tolist(),
        "missing_hours": None if values.series in FUELS else max(span / 3600 - covered_minutes / 60, 0),
        **vars(changes),
    }


def series_csv(values: Observations) -> str:
    daily = values.series in FUELS
    times = (
        day_of(datetime.fromtimestamp(start, UTC)) if daily else utc_text(start) for start in values.start.tolist()
    )
    lines = (f"{time},{value!r}\n" for time, value in zip(times, values.value.tolist(), strict=True))
    return f"{'date' if daily else 'timestamp'},value\n{''.join(lines)}"
