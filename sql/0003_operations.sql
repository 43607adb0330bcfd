-- What running unattended needs: deliveries, pauses and alerts.
-- depends: 0002_views

CREATE TABLE deliveries (
    decision_id  bigint NOT NULL REFERENCES decisions,
    channel      text NOT NULL CHECK (channel IN ('files', 'webhook', 'adapter')),
    delivered_at timestamptz NOT NULL,
    PRIMARY KEY (decision_id, channel)
);

CREATE TABLE pauses (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset      text NOT NULL,
    state      text NOT NULL CHECK (state IN ('paused', 'loss_limit', 'resumed')),
    reason     text NOT NULL,
    changed_at timestamptz NOT NULL
);
COMMENT ON TABLE pauses IS 'A battery is paused unless its latest row says resumed.';

CREATE TABLE alerts (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    delivery_day date NOT NULL,
    kind         text NOT NULL,
    message      text NOT NULL,
    raised_at    timestamptz NOT NULL,
    sent_at      timestamptz
);
CREATE UNIQUE INDEX ON alerts (delivery_day, kind, md5(message));

CREATE INDEX ON forecasts (zone, delivery_day) WHERE information = 'live';
