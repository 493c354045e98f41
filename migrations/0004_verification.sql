-- +goose Up

-- What each published forecast said at the stations, and how it scored. A row outlives its
-- forecast, and is replaced when the forecast is revised or its observations change.
CREATE TABLE verifications (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    model          text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable       text NOT NULL,
    run            timestamptz NOT NULL,
    lead_minutes   integer NOT NULL,
    valid          timestamptz NOT NULL,
    period_minutes integer NOT NULL,
    -- No foreign key: retention deletes forecasts.
    forecast_id    bigint NOT NULL,
    -- Digests the changes to observations around the valid time that were seen.
    observations   text NOT NULL,
    method         text NOT NULL,
    calibrated     boolean NOT NULL,
    cases          integer NOT NULL,
    -- summaries and scores hold one record of little-endian float32 for each of these
    -- stations, as internal/store/verifications.go lays them out. A row a station would be
    -- many times slower to write and to sum.
    station_keys   integer[] NOT NULL,
    summaries      bytea NOT NULL,
    scores         bytea NOT NULL,
    UNIQUE (model, variable, valid, lead_minutes)
);
-- Uncompressed, so that one station's record can be read without the rest.
ALTER TABLE verifications
    ALTER summaries SET STORAGE EXTERNAL,
    ALTER scores SET STORAGE EXTERNAL;

-- Observations that the checks of a published forecast found suspect.
CREATE TABLE observation_flags (
    model       text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable    text NOT NULL,
    station_key integer NOT NULL,
    time        timestamptz NOT NULL,
    -- A flag does not apply to a value that was corrected since.
    value       real NOT NULL,
    reason      text NOT NULL,
    detail      text NOT NULL,
    PRIMARY KEY (model, variable, station_key, time)
);
