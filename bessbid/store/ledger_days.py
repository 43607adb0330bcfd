"""What lies behind many days of a ledger, in one query for each kind of thing.

Times within a day are quarter hours since its midnight, and a sale is positive.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache

import numpy as np

from bessbid.settings import Asset
from bessbid.store.connection import Connection, Row, query
from forecasting.arrays import FloatArray

_ARRAY_HEADER_BYTES = 20
_START, _END = (f"date_part('epoch', {edge} - midnight)::integer / 900" for edge in ("start_at", "end_at"))
_LEG = f"{_START}, {_END}, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END"


def day_details(db: Connection, decision_ids: Sequence[int]) -> dict[int, Row]:
    """By decision, beside the ledger's own columns.

    A bid is [start, end, MW, limit, pair], a fill [start, end, MW, price], and a block [start, chance in thousandths,
    steps]. `forecast` is (3, interval): the median, and the bottom and top of the 95% interval.
    """
    rows = query(
        db,
        f"""SELECT d.id, d.settings::text, d.cause, d.start_note, d.must_trade, s.accepted_pairs, s.price_batch,
            c.origin AS fills_from, c.imported_at AS confirmed_at,
            array_send(f.median || f.lower_95 || f.upper_95) AS forecast,
            (
                SELECT coalesce(json_agg(json_build_array({_LEG}, limit_eur_mwh, pair) ORDER BY start_at), '[]')
                FROM bids WHERE decision_id = d.id
            ) AS bids,
            (
                SELECT coalesce(json_agg(json_build_array({_LEG}, price_eur_mwh) ORDER BY start_at), '[]')
                FROM fills WHERE confirmation_id = c.id
            ) AS fills,
            (
                SELECT coalesce(json_agg(g ORDER BY number), '[]') FROM (
                    SELECT "group" AS number, side, limit_eur_mwh, minutes,
                        json_agg(json_build_array({_START}, round(chance * 1000), steps) ORDER BY block) AS blocks
                    FROM blocks WHERE decision_id = d.id GROUP BY 1, 2, 3, 4
                ) g
            ) AS groups
        FROM decisions d
        CROSS JOIN LATERAL (SELECT d.delivery_day::timestamp AT TIME ZONE 'Europe/Berlin' AS midnight OFFSET 0) day
        LEFT JOIN forecasts f ON f.id = d.forecast_id
        LEFT JOIN LATERAL (
            SELECT * FROM settlements WHERE decision_id = d.id ORDER BY price_batch DESC LIMIT 1
        ) s ON true
        LEFT JOIN LATERAL (SELECT * FROM confirmations WHERE decision_id = d.id ORDER BY id DESC LIMIT 1) c ON true
        WHERE d.id = ANY(%s)""",
        (list(decision_ids),),
    )
    battery = cache(lambda settings: Asset.from_stored(json.loads(settings)))
    for row in rows:
        row |= {"battery": battery(row.pop("settings")), "forecast": _forecast(row["forecast"])}
    return {row.pop("id"): row for row in rows}


def _forecast(sent: memoryview | None) -> FloatArray | None:
    """In PostgreSQL's binary form, each value follows its length."""
    if sent is None:
        return None
    return np.frombuffer(sent, ">f4", offset=_ARRAY_HEADER_BYTES)[1::2].astype(float).round(2).reshape(3, -1)


def holdings_by_day(db: Connection, asset: str, first: date, last: date) -> dict[date, list[Row]]:
    """The channels that are in use, or that may still hold something."""
    statement = """SELECT h.*, d.outcome,
            ARRAY(SELECT revision FROM decisions WHERE id = ANY(h.maybe_ids) ORDER BY 1) AS maybe_revisions
        FROM holdings h LEFT JOIN decisions d ON d.id = h.decision_id
        WHERE h.asset = %s AND h.delivery_day BETWEEN %s AND %s AND (h.in_use OR d.outcome = 'trade' OR NOT h.sure)
        ORDER BY h.channel, h.address"""
    return _by_day(query(db, statement, (asset, first, last)))


def plans_by_day(db: Connection, asset: str) -> dict[date, Row]:
    """Each day's latest dispatch plan."""
    statement = """SELECT delivery_day, revision, failure, plan.start_soc, plan.deliverable,
            jsonb_path_query_array(plan.intervals, '$[*].net_mw') AS net_mw,
            jsonb_path_query_array(plan.intervals, '$[*].soc') AS soc
        FROM (
            SELECT DISTINCT ON (delivery_day) * FROM dispatch_plans WHERE asset = %s
            ORDER BY delivery_day, revision DESC
        ) p, jsonb_to_record(p.document) AS plan (start_soc float8, deliverable boolean, intervals jsonb)"""
    return {row["delivery_day"]: row for row in query(db, statement, (asset,))}


def alerts_by_day(db: Connection, first: date, last: date) -> dict[date, list[Row]]:
    return _by_day(query(db, "SELECT * FROM alerts WHERE delivery_day BETWEEN %s AND %s ORDER BY id", (first, last)))


def open_alerts(db: Connection, today: date, since: datetime) -> list[Row]:
    """Those about a delivery day that has not ended, and those raised since then and not sent. The newest first."""
    statement = "SELECT * FROM alerts WHERE delivery_day >= %s OR sent_at IS NULL AND raised_at >= %s ORDER BY id DESC"
    return query(db, statement, (today, since))


def _by_day(rows: Sequence[Row]) -> dict[date, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["delivery_day"]].append(row)
    return dict(found)
