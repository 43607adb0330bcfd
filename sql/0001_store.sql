-- The tables. Rows are only ever added: a change is a new row, and the views pick the latest.

CREATE TABLE batches (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    source      text NOT NULL,
    origin      text NOT NULL,
    recorded_at timestamptz NOT NULL
);
COMMENT ON TABLE batches IS 'One file or one fetch that brought new values. Ids rise in commit order.';

CREATE TABLE observations (
    zone     text NOT NULL,
    series   text NOT NULL,
    start_at timestamptz NOT NULL,
    minutes  smallint NOT NULL CHECK (minutes IN (15, 30, 60, 1440)),
    value    double precision NOT NULL CHECK (abs(value) < 'Infinity'),
    known_at timestamptz NOT NULL,
    batch_id bigint NOT NULL,  -- no foreign key: checking one for each row would triple the time of an import
    PRIMARY KEY (zone, series, start_at, minutes, known_at, batch_id)
);
COMMENT ON TABLE observations IS 'Every revision of every market value. Fuels have an empty zone.';

CREATE TABLE fetches (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    zone       text NOT NULL,
    series     text NOT NULL,
    source     text NOT NULL,
    first_day  date NOT NULL,
    last_day   date NOT NULL,
    fetched_at timestamptz NOT NULL,
    error      text
);
CREATE INDEX ON fetches (zone, series, last_day);
COMMENT ON TABLE fetches IS 'Every time a service was asked, whether or not it had anything.';

CREATE TABLE backtest_runs (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    fingerprint  text NOT NULL UNIQUE,
    asset        text NOT NULL,
    zone         text NOT NULL,
    first_day    date NOT NULL,
    last_day     date NOT NULL,
    settings     jsonb NOT NULL,
    last_batch   bigint NOT NULL,
    code_version text NOT NULL,
    created_at   timestamptz NOT NULL
);

CREATE TABLE forecasts (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id         bigint REFERENCES backtest_runs ON DELETE CASCADE,
    fingerprint    text UNIQUE,
    zone           text NOT NULL,
    delivery_day   date NOT NULL,
    settings       jsonb NOT NULL,
    information    text NOT NULL,
    cutoff         timestamptz NOT NULL,
    last_batch     bigint NOT NULL,
    code_version   text NOT NULL,
    missing_inputs text[] NOT NULL,
    failure        text,
    minutes        smallint NOT NULL,
    median         real[],
    lower_95       real[],
    upper_95       real[],
    quantiles      bytea,
    CHECK ((failure IS NULL) = (median IS NOT NULL))
);
CREATE INDEX ON forecasts (run_id);
COMMENT ON COLUMN forecasts.last_batch IS 'The forecast saw observations up to this batch, as known at the cutoff.';
COMMENT ON COLUMN forecasts.quantiles IS 'A NumPy .npy array, (interval, level). Backtests do not keep it.';

CREATE TABLE ensembles (
    forecast_id bigint PRIMARY KEY REFERENCES forecasts ON DELETE CASCADE,
    independent boolean NOT NULL,
    members     bytea NOT NULL
);
ALTER TABLE ensembles ALTER members SET STORAGE EXTERNAL;
COMMENT ON COLUMN ensembles.members IS 'A NumPy .npy array, (member, interval). Backtests do not keep it.';

CREATE TABLE decisions (
    id                  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id              bigint REFERENCES backtest_runs ON DELETE CASCADE,
    forecast_id         bigint REFERENCES forecasts ON DELETE CASCADE,
    asset               text NOT NULL,
    zone                text NOT NULL,
    delivery_day        date NOT NULL,
    mode                text NOT NULL CHECK (mode IN ('live', 'shadow', 'late', 'simulated')),
    revision            integer NOT NULL CHECK (revision > 0),
    outcome             text NOT NULL CHECK (outcome IN ('trade', 'stop', 'late')),
    cause               text NOT NULL,
    reason              text NOT NULL,
    loss_probability    double precision,
    expected_profit_eur numeric(18, 6),
    cost_eur            numeric(18, 6) NOT NULL,
    settings            jsonb NOT NULL,
    code_version        text NOT NULL,
    decided_at          timestamptz NOT NULL,
    CONSTRAINT live_before_the_gate
        CHECK (mode IN ('late', 'simulated')
            OR decided_at < (delivery_day - 1 + time '12:00') AT TIME ZONE 'Europe/Berlin'),
    CHECK ((mode = 'late') = (outcome = 'late')),
    CHECK (run_id IS NULL OR mode = 'simulated')
);
CREATE UNIQUE INDEX ON decisions (asset, delivery_day, (mode = 'simulated'), revision) WHERE run_id IS NULL;
CREATE UNIQUE INDEX ON decisions (run_id, delivery_day);
CREATE INDEX ON decisions (forecast_id);

CREATE TABLE bids (
    decision_id   bigint NOT NULL REFERENCES decisions ON DELETE CASCADE,
    start_at      timestamptz NOT NULL,
    end_at        timestamptz NOT NULL CHECK (end_at > start_at),
    side          text NOT NULL CHECK (side IN ('buy', 'sell')),
    volume_mw     numeric(8, 1) NOT NULL CHECK (volume_mw > 0),
    limit_eur_mwh numeric(8, 2) NOT NULL,
    PRIMARY KEY (decision_id, start_at)
);

CREATE TABLE settlements (
    decision_id       bigint NOT NULL REFERENCES decisions ON DELETE CASCADE,
    price_batch       bigint NOT NULL,
    executed          boolean NOT NULL,
    profit_eur        numeric(18, 6) NOT NULL,
    oracle_profit_eur numeric(18, 6) NOT NULL,
    crps              double precision,
    picp_95           double precision,
    mae               double precision,
    settled_at        timestamptz NOT NULL,
    PRIMARY KEY (decision_id, price_batch)
);
COMMENT ON TABLE settlements IS 'A decision is settled again when one of its prices is revised.';

CREATE TABLE confirmations (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    decision_id    bigint NOT NULL REFERENCES decisions,
    profit_eur     numeric(18, 6) NOT NULL,
    origin         text NOT NULL,
    imported_at    timestamptz NOT NULL
);
CREATE INDEX ON confirmations (decision_id);
COMMENT ON TABLE confirmations IS 'What the exchange really filled of a live decision. The latest one counts.';

CREATE TABLE fills (
    confirmation_id bigint NOT NULL REFERENCES confirmations,
    start_at        timestamptz NOT NULL,
    end_at          timestamptz NOT NULL CHECK (end_at > start_at),
    side            text NOT NULL CHECK (side IN ('buy', 'sell')),
    volume_mw       numeric(12, 3) NOT NULL CHECK (volume_mw > 0),
    price_eur_mwh   numeric(12, 4) NOT NULL
);
CREATE INDEX ON fills (confirmation_id);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'rows of % are never changed: add a revision instead', TG_TABLE_NAME;
END
$$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON observations FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON batches FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON forecasts FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON decisions FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON bids FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON settlements FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER keep_live BEFORE DELETE ON decisions
    FOR EACH ROW WHEN (OLD.mode <> 'simulated') EXECUTE FUNCTION refuse_change();
