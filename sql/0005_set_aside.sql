-- Doubtful days are set aside instead of used, and a result on prices coarser than the bids is provisional.
-- depends: 0004_orders

CREATE TABLE set_aside (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    zone         text NOT NULL,
    series       text NOT NULL,
    day          date NOT NULL,
    source       text NOT NULL,
    reason       text NOT NULL,
    starts       bigint[] NOT NULL,
    minutes      smallint[] NOT NULL,
    "values"     double precision[] NOT NULL,
    digest       text NOT NULL,
    set_aside_at timestamptz NOT NULL,
    hidden_in    bigint REFERENCES batches,
    accepted_in  bigint REFERENCES batches,
    accepted_at  timestamptz,
    UNIQUE (zone, series, day, source, digest)
);
COMMENT ON TABLE set_aside IS 'A day of a series that was not trusted, with its values if they could be read.';
COMMENT ON COLUMN set_aside.starts IS 'Unix seconds.';
COMMENT ON COLUMN set_aside.hidden_in IS 'The day was stored already. From this batch on, its earlier rows do not count.';

ALTER TABLE settlements ADD provisional boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN settlements.provisional IS 'The prices were hourly means, and the schedule finer.';

CREATE OR REPLACE VIEW latest_observations AS
SELECT DISTINCT ON (o.zone, o.series, o.start_at, o.minutes)
    o.zone, o.series, o.start_at, o.minutes, o.value, o.known_at, b.recorded_at, b.source, b.origin
FROM observations o
JOIN batches b ON b.id = o.batch_id
WHERE NOT EXISTS (
    SELECT FROM set_aside a
    WHERE a.zone = o.zone AND a.series = o.series AND a.hidden_in > o.batch_id
        AND o.start_at >= a.day::timestamp AT TIME ZONE 'Europe/Berlin'
        AND o.start_at < (a.day + 1)::timestamp AT TIME ZONE 'Europe/Berlin'
)
ORDER BY o.zone, o.series, o.start_at, o.minutes, o.known_at DESC, o.batch_id DESC;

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
    d.revision, cur.revision AS latest_revision, s.provisional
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
