-- Exclusive groups, and the views as they stand with everything since 0003.
-- depends: 0006_battery

CREATE TABLE blocks (
    decision_id   bigint NOT NULL REFERENCES decisions ON DELETE CASCADE,
    "group"       smallint NOT NULL CHECK ("group" > 0),
    block         smallint NOT NULL CHECK (block > 0),
    side          text NOT NULL CHECK (side IN ('buy', 'sell')),
    limit_eur_mwh numeric(8, 2) NOT NULL,
    start_at      timestamptz NOT NULL,
    minutes       smallint NOT NULL,
    steps         integer[] NOT NULL,
    chance        double precision NOT NULL,
    PRIMARY KEY (decision_id, "group", block)
);
CREATE TRIGGER append_only BEFORE UPDATE ON blocks FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
COMMENT ON COLUMN blocks.steps IS 'Of 0.1 MW, in each interval from start_at on.';

ALTER TABLE decisions ADD if_fixed double precision[];
COMMENT ON COLUMN decisions.if_fixed IS 'The MW that fixed orders would have sold in each interval.';
ALTER TABLE settlements ADD accepted_blocks smallint[], ADD block_shortfalls_eur double precision[],
    ADD profit_if_picked_at_random_eur numeric(18, 6), ADD profit_with_fixed_orders_eur numeric(18, 6);
COMMENT ON COLUMN settlements.block_shortfalls_eur IS 'Against its group''s best, for each block in order.';
ALTER TABLE confirmations ADD filled_blocks smallint[];
ALTER TABLE track_records ADD groups jsonb;

CREATE VIEW block_periods AS
SELECT b.decision_id, b."group", b.block, b.chance,
    b.start_at + (p.place - 1) * b.minutes * interval '1 minute' AS start_at,
    b.start_at + p.place * b.minutes * interval '1 minute' AS end_at,
    b.side, (p.steps / 10.0)::numeric(8, 1) AS volume_mw, b.limit_eur_mwh
FROM blocks b, unnest(b.steps) WITH ORDINALITY AS p (steps, place)
WHERE p.steps > 0;

CREATE VIEW current_blocks AS
SELECT d.run_id, d.asset, d.zone, d.delivery_day, d.mode, d.revision, p.*, d.synthetic
FROM current_decisions d
JOIN block_periods p USING (decision_id)
WHERE d.mode <> 'shadow';

CREATE VIEW held_blocks AS
SELECT h.asset, h.delivery_day, h.channel, h.address, h.sure, h.revision, p.*
FROM holdings h
JOIN block_periods p USING (decision_id);

CREATE OR REPLACE VIEW fill_differences AS
SELECT c.decision_id, quarter AS start_at, sum(simulated_mw) AS simulated_mw, sum(filled_mw) AS filled_mw
FROM (SELECT decision_id, max(id) AS id FROM confirmations GROUP BY decision_id) c
LEFT JOIN LATERAL (
    SELECT executed, accepted_pairs, accepted_blocks FROM settlements
    WHERE decision_id = c.decision_id ORDER BY price_batch DESC LIMIT 1
) s ON true,
LATERAL (
    SELECT start_at, end_at, 0 AS simulated_mw, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END AS filled_mw
    FROM fills WHERE confirmation_id = c.id
    UNION ALL
    SELECT start_at, end_at, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END, 0
    FROM bids WHERE decision_id = c.decision_id AND coalesce(pair = ANY(s.accepted_pairs), s.executed, true)
    UNION ALL
    SELECT start_at, end_at, CASE side WHEN 'sell' THEN volume_mw ELSE -volume_mw END, 0
    FROM block_periods WHERE decision_id = c.decision_id AND block = coalesce(s.accepted_blocks["group"], 1)
) legs,
generate_series(legs.start_at, legs.end_at - interval '15 minutes', interval '15 minutes') quarter
GROUP BY c.decision_id, quarter
HAVING sum(simulated_mw) <> sum(filled_mw);

CREATE OR REPLACE VIEW current_bids AS
SELECT d.decision_id, d.run_id, d.asset, d.zone, d.delivery_day, d.mode, d.revision,
    b.start_at, b.end_at, b.side, b.volume_mw, b.limit_eur_mwh,
    CASE WHEN EXISTS (SELECT FROM blocks WHERE decision_id = d.decision_id) THEN 'exclusive'
        WHEN d.settings ->> 'order' = 'linked' AND NOT made.must_trade THEN 'linked'
        ELSE 'fixed'
    END AS order_type, d.synthetic,
    b.pair, coalesce(made.entry <> '{}', d.asset <> d.zone) AS configured
FROM current_decisions d
JOIN bids b USING (decision_id)
JOIN decisions made ON made.id = d.decision_id
WHERE d.mode <> 'shadow';

CREATE OR REPLACE VIEW live_bids AS
SELECT * FROM current_bids WHERE mode = 'live';

-- A real day's row is the revision that went out. The channel nearest to the auction says which that is: the exchange,
-- else the webhook and the adapter, else the files. Confirmed fills overrule them all, since bids can be placed by hand.
CREATE OR REPLACE VIEW ledger AS
SELECT d.id AS decision_id, cur.run_id, cur.asset, d.zone, cur.delivery_day, d.mode, f.information, d.outcome, d.reason,
    d.loss_probability, CASE d.outcome WHEN 'trade' THEN d.expected_profit_eur ELSE 0 END AS expected_profit_eur,
    CASE WHEN s.executed IS NOT NULL THEN s.executed AND went.out IS NOT false END AS executed,
    booked.profit_eur, s.oracle_profit_eur, c.profit_eur AS confirmed_profit_eur,
    c.profit_eur - booked.profit_eur AS fill_difference_eur,
    CASE WHEN c.id IS NOT NULL AND went.out IS false AND d.mode = 'live' THEN 0 WHEN c.id IS NOT NULL THEN (
        SELECT coalesce(sum(abs(filled_mw - simulated_mw)), 0) / 4 FROM fill_differences WHERE decision_id = d.id
    ) END AS fill_difference_mwh,
    s.crps, s.picp_95, s.mae, s.settled_at, coalesce(f.missing_inputs, '{}') AS missing_inputs,
    d.settings ->> 'shadow_of' AS shadow_of, cur.synthetic,
    went.out AS delivered,
    CASE d.mode WHEN 'live' THEN held.sure IS false AND c.id IS NULL END AS delivery_in_doubt,
    d.revision, cur.revision AS latest_revision, s.provisional,
    d.start_soc, d.start_basis,
    CASE WHEN went.out IS false AND s.end_soc IS NOT NULL THEN d.start_soc ELSE s.end_soc END AS end_soc,
    d.breach, s.quarter_hour_oracle_profit_eur,
    least(own.power_mw / own.charge_efficiency, own.grid_limit_mw, own.max_import_mw) AS import_mw,
    least(own.power_mw * own.discharge_efficiency, own.grid_limit_mw, own.max_export_mw) AS export_mw,
    own.energy_mwh, s.accepted_blocks, c.filled_blocks,
    CASE WHEN went.out IS false THEN 0 * s.profit_if_picked_at_random_eur ELSE s.profit_if_picked_at_random_eur END
        AS profit_if_picked_at_random_eur,
    s.profit_with_fixed_orders_eur,
    CASE WHEN c.filled_blocks IS NOT NULL THEN (
        SELECT sum(s.block_shortfalls_eur[place])::numeric(18, 6) FROM (
            SELECT "group", block, row_number() OVER (ORDER BY "group", block) AS place
            FROM blocks WHERE decision_id = d.id
        ) offered WHERE block = c.filled_blocks["group"]
    ) END AS pick_shortfall_eur
FROM current_decisions cur
LEFT JOIN LATERAL (
    SELECT max(decision_id) AS decision_id, bool_and(sure) AS sure
    FROM holdings h
    WHERE cur.mode <> 'simulated' AND h.asset = cur.asset AND h.delivery_day = cur.delivery_day
        AND (h.in_use OR h.channel <> 'files' AND (h.decision_id IS NOT NULL OR NOT h.sure))
    GROUP BY channel = 'nordpool', starts_with(address, 'production/'), channel <> 'files'
    ORDER BY channel = 'nordpool' DESC, starts_with(address, 'production/') DESC, channel <> 'files' DESC
    LIMIT 1
) held ON true
LEFT JOIN LATERAL (
    SELECT k.decision_id, EXISTS (SELECT FROM fills WHERE confirmation_id = k.id) AS has_fills
    FROM decisions r JOIN confirmations k ON k.decision_id = r.id
    WHERE cur.mode = 'live' AND r.run_id IS NULL AND r.asset = cur.asset AND r.delivery_day = cur.delivery_day
        AND k.imported_at >= (r.delivery_day - 1 + time '12:00') AT TIME ZONE 'Europe/Berlin'
    ORDER BY k.id DESC LIMIT 1
) confirmed ON true
JOIN decisions d ON d.id = coalesce(confirmed.decision_id, held.decision_id, cur.decision_id)
CROSS JOIN jsonb_to_record(d.settings) AS own (
    power_mw double precision, energy_mwh double precision, charge_efficiency double precision,
    discharge_efficiency double precision, grid_limit_mw double precision, max_import_mw double precision,
    max_export_mw double precision
)
LEFT JOIN forecasts f ON f.id = d.forecast_id
LEFT JOIN LATERAL (
    SELECT * FROM settlements s
    WHERE s.decision_id = d.id AND (d.run_id IS NOT NULL OR NOT EXISTS (
        SELECT FROM set_aside a
        WHERE (a.zone, a.series, a.day) = (d.zone, 'price', d.delivery_day) AND a.hidden_in > s.price_batch
    ))
    ORDER BY price_batch DESC LIMIT 1
) s ON true
LEFT JOIN LATERAL (SELECT * FROM confirmations WHERE decision_id = d.id ORDER BY id DESC LIMIT 1) c ON true
CROSS JOIN LATERAL (
    SELECT CASE d.mode
        WHEN 'live' THEN (held.decision_id = d.id OR confirmed.has_fills) IS true
        WHEN 'late' THEN false
    END AS out
) went
CROSS JOIN LATERAL (
    SELECT (CASE WHEN went.out IS false THEN 0 * s.profit_eur ELSE s.profit_eur END)::numeric(18, 6) AS profit_eur
) booked;

CREATE OR REPLACE VIEW backtest_summary AS
SELECT r.id AS run_id, r.asset, r.zone, r.first_day, r.last_day, r.settings ->> 'information' AS information,
    t.days, t.unsettled_days, t.profit_eur, t.oracle_profit_eur,
    (t.profit_eur / nullif(t.oracle_profit_eur, 0))::double precision AS capture,
    t.trade_share, t.var_5_eur, t.crps, t.picp_95, t.mae, t.days = r.last_day - r.first_day + 1 AS complete,
    r.settings, r.code_version, r.created_at, (SELECT holds_synthetic_data()) AS synthetic,
    t.quarter_hour_oracle_profit_eur,
    (t.profit_eur / nullif(t.quarter_hour_oracle_profit_eur, 0))::double precision AS quarter_hour_capture,
    t.breach_days, t.cuts, t.dropped_mwh, t.profit_if_picked_at_random_eur, t.profit_with_fixed_orders_eur
FROM backtest_runs r, LATERAL (
    SELECT count(*) AS days,
        count(*) - count(profit_eur) AS unsettled_days,
        sum(profit_eur) AS profit_eur,
        sum(oracle_profit_eur) AS oracle_profit_eur,
        avg(coalesce(executed, outcome = 'trade')::integer)::double precision AS trade_share,
        percentile_cont(0.05) WITHIN GROUP (ORDER BY profit_eur) FILTER (WHERE executed) AS var_5_eur,
        avg(crps) AS crps, avg(picp_95) AS picp_95, avg(mae) AS mae,
        sum(quarter_hour_oracle_profit_eur) AS quarter_hour_oracle_profit_eur,
        sum(profit_if_picked_at_random_eur) AS profit_if_picked_at_random_eur,
        sum(profit_with_fixed_orders_eur) AS profit_with_fixed_orders_eur,
        count(breach) AS breach_days,
        count(*) FILTER (WHERE is_cut) AS cuts,
        coalesce(sum(abs(start_soc - soc_before) * energy_mwh) FILTER (WHERE is_cut), 0) AS dropped_mwh
    FROM (
        SELECT *, lag(end_soc) OVER (ORDER BY delivery_day) AS soc_before,
            start_basis = 'assumed' AND delivery_day > r.first_day AS is_cut
        FROM ledger WHERE run_id = r.id
    ) days
) t;
