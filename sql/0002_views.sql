-- What analysts query. docs/schema.md describes the columns.
-- depends: 0001_store

CREATE FUNCTION holds_synthetic_data() RETURNS boolean LANGUAGE sql STABLE
    AS $$ SELECT EXISTS (SELECT FROM batches WHERE source = 'synthetic') $$;

CREATE VIEW latest_observations AS
SELECT DISTINCT ON (o.zone, o.series, o.start_at, o.minutes)
    o.zone, o.series, o.start_at, o.minutes, o.value, o.known_at, b.recorded_at, b.source, b.origin
FROM observations o
JOIN batches b ON b.id = o.batch_id
ORDER BY o.zone, o.series, o.start_at, o.minutes, o.known_at DESC, o.batch_id DESC;

CREATE VIEW forecast_intervals AS
SELECT f.id AS forecast_id, f.run_id, f.zone, f.delivery_day, f.information,
    (f.delivery_day::timestamp AT TIME ZONE 'Europe/Berlin') + (i.n - 1) * f.minutes * interval '1 minute' AS start_at,
    f.minutes, i.median, i.lower_95, i.upper_95, (SELECT holds_synthetic_data()) AS synthetic
FROM forecasts f, unnest(f.median, f.lower_95, f.upper_95) WITH ORDINALITY AS i (median, lower_95, upper_95, n);

CREATE VIEW current_decisions AS
SELECT d.id AS decision_id, d.run_id, d.forecast_id, d.asset, d.zone, d.delivery_day, d.mode, d.revision, d.outcome,
    d.cause, d.reason, d.loss_probability, d.expected_profit_eur, d.cost_eur, f.information, f.cutoff,
    coalesce(f.missing_inputs, '{}') AS missing_inputs, d.settings, d.code_version, d.decided_at,
    (SELECT holds_synthetic_data()) AS synthetic
FROM decisions d
LEFT JOIN forecasts f ON f.id = d.forecast_id
WHERE d.run_id IS NOT NULL OR NOT EXISTS (
    SELECT FROM decisions newer
    WHERE newer.run_id IS NULL AND newer.asset = d.asset AND newer.delivery_day = d.delivery_day
        AND (newer.mode = 'simulated') = (d.mode = 'simulated') AND newer.revision > d.revision
);

CREATE VIEW current_bids AS
SELECT d.decision_id, d.run_id, d.asset, d.zone, d.delivery_day, d.mode, d.revision,
    b.start_at, b.end_at, b.side, b.volume_mw, b.limit_eur_mwh, d.settings ->> 'order' AS order_type, d.synthetic
FROM current_decisions d
JOIN bids b USING (decision_id)
WHERE d.mode <> 'shadow';

CREATE VIEW live_bids AS
SELECT * FROM current_bids WHERE mode = 'live';

-- The quarter hours in which the exchange filled another volume than settlement assumed. Sales are positive.
CREATE VIEW fill_differences AS
SELECT c.decision_id, quarter AS start_at, sum(simulated_mw) AS simulated_mw, sum(filled_mw) AS filled_mw
FROM (SELECT decision_id, max(id) AS id FROM confirmations GROUP BY decision_id) c,
LATERAL (
    SELECT start_at, end_at, 0 AS simulated_mw, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END AS filled_mw
    FROM fills WHERE confirmation_id = c.id
    UNION ALL
    SELECT start_at, end_at, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END, 0
    FROM bids WHERE decision_id = c.decision_id AND coalesce(
        (SELECT executed FROM settlements WHERE decision_id = c.decision_id ORDER BY price_batch DESC LIMIT 1), true
    )
) legs,
generate_series(legs.start_at, legs.end_at - interval '15 minutes', interval '15 minutes') quarter
GROUP BY c.decision_id, quarter
HAVING sum(simulated_mw) <> sum(filled_mw);

CREATE VIEW ledger AS
SELECT d.decision_id, d.run_id, d.asset, d.zone, d.delivery_day, d.mode, d.information, d.outcome, d.reason,
    d.loss_probability, CASE d.outcome WHEN 'trade' THEN d.expected_profit_eur ELSE 0 END AS expected_profit_eur,
    s.executed, s.profit_eur, s.oracle_profit_eur, c.profit_eur AS confirmed_profit_eur,
    c.profit_eur - s.profit_eur AS fill_difference_eur,
    CASE WHEN c.id IS NOT NULL THEN (
        SELECT coalesce(sum(abs(filled_mw - simulated_mw)), 0) / 4 FROM fill_differences WHERE decision_id = d.decision_id
    ) END AS fill_difference_mwh,
    s.crps, s.picp_95, s.mae, s.settled_at, d.missing_inputs, d.settings ->> 'shadow_of' AS shadow_of, d.synthetic
FROM current_decisions d
LEFT JOIN LATERAL (
    SELECT * FROM settlements WHERE decision_id = d.decision_id ORDER BY price_batch DESC LIMIT 1
) s ON true
LEFT JOIN LATERAL (SELECT * FROM confirmations WHERE decision_id = d.decision_id ORDER BY id DESC LIMIT 1) c ON true;

CREATE VIEW backtest_summary AS
SELECT r.id AS run_id, r.asset, r.zone, r.first_day, r.last_day, r.settings ->> 'information' AS information,
    totals.*, totals.days = r.last_day - r.first_day + 1 AS complete, r.settings, r.code_version, r.created_at, (SELECT holds_synthetic_data()) AS synthetic
FROM backtest_runs r, LATERAL (
    SELECT count(*) AS days,
        count(*) - count(profit_eur) AS unsettled_days,
        sum(profit_eur) AS profit_eur,
        sum(oracle_profit_eur) AS oracle_profit_eur,
        (sum(profit_eur) / nullif(sum(oracle_profit_eur), 0))::double precision AS capture,
        avg(coalesce(executed, outcome = 'trade')::integer)::double precision AS trade_share,
        percentile_cont(0.05) WITHIN GROUP (ORDER BY profit_eur) FILTER (WHERE executed) AS var_5_eur,
        avg(crps) AS crps, avg(picp_95) AS picp_95, avg(mae) AS mae
    FROM ledger WHERE run_id = r.id
) totals;
