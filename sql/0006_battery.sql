-- The charge that each day starts with, measurements of it, and limits from files.
-- depends: 0005_set_aside

ALTER TABLE decisions ADD start_soc double precision, ADD start_basis text, ADD start_note text,
    ADD must_trade boolean NOT NULL DEFAULT false, ADD breach text;
COMMENT ON COLUMN decisions.must_trade IS 'Idling would break a limit or miss the day''s aim, so the orders are fixed.';
COMMENT ON COLUMN decisions.breach IS 'Which limit no bids could keep.';
ALTER TABLE settlements ADD end_soc double precision, ADD quarter_hour_oracle_profit_eur numeric(18, 6);
ALTER TABLE backtest_runs ADD last_limit_file bigint NOT NULL DEFAULT 0;
CREATE INDEX ON confirmations (imported_at);

CREATE TABLE measurements (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset       text NOT NULL,
    measured_at timestamptz NOT NULL,
    soc         double precision NOT NULL CHECK (soc BETWEEN 0 AND 1),
    origin      text,
    recorded_at timestamptz NOT NULL
);
CREATE INDEX ON measurements (asset, measured_at DESC, id DESC);
CREATE INDEX ON measurements (recorded_at);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON measurements
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
COMMENT ON COLUMN measurements.origin IS 'The file. Null for `bessbid soc`.';

CREATE TABLE limit_files (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    origin      text NOT NULL,
    recorded_at timestamptz NOT NULL
);
CREATE TABLE file_limits (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset       text NOT NULL,
    start_at    timestamptz NOT NULL,
    end_at      timestamptz NOT NULL CHECK (end_at >= start_at),
    kind        text NOT NULL,
    value       double precision NOT NULL,
    name        text,
    origin      text NOT NULL,
    added_in    bigint NOT NULL REFERENCES limit_files,
    replaced_in bigint REFERENCES limit_files
);
CREATE INDEX ON file_limits (asset, end_at);
COMMENT ON TABLE file_limits IS 'What is left of a row that a later file replaces in part is added again.';

CREATE VIEW current_limits AS
SELECT asset, start_at, end_at, kind, value, name, origin FROM file_limits WHERE replaced_in IS NULL;

CREATE OR REPLACE VIEW current_bids AS
SELECT d.decision_id, d.run_id, d.asset, d.zone, d.delivery_day, d.mode, d.revision,
    b.start_at, b.end_at, b.side, b.volume_mw, b.limit_eur_mwh,
    CASE WHEN made.must_trade THEN 'fixed' ELSE d.settings ->> 'order' END AS order_type, d.synthetic,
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
    own.energy_mwh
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
    t.breach_days, t.cuts, t.dropped_mwh
FROM backtest_runs r, LATERAL (
    SELECT count(*) AS days,
        count(*) - count(profit_eur) AS unsettled_days,
        sum(profit_eur) AS profit_eur,
        sum(oracle_profit_eur) AS oracle_profit_eur,
        avg(coalesce(executed, outcome = 'trade')::integer)::double precision AS trade_share,
        percentile_cont(0.05) WITHIN GROUP (ORDER BY profit_eur) FILTER (WHERE executed) AS var_5_eur,
        avg(crps) AS crps, avg(picp_95) AS picp_95, avg(mae) AS mae,
        sum(quarter_hour_oracle_profit_eur) AS quarter_hour_oracle_profit_eur,
        count(breach) AS breach_days,
        count(*) FILTER (WHERE is_cut) AS cuts,
        coalesce(sum(abs(start_soc - soc_before) * energy_mwh) FILTER (WHERE is_cut), 0) AS dropped_mwh
    FROM (
        SELECT *, lag(end_soc) OVER (ORDER BY delivery_day) AS soc_before,
            start_basis = 'assumed' AND delivery_day > r.first_day AS is_cut
        FROM ledger WHERE run_id = r.id
    ) days
) t;
