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
