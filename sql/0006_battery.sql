-- The charge that each day starts with, measurements of it, and limits from files.
-- depends: 0005_set_aside

ALTER TABLE decisions ADD start_soc double precision, ADD start_basis text, ADD start_note text,
    ADD start_trail jsonb, ADD must_trade boolean NOT NULL DEFAULT false, ADD breach text;
COMMENT ON COLUMN decisions.must_trade IS 'Idling would break a limit or miss the day''s aim, so no order is linked.';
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
