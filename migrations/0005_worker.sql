-- +goose Up

-- When each model was last given its daily refresh.
CREATE TABLE daily_refreshes (
    model        text PRIMARY KEY REFERENCES models ON DELETE CASCADE,
    refreshed_at timestamptz NOT NULL
);

-- Calibrations that were asked for through the API.
CREATE TABLE calibration_requests (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    model      text NOT NULL REFERENCES models ON DELETE CASCADE,
    -- Empty for the model's own method.
    method     text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE requested_leads (
    request_id   bigint NOT NULL REFERENCES calibration_requests ON DELETE CASCADE,
    variable     text NOT NULL,
    run          timestamptz NOT NULL,
    lead_minutes integer NOT NULL,
    state        text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'published', 'unchanged', 'failed')),
    reason       text NOT NULL DEFAULT '',
    PRIMARY KEY (request_id, variable, run, lead_minutes)
);
CREATE INDEX ON requested_leads (request_id) WHERE state = 'waiting';

CREATE TRIGGER announce AFTER INSERT ON calibration_requests EXECUTE FUNCTION announce_change();
