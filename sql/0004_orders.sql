-- What each channel holds, dispatch plans, and the stop rule's track record.
-- depends: 0003_operations

CREATE TABLE installation (mark text NOT NULL);
INSERT INTO installation VALUES (left(md5(gen_random_uuid()::text), 12));
COMMENT ON TABLE installation IS 'Stands in the comment of this store''s orders, to tell them from anybody else''s.';

ALTER TABLE decisions ADD entry jsonb, ADD track_record_days integer;
COMMENT ON COLUMN decisions.entry IS
    'The battery in bessbid.toml at the time. Null if that is `settings`, and {} if it was not configured.';
CREATE INDEX ON decisions (delivery_day) WHERE run_id IS NULL;
ALTER TABLE bids ADD pair smallint CHECK (pair > 0);
ALTER TABLE settlements ADD accepted_pairs smallint[];

ALTER TABLE deliveries DROP CONSTRAINT deliveries_channel_check,
    ADD CHECK (channel IN ('files', 'webhook', 'adapter', 'nordpool'));

CREATE TABLE holding_changes (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset        text NOT NULL,
    delivery_day date NOT NULL,
    channel      text NOT NULL CHECK (channel IN ('files', 'webhook', 'adapter', 'nordpool')),
    address      text NOT NULL DEFAULT '',
    in_use       boolean NOT NULL DEFAULT true,
    decision_id  bigint REFERENCES decisions,
    sure         boolean NOT NULL DEFAULT true,
    maybe_ids    bigint[] NOT NULL DEFAULT '{}',
    order_ids    text[] NOT NULL DEFAULT '{}',
    altered      boolean NOT NULL DEFAULT false,
    failure      text,
    recorded_at  timestamptz NOT NULL
);
CREATE INDEX ON holding_changes (delivery_day, asset, channel, address, id DESC);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON holding_changes
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
COMMENT ON TABLE holding_changes IS 'What a channel holds of a battery''s day. A row is written before each sending, and after.';
COMMENT ON COLUMN holding_changes.decision_id IS 'The last revision known to be there. Null if none is.';
COMMENT ON COLUMN holding_changes.maybe_ids IS 'Revisions that were sent since, with no word of their fate.';
COMMENT ON COLUMN holding_changes.altered IS 'Somebody changed or cancelled the order at the exchange.';

INSERT INTO holding_changes (asset, delivery_day, channel, decision_id, recorded_at)
SELECT d.asset, d.delivery_day, v.channel, d.id, v.delivered_at
FROM deliveries v JOIN decisions d ON d.id = v.decision_id
ORDER BY d.revision;

-- A channel that never took a day's bids left only an alert. Without this row, the files would count as delivery.
INSERT INTO holding_changes (asset, delivery_day, channel, failure, recorded_at)
SELECT d.asset, d.delivery_day, c.channel, 'see that day''s alert', min(a.raised_at)
FROM decisions d
CROSS JOIN (VALUES ('webhook'), ('adapter')) c (channel)
JOIN alerts a ON a.delivery_day = d.delivery_day AND a.kind = 'not_delivered'
    AND starts_with(a.message, d.asset || '''s decision for ')
    AND strpos(substr(a.message, length(d.asset) + 1), c.channel) > 0
WHERE d.mode = 'live' AND NOT EXISTS (
    SELECT FROM holding_changes h WHERE (h.asset, h.delivery_day, h.channel) = (d.asset, d.delivery_day, c.channel)
)
GROUP BY 1, 2, 3;

CREATE VIEW holdings AS
SELECT DISTINCT ON (h.delivery_day, h.asset, h.channel, h.address)
    h.asset, h.delivery_day, h.channel, h.address, h.in_use, h.decision_id, d.revision, h.sure, h.maybe_ids,
    h.order_ids, h.altered, h.failure, h.recorded_at
FROM holding_changes h
LEFT JOIN decisions d ON d.id = h.decision_id
ORDER BY h.delivery_day, h.asset, h.channel, h.address, h.id DESC;

CREATE VIEW held_bids AS
SELECT h.asset, h.delivery_day, h.channel, h.address, h.sure, h.decision_id, h.revision,
    b.start_at, b.end_at, b.side, b.volume_mw, b.limit_eur_mwh, b.pair
FROM holdings h
JOIN bids b USING (decision_id);

CREATE TABLE dispatch_plans (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset        text NOT NULL,
    delivery_day date NOT NULL,
    revision     integer NOT NULL CHECK (revision > 0),
    document     jsonb NOT NULL,
    made_at      timestamptz NOT NULL,
    has_url      boolean NOT NULL DEFAULT false,
    posted_at    timestamptz,
    failure      text,
    UNIQUE (delivery_day, asset, revision)
);

CREATE VIEW dispatch_intervals AS
SELECT p.asset, p.delivery_day, p.revision, p.document ->> 'basis' AS basis, i.start AS start_at, i."end" AS end_at,
    i.traded_mw, i.net_mw, i.soc, (SELECT holds_synthetic_data()) AS synthetic
FROM (
    SELECT DISTINCT ON (delivery_day, asset) * FROM dispatch_plans ORDER BY delivery_day, asset, revision DESC
) p,
jsonb_to_recordset(p.document -> 'intervals')
    AS i (start timestamptz, "end" timestamptz, traded_mw numeric, net_mw numeric, soc double precision);

CREATE TABLE track_records (
    fingerprint  text PRIMARY KEY,
    delivery_day date NOT NULL,
    shortfall    double precision,
    net_mw       double precision[],
    cost_eur     double precision
);
COMMENT ON TABLE track_records IS
    'A past day''s best schedule, for the `auto` stop rule. Null without a forecast. A deleted row is made again.';
