"""Every ledger with its totals, and the rows of one of them."""

from bessbid.store.connection import Connection, Row, query

_KIND = "CASE WHEN mode = 'simulated' THEN 'simulated' WHEN shadow_of IS NULL THEN 'live' ELSE 'shadow' END"


def ledger_totals(db: Connection, asset: str | None = None, run_id: int | None = None) -> list[Row]:
    """One row for a name's live days, its days as a shadow, its simulated ones, and each backtest. Real ones first.

    `mw_days` adds up the settled days' MW: the export rating if one is given, and else `power_mw`.
    `settings` are those of the last day.
    """
    return query(
        db,
        f"""SELECT t.*, last.settings FROM (
            SELECT l.asset, l.run_id, {_KIND} AS kind,
                min(l.delivery_day) AS first_day, max(l.delivery_day) AS last_day,
                count(*) AS days, count(profit_eur) AS settled_days,
                count(*) FILTER (WHERE outcome = 'trade' AND NOT delivered) AS undelivered_days,
                count(*) FILTER (WHERE mode = 'late') AS late_days,
                count(*) FILTER (WHERE provisional) AS provisional_days,
                count(*) FILTER (WHERE delivery_in_doubt) AS days_in_doubt,
                array_agg(DISTINCT l.zone) AS zones,
                array_remove(array_agg(DISTINCT information), NULL) AS information,
                array_remove(array_agg(DISTINCT shadow_of), NULL) AS shadow_of,
                array_agg(DISTINCT coalesce(own."order", 'fixed')) AS orders,
                count(DISTINCT ARRAY[import_mw, export_mw, energy_mwh]) AS sizes,
                sum(CASE WHEN own.max_export_mw IS NULL THEN own.power_mw ELSE export_mw END)
                    FILTER (WHERE profit_eur IS NOT NULL) AS mw_days,
                sum(profit_eur) AS profit_eur, sum(oracle_profit_eur) AS oracle_profit_eur,
                count(profit_with_fixed_orders_eur) AS days_with_groups,
                sum(coalesce(profit_with_fixed_orders_eur, profit_eur)) AS profit_with_fixed_orders_eur,
                sum(coalesce(profit_if_picked_at_random_eur, profit_eur)) AS profit_if_picked_at_random_eur,
                count(confirmed_profit_eur) AS confirmed_days, sum(confirmed_profit_eur) AS confirmed_profit_eur,
                sum(fill_difference_eur) AS fill_difference_eur,
                (array_agg(decision_id ORDER BY l.delivery_day DESC))[1] AS last_id
            FROM ledger l, LATERAL (SELECT settings FROM decisions WHERE id = l.decision_id) d,
                jsonb_to_record(d.settings) AS own (power_mw float8, max_export_mw float8, "order" text)
            WHERE (%(asset)s::text IS NULL OR l.asset = %(asset)s OR mode <> 'simulated' AND shadow_of = %(asset)s)
                AND (%(run)s::bigint IS NULL OR l.run_id = %(run)s)
            GROUP BY 1, 2, 3
        ) t JOIN decisions last ON last.id = t.last_id
        ORDER BY t.kind, t.run_id DESC NULLS LAST, t.asset""",
        {"asset": asset, "run": run_id},
    )


def rows_of(db: Connection, totals: Row) -> list[Row]:
    """The days behind a row of `ledger_totals`, in order."""
    run = "run_id IS NULL" if totals["run_id"] is None else "run_id = %(run_id)s"
    statement = f"SELECT * FROM ledger WHERE {run} AND asset = %(asset)s AND {_KIND} = %(kind)s ORDER BY delivery_day"
    return query(db, statement, {name: totals[name] for name in ("run_id", "asset", "kind")})
